// The functions of widelp.h that solve with a source of columns or rows.
#include <cmath>

#include "api/c_problem.hpp"

/// One of the two is set.
struct widelp_sink {
  widelp::SourceColumns* columns = nullptr;
  widelp::SourceRows* rows = nullptr;
  std::string refusal{};  ///< Of a put, whose code the routine may have ignored.
};

namespace widelp {
namespace {

void require_success(int code, const widelp_sink& sink = {}) {
  if (!sink.refusal.empty()) throw Error(Error::Kind::input, sink.refusal);
  if (code != 0) throw Error(Error::Kind::input, "it returned " + std::to_string(code));
}

int put_into(widelp_sink* sink, const std::function<void()>& put) {
  const int code = code_of([&] {
    non_null(sink, "sink");
    put();
  });
  if (code != WIDELP_OK && sink != nullptr) code_of([&] { sink->refusal = widelp_last_error(); });
  return code;
}

template <class T>
void append_to(std::vector<T>& all, const T* more, std::int64_t length, const char* name) {
  const std::span<const T> items = c_array(more, length, name);
  all.insert(all.end(), items.begin(), items.end());
}

/// `source_of` may throw.
template <class MakeSource>
int solve_with_source(widelp_problem* problem, int* status, MakeSource source_of) {
  return agreed_code(problem, [&] {
    non_null(status, "status");
    const auto source = source_of();
    problem->choose_start(false);
    try {
      problem->last = problem->problem.solve_with(source, problem->options, problem->callbacks);
    } catch (const SourceError& error) {
      problem->last = error.best();
      throw;
    }
    *status = static_cast<int>(problem->last->status);
  });
}

}  // namespace

extern "C" {

int widelp_put_column(widelp_sink* sink, int64_t key, double cost, double upper, int64_t length,
                      const int32_t* rows, const double* values) {
  return put_into(sink, [&] {
    SourceColumns& columns = *non_null(sink->columns, "the sink's place for columns");
    append_to(columns.rows, rows, length, "rows");
    append_to(columns.values, values, length, "values");
    columns.starts.push_back(std::ssize(columns.rows));
    columns.keys.push_back(key);
    columns.cost.push_back(cost);
    columns.upper.push_back(upper);
  });
}

int widelp_put_row(widelp_sink* sink, int64_t key, double lower, double upper, int64_t length,
                   const int32_t* columns, const double* values) {
  return put_into(sink, [&] {
    SourceRows& rows = *non_null(sink->rows, "the sink's place for rows");
    append_to(rows.columns, columns, length, "columns");
    append_to(rows.values, values, length, "values");
    rows.starts.push_back(std::ssize(rows.columns));
    rows.keys.push_back(key);
    rows.lower.push_back(lower);
    rows.upper.push_back(upper);
  });
}

int widelp_set_pool(widelp_problem* problem, double bytes, double most_total) {
  return code_of([&] {
    non_null(problem, "problem")->pool = {bytes == 0 ? std::nullopt : std::optional(bytes),
                                          most_total};
  });
}

int widelp_solve_with_rule(widelp_problem* problem, int64_t columns, widelp_make_columns make,
                           widelp_price_columns price, void* data, int* status) {
  return solve_with_source(problem, status, [&] {
    ColumnRule rule = {.count = columns, .pool = problem->pool};
    rule.make = [make = non_null(make, "make"), data](auto numbers, SourceColumns& made) {
      widelp_sink sink = {.columns = &made};
      require_success(make(std::ssize(numbers), numbers.data(), &sink, data), sink);
    };
    if (price == nullptr) return rule;
    rule.price = [price, data](const Prices& prices, int64_t first, std::span<double> reduced) {
      require_success(price(prices.rows.data(), prices.cost_weight, first, std::ssize(reduced),
                            reduced.data(), data));
    };
    return rule;
  });
}

int widelp_solve_with_oracle(widelp_problem* problem, widelp_find_columns find, void* data,
                             int* status) {
  return solve_with_source(problem, status, [&] {
    const auto ask = [find = non_null(find, "find"), data](const Prices& prices,
                                                           SourceColumns& found) {
      widelp_sink sink = {.columns = &found};
      double least = -infinity;
      require_success(find(prices.rows.data(), prices.cost_weight, &sink, &least, data), sink);
      return least == -infinity ? std::nullopt : std::optional(least);
    };
    return ColumnOracle{ask, problem->pool};
  });
}

int widelp_solve_with_rows(widelp_problem* problem, widelp_find_rows find, void* data,
                           int* status) {
  return solve_with_source(problem, status, [&] {
    return RowOracle{[find = non_null(find, "find"), data](auto x, bool is_ray, SourceRows& found) {
      widelp_sink sink = {.rows = &found};
      require_success(find(std::ssize(x), x.data(), is_ray ? 1 : 0, &sink, data), sink);
    }};
  });
}

int widelp_get_keys(const widelp_problem* problem, int64_t count, int64_t* keys) {
  return code_of([&] {
    const std::optional<Sourced>& sourced = non_null(problem, "problem")->result().sourced;
    if (!sourced) throw Error(Error::Kind::input, "the last solve had no source");
    copy_out<int64_t>(sourced->keys, "keys", count, keys);
  });
}
}
}  // namespace widelp
