#include "sifting/gates/gates.hpp"

#include <algorithm>

#include "model/standard_form.hpp"

namespace widelp {
namespace {

/// The sign of the change in activity that tightens a row with one side, and else 0.
double tightening_sign(const Model& model, Index i) {
  const bool has_lower = model.row_lower[i] > -infinity;
  const bool has_upper = model.row_upper[i] < infinity;
  return has_lower == has_upper ? 0 : has_upper ? 1 : -1;
}

/// Whether column j can leave its resting value in the direction of this sign.
bool moves(const Model& model, Index j, double sign) {
  const double rest = resting_value(model.lower[j], model.upper[j]);
  return sign > 0 ? model.upper[j] > rest : sign < 0 && model.lower[j] < rest;
}

/// The rows that hold while all columns rest, and that just one column can tighten.
std::vector<bool> find_candidates(const Model& model) {
  std::vector<std::int32_t> tighteners(model.rows());
  Vector activity(model.rows());
  for (Index j = 0; j < model.local_columns(); ++j) {
    const double rest = resting_value(model.lower[j], model.upper[j]);
    model.matrix.for_each_entry(j, [&](Index i, double a) {
      activity[i] += a * rest;
      if (tighteners[i] < 2 && moves(model, j, a * tightening_sign(model, i))) ++tighteners[i];
    });
  }
  model.comm.sum_each(tighteners);
  model.comm.sum_each(activity);
  std::vector<bool> candidates(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    candidates[i] = tighteners[i] == 1 && activity[i] >= model.row_lower[i] &&
                    activity[i] <= model.row_upper[i];
  }
  return candidates;
}

bool is_gated(const Model& model, Index j, const std::vector<bool>& candidates) {
  Index tightened = 0;
  bool loosens = false;
  model.matrix.for_each_entry(j, [&](Index i, double a) {
    if (!candidates[i]) return;
    ++tightened;
    loosens |= moves(model, j, -a * tightening_sign(model, i));
  });
  return model.lower[j] < model.upper[j] && !loosens && tightened > 0 &&
         tightened < model.matrix.length(j);
}

bool suffice(const Model& model, Index gated_columns, Index gates) {
  constexpr Index width = 30;  // Gated columns for each other row and column.
  constexpr Index few = 5000;  // Any method handles these at once.
  return gated_columns > few + width * (model.total_columns - gated_columns + model.rows() - gates);
}

}  // namespace

bool may_have_gates(const Model& model) {
  Index one_sided = 0;
  for (Index i = 0; i < model.held_rows().size(); ++i)
    one_sided += tightening_sign(model, i) != 0 ? 1 : 0;
  if (model.is_spread()) one_sided = model.comm.sum(one_sided);
  return suffice(model, std::min(one_sided, model.total_columns), one_sided);
}

std::optional<Gates> find_gates(const Model& model) {
  if (!may_have_gates(model)) return std::nullopt;

  const std::vector<bool> candidates = find_candidates(model);
  Gates gates;
  std::vector<std::int32_t> marks(model.rows());
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (!is_gated(model, j, candidates)) continue;
    gates.gated_columns.push_back(j);
    model.matrix.for_each_entry(j,
                                [&](Index i, double /*a*/) { marks[i] = candidates[i] ? 1 : 0; });
  }
  model.comm.sum_each(marks);
  gates.is_gate.assign(marks.begin(), marks.end());
  gates.total_columns = model.comm.sum(std::ssize(gates.gated_columns));
  if (!suffice(model, gates.total_columns, std::ranges::count(marks, 1))) return std::nullopt;
  return gates;
}

}  // namespace widelp
