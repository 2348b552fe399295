#include "normal/sparse_cholesky.hpp"

#include <algorithm>
#include <cmath>

#include "normal/long_columns.hpp"

namespace widelp {

double sparse_analysis_bytes(const NormalMatrix& matrix) {
  const Census& census = matrix.census();
  const double m = to_double(matrix.rows());
  const double longest = to_double(long_column_threshold(matrix));
  const double entries = std::min({census.pairs, census.nonzeros * longest / 2, m * m / 2});
  return 40 * entries + 32 * census.nonzeros / matrix.comm().size();
}

}  // namespace widelp

#ifdef WIDELP_HAVE_CHOLMOD

#include <cholmod.h>
#include <dlfcn.h>

#include <algorithm>
#include <new>
#include <string>

#include "normal/cost.hpp"
#include "normal/long_columns.hpp"
#include "normal/sparse_triangle.hpp"

namespace widelp {
namespace {

static_assert(sizeof(SuiteSparse_long) == sizeof(Index));

/// Changes a setting of the OpenMP runtime, if one is loaded, for its own lifetime.
class OpenMpSetting {
 public:
  struct Access {
    Access(const char* getter, const char* setter)
        : get(reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, getter))),
          set(reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, setter))) {}
    int (*get)();
    void (*set)(int);
  };

  OpenMpSetting(const Access& access, int value) {
    if (access.get == nullptr || access.set == nullptr) return;
    restore_ = access.set;
    saved_ = access.get();
    access.set(value);
  }
  ~OpenMpSetting() {
    if (restore_ != nullptr) restore_(saved_);
  }
  OpenMpSetting(const OpenMpSetting&) = delete;
  OpenMpSetting& operator=(const OpenMpSetting&) = delete;

 private:
  void (*restore_)(int) = nullptr;
  int saved_ = 0;
};

/// CHOLMOD's workspace, and all that it allocates for us.
struct Cholmod {
  Cholmod() {
    cholmod_l_start(&common);
    common.print = 0;
    common.final_ll = 1;
    common.quick_return_if_not_posdef = 1;
    common.nmethods = 1;
  }
  ~Cholmod() {
    for (cholmod_dense** dense : {&solution, &first_work, &second_work}) {
      cholmod_l_free_dense(dense, &common);
    }
    cholmod_l_free_factor(&factor, &common);
    cholmod_l_finish(&common);
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;

  void check() const {
    if (common.status >= CHOLMOD_OK) return;
    if (common.status == CHOLMOD_OUT_OF_MEMORY || common.status == CHOLMOD_TOO_LARGE) {
      throw std::bad_alloc();
    }
    throw Error(Error::Kind::internal, "CHOLMOD failed: status " + std::to_string(common.status));
  }

  cholmod_common common{};
  cholmod_factor* factor = nullptr;
  cholmod_dense* solution = nullptr;
  cholmod_dense* first_work = nullptr;
  cholmod_dense* second_work = nullptr;
};

class SparseCholesky final : public Factorization {
 public:
  SparseCholesky(const NormalMatrix& matrix, double uses)
      : long_columns_(matrix),
        triangle_(matrix, long_columns_.threshold()),
        pattern_(unite(matrix.comm(), triangle_.own_pattern())) {
    order(uses);
  }

  [[nodiscard]] SparseAnalysis analysis(const NormalMatrix& matrix) const {
    Estimate estimate;
    const int ranks = matrix.comm().size();
    const double entries = to_double(pattern_.entries());
    const double low_rank = to_double(long_columns_.count() * matrix.rows());
    const Census& census = matrix.census();
    estimate.solve = 2 * factor_entries_ + 4 * low_rank * cost::streamed_entry;
    estimate.factor = (std::min(census.pairs, entries * census.columns) + 4 * census.nonzeros) /
                          ranks * cost::scattered_entry +
                      entries * (8 + (ranks > 1 ? cost::reduced_entry : 0)) + numeric_cost_ +
                      long_columns_.factor_cost() +
                      to_double(long_columns_.count()) * factor_entries_;
    estimate.bytes = sizeof(double) * (2 * factor_entries_ + 6 * entries + low_rank);
    return {.estimate = estimate,
            .flops = flops_,
            .factor_entries = factor_entries_,
            .long_columns = long_columns_.count()};
  }

  [[nodiscard]] std::string_view name() const override { return "sparse"; }

 private:
  cholmod_sparse view(double* values) {
    cholmod_sparse lower{};
    lower.nrow = lower.ncol = pattern_.columns();
    lower.nzmax = pattern_.entries();
    lower.p = pattern_.starts.data();
    lower.i = pattern_.rows.data();
    lower.x = values;
    lower.stype = -1;
    lower.itype = CHOLMOD_LONG;
    lower.xtype = values != nullptr ? CHOLMOD_REAL : CHOLMOD_PATTERN;
    lower.dtype = CHOLMOD_DOUBLE;
    lower.packed = 1;
    return lower;
  }

