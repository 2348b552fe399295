// Changes of a model's shape. Its rows must be whole. A failure leaves it as it was.
#pragma once

#include <functional>
#include <vector>

#include "model/model.hpp"

namespace widelp {

using Marks = std::vector<bool>;

/// The items may be fewer than the marks.
template <class T>
void erase_marked(std::vector<T>& items, const Marks& marks) {
  std::size_t kept = 0;
  for (std::size_t k = 0; k < items.size(); ++k) {
    if (marks[k]) continue;
    if (kept != k) items[kept] = std::move(items[k]);
    ++kept;
  }
  items.resize(kept);
}

using ColumnEdit = std::function<void(Index j, std::vector<Entry>& entries)>;

/// Collective, like the rest. Builds the matrix anew, with as many rows as given and with each
/// column as `edit` leaves it, in any order.
void rebuild_matrix(Model& model, Index rows, const ColumnEdit& edit);

void erase_rows(Model& model, const Marks& rows);
void erase_columns(Model& model, const Marks& local_columns);

/// Asking the system is too slow for the few columns of one round of column generation.
void require_room_for_columns(const Communicator& comm, Index columns, Index nonzeros,
                              std::string_view what);

}  // namespace widelp
