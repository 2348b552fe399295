#include "io/lp/lp_reader.hpp"

#include "io/columns/fill_columns.hpp"
#include "io/file_name.hpp"
#include "io/lp/lp_parser.hpp"

namespace widelp {
namespace {

/// Takes terms on rank 0, and fills a piece for each rank in turn.
class TermDealer {
 public:
  TermDealer(ModelSource& source, ColumnCollector& collector)
      : source_(source),
        collector_(collector),
        piece_bytes_(source.text().streamed_piece_bytes()),
        pieces_(source.comm().size()) {}

  void add(std::string_view column, Item item) {
    pack_name(pieces_[filling_], column);
    pack(pieces_[filling_], item);
    if (std::ssize(pieces_[filling_]) < piece_bytes_) return;
    if (++filling_ == pieces_.size()) deal(true);
  }

  /// Collective. Returns rank 0's word on whether more will come.
  bool deal(bool more_will_come) {
    const Parcel piece = std::move(source_.comm().exchange(pieces_).front());
    for (Parcel& sent : pieces_) sent.clear();
    filling_ = 0;
    mentions_.clear();
    for (Unpacker in(piece); !in.empty();) {
      mentions_.open(in.name());
      mentions_.items.push_back(in.take<Item>());
    }
    collector_.add(mentions_);
    source_.hold_columns(collector_.bytes());
    return source_.comm().any(more_will_come);
  }

 private:
  ModelSource& source_;
  ColumnCollector& collector_;
  Index piece_bytes_;
  std::vector<Parcel> pieces_;
  std::size_t filling_ = 0;
  Mentions mentions_;
};

/// Row i without a label is c<i+1>, with underscores added while that is another row's label.
Parcel packed_row_names(const LpRows& rows) {
  Parcel names;
  for (Index i = 0; i < std::ssize(rows.label_of_row); ++i) {
    if (const Index label = rows.label_of_row[i]; label != NameTable::absent) {
      pack_name(names, rows.labels.names()[label]);
      continue;
    }
    std::string name = 'c' + std::to_string(i + 1);
    while (rows.labels.find(name) != NameTable::absent) name += '_';
    pack_name(names, name);
  }
  return names;
}

/// Collective. A model with rank 0's rows and no columns.
Model shared_rows(const Communicator& comm, LpRows rows) {
  Parcel names = packed_row_names(rows);
  comm.broadcast_resized(names);
  comm.broadcast_resized(rows.lower);
  comm.broadcast_resized(rows.upper);
  comm.broadcast(std::span(&rows.offset, 1));
  Model model(comm, std::ssize(rows.lower));
  model.maximize = comm.any(rows.maximize);
  model.offset = rows.offset;
  model.row_lower = std::move(rows.lower);
  model.row_upper = std::move(rows.upper);
  for (Unpacker in(names); !in.empty();) model.row_names.push_back(in.name());
  return model;
}

}  // namespace

Model read_lp(ModelSource& source) {
  ColumnCollector collector(source.comm());
  TermDealer dealer(source, collector);
  LpRows rows;
  if (source.comm().is_root()) {
    rows = parse_lp(source, [&](std::string_view column, Item item) { dealer.add(column, item); });
  }
  for (bool more = true; more;) more = dealer.deal(false);

  Model model = shared_rows(source.comm(), std::move(rows));
  model.name = FileName(source.text().path()).stem;
  fill_columns(model, collector, NegativeUpper::keeps_lower, source);
  return model;
}

}  // namespace widelp