  /// Keeps the ordering if it beats the one at hand.
  void try_ordering(int ordering) {
    cholmod_common& common = cholmod_.common;
    common.method[0].ordering = ordering;
    cholmod_sparse lower = view(nullptr);
    cholmod_factor* candidate = cholmod_l_analyze(&lower, &common);
    if (candidate == nullptr && cholmod_.factor != nullptr) return;  // METIS is optional.
    cholmod_.check();
    const double candidate_cost = common.fl * cost::dense_flop + common.lnz * cost::factor_entry;
    if (cholmod_.factor == nullptr || candidate_cost < numeric_cost_) {
      std::swap(cholmod_.factor, candidate);
      numeric_cost_ = candidate_cost;
      factor_entries_ = common.lnz;
      flops_ = common.fl;
    }
    cholmod_l_free_factor(&candidate, &common);
  }

  void order(double uses) {
    try_ordering(CHOLMOD_AMD);
    const double entries = to_double(pattern_.entries());
    const double dissection_cost = 500 * entries + 4000 * to_double(pattern_.columns());
    const double likely_saving = 0.3 * (numeric_cost_ - 2 * entries * cost::factor_entry);
    if (uses * likely_saving > dissection_cost) try_ordering(CHOLMOD_METIS);
  }

  Vector assemble(NormalMatrix& matrix) override {
    values_.resize(pattern_.entries());
    triangle_.assemble(matrix.weights(), pattern_, values_);
    matrix.comm().sum_each(values_);
    scaled_ = false;
    Vector diagonal = matrix.shifts();
    for (Index j = 0; j < matrix.rows(); ++j) {
      diagonal[j] = values_[pattern_.starts[j]] += diagonal[j];
    }
    long_columns_.update(matrix, diagonal);
    return diagonal;
  }

  void scale_values() {
    const Vector& s = scale();
    for (Index j = 0; j < pattern_.columns(); ++j) {
      for (Index k = pattern_.starts[j]; k < pattern_.starts[j + 1]; ++k) {
        values_[k] = values_[k] * s[pattern_.rows[k]] * s[j];
      }
      if (s[j] == 0) values_[pattern_.starts[j]] = 1;
    }
  }

  bool decompose(double regularization) override {
    if (!std::exchange(scaled_, true)) scale_values();
    // CHOLMOD asks for four threads whatever the environment says, but the cores belong to ranks.
    static const OpenMpSetting::Access levels("omp_get_max_active_levels",
                                              "omp_set_max_active_levels");
    static const OpenMpSetting::Access threads("omp_get_max_threads", "omp_set_num_threads");
    const OpenMpSetting no_teams(levels, 0);
    const OpenMpSetting one_thread(threads, 1);

    cholmod_sparse lower = view(values_.data());
    std::array<double, 2> shift = {regularization, 0};
    cholmod_l_factorize_p(&lower, shift.data(), nullptr, 0, cholmod_.factor, &cholmod_.common);
    cholmod_.check();
    if (cholmod_.factor->minor < cholmod_.factor->n) return false;
    return long_columns_.factor(scale(), [this](std::span<double> x) { forward(x); });
  }

  void substitute(std::span<double> x) override {
    if (long_columns_.count() == 0) {
      solve_system(CHOLMOD_A, x);
      return;
    }
    forward(x);
    long_columns_.solve(x);
    solve_system(CHOLMOD_Lt, x);
    solve_system(CHOLMOD_Pt, x);
  }

  void forward(std::span<double> x) {
    solve_system(CHOLMOD_P, x);
    solve_system(CHOLMOD_L, x);
  }

  void solve_system(int system, std::span<double> x) {
    cholmod_dense rhs{};
    rhs.nrow = rhs.nzmax = rhs.d = x.size();
    rhs.ncol = 1;
    rhs.x = x.data();
    rhs.xtype = CHOLMOD_REAL;
    rhs.dtype = CHOLMOD_DOUBLE;
    cholmod_l_solve2(system, cholmod_.factor, &rhs, nullptr, &cholmod_.solution, nullptr,
                     &cholmod_.first_work, &cholmod_.second_work, &cholmod_.common);
    cholmod_.check();
    std::copy_n(static_cast<const double*>(cholmod_.solution->x), x.size(), x.begin());
  }

  LongColumns long_columns_;
  SparseTriangle triangle_;
  Pattern pattern_;
  Vector values_;
  bool scaled_ = false;
  Cholmod cholmod_;
  double numeric_cost_ = 0;
  double factor_entries_ = 0;
  double flops_ = 0;
};

}  // namespace

bool has_sparse_cholesky() { return true; }

SparseAnalysis analyze_sparse_cholesky(const NormalMatrix& matrix, double uses) {
  const auto timer = matrix.comm().time(Phase::factorization);
  auto factorization = std::make_unique<SparseCholesky>(matrix, uses);
  SparseAnalysis analysis = factorization->analysis(matrix);
  analysis.factorization = std::move(factorization);
  return analysis;
}

}  // namespace widelp

#else

namespace widelp {

bool has_sparse_cholesky() { return false; }

SparseAnalysis analyze_sparse_cholesky(const NormalMatrix& /*matrix*/, double /*uses*/) {
  throw Error(Error::Kind::input, "the sparse linear solver needs CHOLMOD, which this build lacks");
}

}  // namespace widelp

#endif
