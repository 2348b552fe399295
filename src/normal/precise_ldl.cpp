#include "normal/precise_ldl.hpp"

#ifdef WIDELP_HAVE_EIGEN

#include <Eigen/SparseCholesky>

template <>
struct Eigen::NumTraits<widelp::DoubleDouble> : GenericNumTraits<widelp::DoubleDouble> {
  enum { IsSigned = 1 };
};

namespace widelp {

using PreciseSparseMatrix = Eigen::SparseMatrix<DoubleDouble>;

class PreciseLdl::Factor : public Eigen::SimplicialLDLT<PreciseSparseMatrix> {
 public:
  [[nodiscard]] double multiplications() const {
    double sum = 0;
    for (Eigen::Index k = 0; k < m_matrix.cols(); ++k) {
      const double length = m_matrix.outerIndexPtr()[k + 1] - m_matrix.outerIndexPtr()[k];
      sum += length * (length + 1) / 2;
    }
    return sum;
  }
};

namespace {

PreciseSparseMatrix sum_of_terms(Index size, const std::vector<PreciseLdl::Term>& terms) {
  std::vector<Eigen::Triplet<DoubleDouble>> triplets;
  triplets.reserve(terms.size());
  for (const auto& [row, column, value] : terms) triplets.emplace_back(row, column, value);
  PreciseSparseMatrix matrix(size, size);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  return matrix;
}

}  // namespace

bool PreciseLdl::is_built_in() { return true; }

double PreciseLdl::analyze(Index size, const std::vector<Term>& terms) {
  factor_->analyzePattern(sum_of_terms(size, terms));
  return factor_->multiplications();
}

bool PreciseLdl::factor(const std::vector<Term>& terms) {
  factor_->factorize(sum_of_terms(factor_->rows(), terms));
  return factor_->info() == Eigen::Success;
}

void PreciseLdl::solve(PreciseVector& x) const {
  Eigen::Map<Factor::VectorType> values(x.data(), std::ssize(x));
  values = Factor::VectorType(factor_->solve(values));
}

#else

namespace widelp {

class PreciseLdl::Factor {};
bool PreciseLdl::is_built_in() { return false; }
double PreciseLdl::analyze(Index /*size*/, const std::vector<Term>& /*terms*/) { return 0; }
bool PreciseLdl::factor(const std::vector<Term>& /*terms*/) { return false; }
void PreciseLdl::solve(PreciseVector& /*x*/) const {}

#endif

PreciseLdl::PreciseLdl() : factor_(std::make_unique<Factor>()) {}
PreciseLdl::~PreciseLdl() = default;

}  // namespace widelp
