#include "normal/sparse_cholesky.hpp"

#include <algorithm>

#include "normal/cost.hpp"
#include "normal/row_index.hpp"

#ifdef WIDELP_HAVE_CHOLMOD
#include "normal/cholmod_factor.hpp"
#endif

namespace widelp {

#ifdef WIDELP_HAVE_CHOLMOD

namespace {

class CholmodCholesky final : public SparseCholesky {
 public:
  CholmodCholesky(const NormalMatrix& matrix, double uses)
      : matrix_(matrix),
        generation_(matrix.generation()),
        index_(matrix, matrix.rows()),
        pattern_(unite(matrix.poller(), index_.pattern())),
        factor_(matrix.poller()) {
    factor_.analyze(pattern_, uses);
  }

  [[nodiscard]] std::string_view name() const override { return "sparse"; }

  bool follow() override {
    if (generation_ != matrix_.generation()) return false;
    Pattern added;
    index_.follow(&added);
    Pattern grown = unite(pattern_, unite(matrix_.poller(), std::move(added)));
    if (grown.entries() > pattern_.entries()) {
      pattern_ = std::move(grown);
      factor_.reanalyze(pattern_);
    }
    return true;
  }

  [[nodiscard]] Analysis analysis() const override {
    const Statistics& statistics = matrix_.statistics();
    const Cholmod::Size& size = factor_.size();
    const int ranks = matrix_.comm().size();
    const double entries = to_double(pattern_.entries());
    const double assembly =
        (std::max(entries, statistics.pairs) + cost::short_loop * statistics.nonzeros) / ranks *
            cost::scattered_entry +
        entries * (cost::listed_entry + (ranks > 1 ? cost::reduced_entry : 0));
    return {.estimate = {.factor = assembly + size.cost,
                         .solve = 2 * size.entries,
                         .bytes = sizeof(double) * (2 * size.entries + 6 * entries)},
            .size = {size.flops, size.entries}};
  }

 private:
  Vector assemble(NormalMatrix& matrix) override {
    values_.resize(pattern_.entries());
    index_.assemble(pattern_, values_);
    matrix.comm().sum_each(values_);
    Vector diagonal = matrix.shifts();
    for (Index j = 0; j < matrix.rows(); ++j) {
      diagonal[j] = values_[pattern_.starts[j]] += diagonal[j];
    }
    return diagonal;
  }

  bool decompose(Poller& /*poller*/, double regularization) override {
    return factor_.factor(pattern_, values_, scale(), regularization);
  }

  void substitute(std::span<double> x) override { factor_.solve(x); }

  const NormalMatrix& matrix_;
  Index generation_;
  RowIndex index_;
  Pattern pattern_;
  Vector values_;
  CholmodFactor factor_;
};

}  // namespace

bool has_sparse_cholesky() { return true; }

std::unique_ptr<SparseCholesky> make_sparse_cholesky(const NormalMatrix& matrix, double uses) {
  return std::make_unique<CholmodCholesky>(matrix, uses);
}

#else

bool has_sparse_cholesky() { return false; }

std::unique_ptr<SparseCholesky> make_sparse_cholesky(const NormalMatrix& /*matrix*/,
                                                     double /*uses*/) {
  throw Error(Error::Kind::input, "the sparse linear solver needs CHOLMOD, which this build lacks");
}

#endif

}  // namespace widelp
