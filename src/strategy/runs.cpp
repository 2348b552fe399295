#include "strategy/runs.hpp"

#include <fmt/format.h>

#include "model/counted.hpp"
#include "model/spread_rows.hpp"
#include "normal/local_form.hpp"
#include "parallel/memory.hpp"
#include "strategy/method_table.hpp"
#include "working_set/sifted_columns.hpp"

namespace widelp {
namespace {

Setup on_local_rows(Search& search, LocalForm& local, Setup whole) {
  const StandardForm& form = local.form();
  search.control.note_back_end("blocks");
  search.control.note(
      fmt::format("Each rank keeps its own rows, tied by {} and {}",
                  counted(form.rows() - form.row_space.local_rows, "linking row"),
                  counted(form.row_space.dense_column_pieces.columns(), "dense column")));
  return {.form = form,
          .options = whole.options,
          .equations = &local.equations(),
          .start = whole.start ? std::optional(local.from_whole(*whole.start)) : std::nullopt};
}

Termination run_on(const Formulation& formulation, ColumnPool* pool, Search& search, Method method,
                   Warmth warmth, std::optional<double> budget, const Watch& gives_up = {}) {
  const StandardForm& form = formulation.form();
  const bool is_split = form.row_space.is_split;
  require_room_for_rows(form.comm, is_split ? form.comm.max(form.rows()) : form.rows(),
                        whole_row_bytes);
  const MethodEntry& entry = entry_of(method);
  Setup setup = search.setup(formulation);
  setup.pool = pool;
  setup.budget = budget;
  if (warmth == Warmth::warm && search.position) {
    setup.start = formulation.from_user(search.position->point);
    if (search.position->method == entry.info.name) setup.state = search.position->method_state;
  }
  std::optional<NormalEquations> equations;
  std::optional<LocalEquations> of_split_form;
  std::unique_ptr<LocalForm> local;
  if (is_split) {
    setup.equations = &of_split_form.emplace(form, setup.normal);
    if (of_split_form->are_expensive() && whole_rows_fit(search.goal.model))
      return Termination::slowed;
    require_memory(form.comm, all_columns_bytes(search.model()), "the solver's vectors");
    search.control.note_back_end("blocks");
  } else if (method == Method::interior && pool == nullptr) {
    setup.equations = &equations.emplace(form.comm, form.matrix, setup.normal);
    local = LocalForm::find(formulation, *equations);
    if (local) release_free_memory();  // What the search for the blocks took, most on rank 0.
  }
  const std::unique_ptr<Algorithm> algorithm =
      entry.make(local ? on_local_rows(search, *local, std::move(setup)) : std::move(setup));
  if (!algorithm) return Termination::slowed;
  // The position is as long as all the columns, and leaves a hole that little here would fill.
  if (warmth == Warmth::warm && std::exchange(search.position, std::nullopt)) release_free_memory();
  const FormMap& map = local ? static_cast<const FormMap&>(*local) : formulation;
  const bool is_prelude = budget && method != Method::pdhg;
  return drive(search, {entry.info.name, *algorithm, map, pool, gives_up, {}, is_prelude});
}

void announce_run(const Search& search, Method method, std::string_view columns, bool is_warm) {
  search.announce(fmt::format("{} on {}{}", entry_of(method).info.name, columns,
                              is_warm && search.has_start() ? ", from the start" : ""));
}

}  // namespace

void require_room_for_rows(const Communicator& comm, Index rows, double row_bytes) {
  constexpr double unasked_bytes = trifling_bytes / 10;  // A solve asks for several such sets.
  const double bytes = row_bytes * to_double(rows);
  if (bytes > unasked_bytes)
    require_memory(comm, bytes, "a copy of " + counted(rows, "row") + " on each rank");
}

Termination on_all_columns(Search& search, Method method, Warmth warmth,
                           std::optional<double> budget) {
  const bool is_warm = warmth == Warmth::warm && search.position;
  announce_run(search, method, "all columns", is_warm);
  search.has_run_cold |= method == Method::interior && !is_warm;
  const Formulation formulation(search.model(), search.scaling());
  return run_on(formulation, nullptr, search, method, warmth, budget);
}

bool all_columns_fit(const Search& search) {
  const Model& model = search.model();
  if (!search.has_iterated ||
      model.comm.all(all_columns_bytes(model) <= available_memory_per_rank(model.comm))) {
    return true;
  }
  search.control.note("There is too little memory for the interior method on all columns");
  return false;
}

// A method that stalls on a set may have started badly for the columns that it has since gained. It
// starts cold on those, and again while the set grows by a quarter.
Termination on_sifted_columns(Search& search, Method method, Warmth warmth,
                              std::optional<double> budget, const Watch& gives_up) {
  constexpr int most_restarts = 3;
  const Model& model = search.model();
  const bool is_warm = warmth == Warmth::warm && search.position;
  const bool prices_by_row = method == Method::simplex;
  announce_run(search, method, "a working set", is_warm);
  // A cold set keeps what an earlier one has found.
  std::vector<Index> first =
      is_warm ? columns_in_use(model, search.position->point.x) : search.pricer().taken_columns();
  if (!is_warm && !prices_by_row)
    std::ranges::copy(SiftedColumns::sample(model), std::back_inserter(first));
  SiftedColumns set(model, search.scaling(), search.pricer(), std::move(first));
  if (is_warm && !prices_by_row) set.add_cheap(search.position->point);
  Termination termination =
      run_on(set.formulation(), &set, search, method, warmth, budget, gives_up);
  const bool may_restart = is_warm && !budget;
  Index size = 0;
  for (int restart = 0; may_restart && restart < most_restarts; ++restart) {
    if (termination != Termination::stalled || set.size() < size + size / 4) break;
    size = set.size();
    search.control.note("The method has stalled, and starts cold on its enlarged set");
    termination = run_on(set.formulation(), &set, search, method, Warmth::cold, budget);
  }
  return termination;
}

}  // namespace widelp
