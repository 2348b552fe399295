#include "io/text/name_directory.hpp"

#include <algorithm>

#include "io/text/words.hpp"
#include "parallel/parcel.hpp"

namespace widelp {
namespace {

/// Sends each name, with its offer `first + k`, to the rank that its hash selects. That rank calls
/// `answer(name, offer)`, in the order of the senders. Returns the answers.
template <class Answer>
std::vector<Index> ask_holders(const Communicator& comm, const NameTable& table,
                               std::span<const std::string_view> names, Index first,
                               Answer answer) {
  std::vector<Parcel> questions(comm.size());
  std::vector<std::uint64_t> holders;
  holders.reserve(names.size());
  for (const std::string_view name : names) {
    holders.push_back(holder_of_name(name, comm));
    pack_name(questions[holders.back()], name);
    pack(questions[holders.back()], first++);
  }

  std::vector<std::vector<Index>> answers;
  std::vector<std::string_view> asked;
  for (const Parcel& parcel : comm.exchange(questions)) {
    std::vector<Index>& numbers = answers.emplace_back();
    asked.clear();
    for (Unpacker in(parcel); !in.empty();) {
      asked.push_back(in.name());
      numbers.push_back(in.take<Index>());
    }
    constexpr std::size_t lookahead = 16;
    for (std::size_t k = 0; k < asked.size(); ++k) {
      if (k + lookahead < asked.size()) table.prefetch(asked[k + lookahead]);
      numbers[k] = answer(asked[k], numbers[k]);
    }
  }

  answers = comm.exchange(answers);
  std::vector<Index> taken(comm.size());
  std::vector<Index> numbers(names.size());
  std::ranges::transform(holders, numbers.begin(),
                         [&](std::uint64_t holder) { return answers[holder][taken[holder]++]; });
  return numbers;
}

}  // namespace

std::vector<Index> ask_name_holders(const Communicator& comm, const NameTable& table,
                                    std::span<const std::string_view> names,
                                    const std::function<Index(Index number)>& answer) {
  return ask_holders(comm, table, names, 0, [&](std::string_view name, Index /*offer*/) {
    return answer(table.find(name));
  });
}

std::string NameDirectory::insert_all(Range numbers,
                                      const std::function<std::string(Index)>& name_of) {
  constexpr Index batch = 1 << 16;
  std::string repeated;
  const Index end = numbers.begin + comm_.max(numbers.size());
  for (Index first = numbers.begin; first < end; first += batch) {
    std::vector<std::string> names;
    for (Index k = first; k < std::min(first + batch, numbers.end); ++k)
      names.push_back(name_of(k));
    const std::vector<Index> given =
        insert(std::vector<std::string_view>(names.begin(), names.end()), first);
    for (Index k = 0; k < std::ssize(given) && repeated.empty(); ++k) {
      if (given[k] != first + k) repeated = names[k];
    }
  }
  return repeated;
}

NameDirectory NameDirectory::of_columns(const Model& model) {
  NameDirectory directory(model.comm);
  directory.insert_all({model.first_column, model.first_column + model.local_columns()},
                       [&](Index j) { return model.column_name(j - model.first_column); });
  return directory;
}

NameDirectory NameDirectory::of_rows(const Model& model, const std::string& path) {
  NameDirectory directory(model.comm);
  const Range own = model.is_spread()
                        ? model.held_rows()
                        : even_share(model.rows(), model.comm.rank(), model.comm.size());
  const std::string repeated =
      directory.insert_all(own, [&](Index i) { return model.row_name(i); });
  if (!repeated.empty()) {
    throw file_error(path, "its rows cannot be told apart, since the model has two named " +
                               in_quotes(repeated));
  }
  return directory;
}

std::vector<Index> NameDirectory::insert(std::span<const std::string_view> names, Index first) {
  return ask_holders(comm_, table_, names, first, [&](std::string_view name, Index offer) {
    const auto [place, added] = table_.insert(name);
    if (added) numbers_.push_back(offer);
    return numbers_[place];
  });
}

std::vector<Index> NameDirectory::find(std::span<const std::string_view> names) const {
  return ask_name_holders(comm_, table_, names, [&](Index place) {
    return place == NameTable::absent ? absent : numbers_[place];
  });
}

}  // namespace widelp
