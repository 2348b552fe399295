#include <algorithm>
#include <array>
#include <charconv>

#include "io/file_name.hpp"
#include "io/solution/layout.hpp"
#include "io/solution_file.hpp"
#include "io/text/text_output.hpp"

namespace widelp {
namespace {

/// Appends a blank and the shortest digits that give `value` back.
void add_exact_value(std::string& line, double value) {
  std::array<char, 32> digits{};
  line += ' ';
  line.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value + 0.0).ptr);
}

/// Every call is collective.
class SolutionWriter {
 public:
  SolutionWriter(const Model& model, const std::string& path, bool nonzeros_only)
      : model_(model),
        nonzeros_only_(nonzeros_only),
        compression_(FileName(path).compression),
        file_(model.comm, path) {}

  void write(const Result& result) {
    using namespace solution_layout;
    if (result.sourced && result.sourced->kind != Sourced::Kind::row_oracle) {
      sourced_ = &*result.sourced;
      nonzeros_only_ = true;
    }
    add_line(first_line);
    add_line(status_text(result.status));
    add_heading(primal);
    add_primal(result);
    add_heading(dual);
    add_dual(result);
    add_heading(basis);
    add_line(basis_version);
    add_basis(result);
    add_rays(result);
    add_list(0, [](Index /*k*/, std::string& /*text*/) {});  // For the last lines.
    file_.commit();
  }

 private:
  [[nodiscard]] bool is_whole(const Vector& by_column, const Vector& by_row) const {
    return model_.comm.all(std::ssize(by_column) == model_.local_columns() &&
                           std::ssize(by_row) == model_.held_rows().size());
  }

  static std::string_view label(bool proved, double residual) {
    return proved || residual <= Options().tolerance ? "Feasible" : "Infeasible";
  }

  static bool is_solved(const Result& result) {
    return result.status == Status::optimal || result.status == Status::repaired;
  }

  void add_primal(const Result& result) {
    if (!is_whole(result.x, result.row_activities)) return add_line("None");
    add_line(result.status == Status::infeasible
                 ? "Infeasible"
                 : label(is_solved(result) || result.status == Status::unbounded,
                         result.quality.primal_residual));
    std::string objective = "Objective";
    add_exact_value(objective, result.quality.objective);
    add_line(objective);
    add_columns(result.x, &Sourced::values);
    add_rows(result.row_activities);
  }

  void add_dual(const Result& result) {
    if (!is_whole(result.reduced_costs, result.row_duals)) return add_line("None");
    add_line(result.status == Status::unbounded
                 ? "Infeasible"
                 : label(is_solved(result), result.quality.dual_residual));
    if (!nonzeros_only_) add_columns(result.reduced_costs);
    add_rows(result.row_duals);
  }

  void add_basis(const Result& result) {
    if (!result.basis || nonzeros_only_) return add_line("None");
    const auto as_numbers = [](const std::vector<BasisStatus>& statuses) {
      Vector numbers(statuses.size());
      std::ranges::transform(statuses, numbers.begin(),
                             [](BasisStatus status) { return static_cast<int>(status); });
      return numbers;
    };
    add_line("Valid");
    add_columns(as_numbers(result.basis->columns));
    add_rows(as_numbers(result.basis->rows));
  }

  void add_rays(const Result& result) {
    using namespace solution_layout;
    const bool infeasible =
        result.status == Status::infeasible &&
        model_.comm.all(std::ssize(result.dual_ray) == model_.held_rows().size());
    const bool unbounded = result.status == Status::unbounded &&
                           model_.comm.all(std::ssize(result.primal_ray) == model_.local_columns());
    if (!infeasible && !unbounded) return;
    add_heading(std::string(extras).append(extras_version));
    add_line(infeasible ? dual_ray : primal_ray);
    infeasible ? add_rows(result.dual_ray) : add_columns(result.primal_ray, &Sourced::ray);
  }

  /// A source's columns follow the stored ones, with their `sourced_part`.
  void add_columns(const Vector& values, Vector Sourced::*sourced_part = nullptr) {
    const std::span<const double> more =
        sourced_ != nullptr ? sourced_->*sourced_part : std::span<const double>();
    const auto is_listed = [&](double value) { return !nonzeros_only_ || value != 0; };
    const auto count = std::to_string(model_.comm.sum(
        Index{std::ranges::count_if(values, is_listed) + std::ranges::count_if(more, is_listed)}));
    add_line("# Columns " + (nonzeros_only_ ? '-' + count + " sparse" : count));
    add_list(std::ssize(values), [&](Index j, std::string& text) {
      if (!is_listed(values[j])) return;
      add_exact_value(text += model_.column_name(j), values[j]);
      if (nonzeros_only_) text += ' ' + std::to_string(model_.first_column + j);
      text += '\n';
    });
    if (sourced_ == nullptr) return;
    const bool is_numbered = sourced_->kind == Sourced::Kind::rule;
    const Index first = model_.total_columns + model_.comm.sum_below(std::ssize(more));
    add_list(std::ssize(more), [&](Index k, std::string& text) {
      if (!is_listed(more[k])) return;
      const Index key = sourced_->keys[k];
      const std::string number =
          std::to_string(is_numbered ? model_.total_columns + key : first + k);
      add_exact_value(text += is_numbered ? 'C' + number : "key" + std::to_string(key), more[k]);
      text += ' ' + number + '\n';
    });
  }

  void add_rows(const Vector& values) {
    add_line("# Rows " + std::to_string(model_.rows()));
    const Index first = model_.held_rows().begin;
    add_list(model_.answers_for_rows() ? std::ssize(values) : 0, [&](Index i, std::string& text) {
      add_exact_value(text += model_.row_name(first + i), values[i]);
      text += '\n';
    });
  }

  /// Each rank has `count` items, and `add_item(k, text)` appends the line of one.
  template <class AddItem>
  void add_list(Index count, AddItem add_item) {
    file_.append([&](const OutputFile::Sink& sink) {
      TextOutput out{sink, compression_, pending_};
      for (Index k = 0; k < count; ++k) {
        add_item(k, out.text);
        out.flush_if_long();
      }
      out.flush();
    });
    pending_.clear();
  }

  void add_heading(std::string_view heading) {
    add_line("");
    add_line(heading);
  }

  void add_line(std::string_view line) {
    if (model_.comm.is_root()) pending_.append(line) += '\n';
  }

  const Model& model_;
  bool nonzeros_only_;
  const Sourced* sourced_ = nullptr;
  Compression compression_;
  OutputFile file_;
  std::string pending_;  // What rank 0 has to write before the next list.
};

}  // namespace

std::string_view status_text(Status status) {
  for (const auto& [known, words] : solution_layout::statuses) {
    if (known == status) return words;
  }
  throw Error(Error::Kind::internal, "a status has no words");
}

void write_solution(const Model& model, const Result& result, const std::string& path,
                    bool nonzeros_only) {
  model.comm.agree([&] { SolutionWriter(model, path, nonzeros_only).write(result); });
}

}  // namespace widelp
