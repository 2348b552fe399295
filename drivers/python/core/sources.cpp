// Core.solve_with. Its routines are those of _sources.py, which give arrays, or the text of a
// failure.
#include <variant>

#include "core.hpp"
#include "held_gil.hpp"

namespace widelp::python {
namespace {

template <class T>
nb::object copy_for_python(std::span<const T> items) {
  return nb::cast(owning_array(std::vector<T>(items.begin(), items.end())));
}

template <class T>
void assign_from(nb::handle array, std::vector<T>& target) {
  const auto held = nb::cast<Array<T>>(array, false);
  target.assign(held.data(), held.data() + held.size());
}

/// Runs `call` with the GIL, and gives `take` what it returns.
template <class Call, class Take>
void ask_python(Call call, Take take) {
  const HeldGil gil;
  try {
    const nb::object answer = call();
    if (nb::isinstance<nb::str>(answer)) throw std::runtime_error(nb::cast<std::string>(answer));
    take(answer);
  } catch (const nb::python_error& error) {
    throw std::runtime_error(error.what());  // Without Python's objects, which need the GIL.
  }
}

void take_columns(nb::handle arrays, SourceColumns& columns) {
  assign_from(arrays["cost"], columns.cost);
  assign_from(arrays["starts"], columns.starts);
  assign_from(arrays["positions"], columns.rows);
  assign_from(arrays["values"], columns.values);
  assign_from(arrays["upper"], columns.upper);
  assign_from(arrays["keys"], columns.keys);
}

PoolOptions pool_from(const nb::dict& source) {
  return {nb::cast<std::optional<double>>(source["pool_bytes"]),
          nb::cast<double>(source["most_total"])};
}

/// The rule holds no reference, so `source` and `pass_prices` must outlive it.
ColumnRule rule_from(const nb::dict& source, nb::object& pass_prices) {
  ColumnRule rule = {.count = nb::cast<std::int64_t>(source["count"]), .pool = pool_from(source)};
  assign_from(source["first_columns"], rule.first_columns);
  rule.make = [make = nb::handle(source["make"])](auto numbers, SourceColumns& columns) {
    ask_python([&] { return make(copy_for_python(numbers)); },
               [&](nb::handle arrays) { take_columns(arrays, columns); });
  };
  const nb::handle price = source["price"];
  if (price.is_none()) return rule;
  // The prices may be longer than a batch, so they are copied only when a pass begins anew.
  rule.price = [price, &pass_prices, next = std::int64_t{-1}](
                   const Prices& prices, std::int64_t first, std::span<double> reduced) mutable {
    const auto call = [&] {
      if (first != next) pass_prices = copy_for_python(prices.rows);
      next = first + std::ssize(reduced);
      return price(pass_prices, prices.cost_weight, first, reduced.size());
    };
    ask_python(call, [&](nb::handle array) {
      const auto given = nb::cast<Array<double>>(array, false);
      std::copy_n(given.data(), std::min(given.size(), reduced.size()), reduced.begin());
    });
  };
  return rule;
}

ColumnOracle column_oracle_from(const nb::dict& source) {
  const auto ask = [find = nb::handle(source["find_columns"])](const Prices& prices,
                                                               SourceColumns& columns) {
    std::optional<double> least;
    ask_python([&] { return find(copy_for_python(prices.rows), prices.cost_weight); },
               [&](nb::handle arrays) {
                 take_columns(arrays, columns);
                 least = nb::cast<std::optional<double>>(arrays["least"]);
               });
    return least;
  };
  return {ask, pool_from(source)};
}

RowOracle row_oracle_from(const nb::dict& source) {
  return {[find = nb::handle(source["find_rows"])](auto x, bool is_ray, SourceRows& rows) {
    ask_python([&] { return find(copy_for_python(x), is_ray); },
               [&](nb::handle arrays) {
                 assign_from(arrays["lower"], rows.lower);
                 assign_from(arrays["upper"], rows.upper);
                 assign_from(arrays["starts"], rows.starts);
                 assign_from(arrays["positions"], rows.columns);
                 assign_from(arrays["values"], rows.values);
                 assign_from(arrays["keys"], rows.keys);
               });
  }};
}

/// After a failure, the fields are those of the best point, and "failure" has the message.
nb::dict solve_with_source(Core& core, const nb::dict& texts, const nb::dict& described,
                           nb::handle log, nb::handle progress) {
  nb::object pass_prices;
  std::variant<ColumnRule, ColumnOracle, RowOracle> source;
  if (described.contains("make")) source = rule_from(described, pass_prices);
  if (described.contains("find_columns")) source = column_oracle_from(described);
  if (described.contains("find_rows")) source = row_oracle_from(described);
  std::optional<std::string> failure;
  const auto solver = [&](Problem& problem, const Options& options, const Callbacks& callbacks) {
    try {
      return std::visit([&](auto& one) { return problem.solve_with(one, options, callbacks); },
                        source);
    } catch (const SourceError& error) {
      failure = error.what();
      return error.best();
    }
  };
  nb::dict fields = core.solve_by(texts, false, log, progress, solver);
  if (failure) fields["failure"] = decoded(*failure);
  return fields;
}

}  // namespace

void bind_sources(nb::class_<Core>& type) {
  type.def("solve_with", solve_with_source, nb::arg(), nb::arg(), nb::arg().none(),
           nb::arg().none());
}

}  // namespace widelp::python
