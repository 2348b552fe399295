#include "strategy/runs.hpp"

#include <fmt/format.h>

#include "model/counted.hpp"
#include "model/spread_rows.hpp"
#include "normal/local_form.hpp"
#include "parallel/memory.hpp"
#include "strategy/method_table.hpp"
#include "strategy/splitting.hpp"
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

Setup set_up(Search& search, const Formulation& formulation, Method method, Warmth warmth) {
  const StandardForm& form = formulation.form();
  require_room_for_rows(form.comm,
                        form.row_space.is_split ? form.comm.max(form.rows()) : form.rows(),
                        whole_row_bytes);
  Setup setup = search.setup(formulation);
  if (warmth == Warmth::warm && search.position) {
    setup.start = formulation.from_user(search.position->point);
    if (search.position->method == entry_of(method).info.name)
      setup.state = search.position->method_state;
  }
  return setup;
}

Termination start_and_drive(Search& search, Method method, Setup setup, const FormMap& map,
                            const Watch& gives_up = {}) {
  const MethodEntry& entry = entry_of(method);
  const bool is_warm = setup.start.has_value();
  const bool is_prelude = setup.budget && method != Method::pdhg;
  ColumnPool* pool = setup.pool;
  const std::unique_ptr<Algorithm> algorithm = entry.make(std::move(setup));
  if (!algorithm) return Termination::slowed;
  // The position is as long as all the columns, and leaves a hole that little here would fill.
  if (is_warm && std::exchange(search.position, std::nullopt)) release_free_memory();
  return drive(search, {entry.info.name, *algorithm, map, pool, gives_up, {}, is_prelude});
}

Termination run_on(const Formulation& formulation, ColumnPool* pool, Search& search, Method method,
                   Warmth warmth, std::optional<double> budget, const Watch& gives_up = {}) {
  Setup setup = set_up(search, formulation, method, warmth);
  setup.pool = pool;
  setup.budget = budget;
  return start_and_drive(search, method, std::move(setup), formulation, gives_up);
}

Termination interior_on_split_rows(Search& search, const Formulation& formulation, Warmth warmth) {
  Setup setup = set_up(search, formulation, Method::interior, warmth);
  constexpr double expected_factorizations = 40;
  LocalEquations equations(formulation.form(), setup.normal, expected_factorizations);
  if (equations.are_expensive() && may_leave_blocks(search.goal.model, search.options))
    return Termination::slowed;
  require_memory(search.model().comm, all_columns_bytes(search.model()), "the solver's vectors");
  search.control.note_back_end("blocks");
  setup.equations = &equations;
  return start_and_drive(search, Method::interior, std::move(setup), formulation);
}

Termination interior_on_whole_rows(Search& search, const Formulation& formulation, Warmth warmth,
                                   const Rivals& rivals) {
  constexpr Index least_rows =
      1000;  // With fewer, a factor is quick, and rows are summed in no time.
  const StandardForm& form = formulation.form();
  if (form.rows() < least_rows)
    return run_on(formulation, nullptr, search, Method::interior, warmth, {});
  require_room_for_rows(form.comm, form.rows(), whole_row_bytes);
  NormalEquations equations(form.comm, form.matrix, search.normal_settings());
  if (const auto end = rivals.before_ordering(equations.least_cost())) return *end;
  if (const auto end = rivals.after_ordering(equations.foresee(rivals.bearable))) return *end;
  Setup setup = set_up(search, formulation, Method::interior, warmth);
  setup.equations = &equations;
  const std::unique_ptr<LocalForm> local = LocalForm::find(formulation, equations);
  if (!local) return start_and_drive(search, Method::interior, std::move(setup), formulation);
  release_free_memory();  // What the search for the blocks took.
  return start_and_drive(search, Method::interior, on_local_rows(search, *local, std::move(setup)),
                         *local);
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
                           std::optional<double> budget, const Rivals& rivals) {
  const bool is_warm = warmth == Warmth::warm && search.position;
  announce_run(search, method, "all columns", is_warm);
  const Formulation formulation(search.model(), search.scaling());
  if (method != Method::interior)
    return run_on(formulation, nullptr, search, method, warmth, budget);
  search.has_run_cold |= !is_warm;
  return formulation.form().row_space.is_split
             ? interior_on_split_rows(search, formulation, warmth)
             : interior_on_whole_rows(search, formulation, warmth, rivals);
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
  if (is_warm && !prices_by_row)
    set.add_cheap(set.formulation().from_user(search.position->point).y);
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
