#include "model/column_names.hpp"

#include <algorithm>

#include "model/varint.hpp"

namespace widelp {

std::string ColumnNames::operator[](Index j) const {
  std::string name;
  const char* from = &text_[block_starts_[j / block_names]];
  for (Index k = 0; k <= j % block_names; ++k) {
    const std::size_t kept = take_varint(from);
    const std::size_t added = take_varint(from);
    if (name.size() != kept + added) name.resize(kept + added);
    for (std::size_t at = kept; at < kept + added; ++at) name[at] = *from++;
  }
  return name;
}

void ColumnNames::push_back(std::string_view name) {
  if (size_++ % block_names == 0) {
    block_starts_.push_back(text_.size());
    last_.clear();
  }
  const std::string_view added(std::ranges::mismatch(name, last_).in1, name.end());
  char* to = text_.extend(2 * Index{longest_varint} + std::ssize(added));
  put_varint(to, name.size() - added.size());
  put_varint(to, added.size());
  text_.truncate(std::ranges::copy(added, to).out - text_.data());
  last_ = name;
}

}  // namespace widelp
