#include "model/spread_rows.hpp"

#include "model/counted.hpp"
#include "parallel/memory.hpp"

namespace widelp {

bool spreads_rows(const Communicator& comm, RowLayout layout, Index rows) {
  // Whole rows need no search for blocks, so they stay until they are a burden: on the memory, or
  // on the time of many ranks, each of which would repeat their presolve and their ordering.
  constexpr double bearable_share = 0.1;
  constexpr int many_ranks = 8;
  constexpr Index many_rows = 50'000;
  if (comm.size() == 1 || layout == RowLayout::whole) return false;
  return layout == RowLayout::spread || (comm.size() >= many_ranks && rows >= many_rows) ||
         !fits_on_each_rank(comm, whole_row_bytes * to_double(rows), bearable_share);
}

std::vector<Index> even_row_starts(const Communicator& comm, Index rows) {
  std::vector<Index> starts = {0};
  for (int rank = 0; rank < comm.size(); ++rank)
    starts.push_back(even_share(rows, rank, comm.size()).end);
  return starts;
}

std::vector<Index> row_starts_for(const Communicator& comm, RowLayout layout, Index rows) {
  return spreads_rows(comm, layout, rows) ? even_row_starts(comm, rows) : std::vector<Index>();
}

void lay_out_rows(Model& model, RowLayout layout) {
  if (model.is_spread()) return;
  model.row_starts = row_starts_for(model.comm, layout, model.rows());
  if (!model.is_spread()) return;
  const Range held = model.held_rows();
  for (Vector* bounds : {&model.row_lower, &model.row_upper})
    *bounds = Vector(bounds->begin() + held.begin, bounds->begin() + held.end);
  NameList names;
  for (Index i = held.begin; i < held.end && !model.row_names.empty(); ++i)
    names.push_back(model.row_names[i]);
  model.row_names = std::move(names);
}

bool whole_rows_fit(const Model& model) {
  constexpr double share = 0.5;  // The columns need the rest.
  return fits_on_each_rank(model.comm, whole_row_bytes * to_double(model.total_rows()), share);
}

WholeRows::WholeRows(Model& spread) : model_(&spread), held_(spread.held_rows()) {
  constexpr double row_bytes = 64;  // Its bounds, and its name as sent and as kept.
  const Communicator& comm = spread.comm;
  const double bytes = row_bytes * to_double(spread.rows());
  if (bytes > trifling_bytes)
    require_memory(comm, bytes, "a copy of " + counted(spread.rows(), "row") + " on each rank");
  comm.agree([&] {
    lower_ = comm.gather_joined<double>(spread.row_lower);
    upper_ = comm.gather_joined<double>(spread.row_upper);
    names_ = spread.row_names.gathered(comm);
  });
  swap_rows();
}

void WholeRows::swap_rows() noexcept {
  std::swap(starts_, model_->row_starts);
  std::swap(lower_, model_->row_lower);
  std::swap(upper_, model_->row_upper);
  std::swap(names_, model_->row_names);
}

}  // namespace widelp
