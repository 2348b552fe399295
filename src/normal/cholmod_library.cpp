#ifdef WIDELP_HAVE_CHOLMOD

#include "normal/cholmod_library.hpp"

#include <dlfcn.h>

#include <array>
#include <new>
#include <string>

#include "normal/cost.hpp"
#include "normal/metis.hpp"
#include "parallel/memory.hpp"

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

/// CHOLMOD only reads a matrix, though its pointers are not const.
cholmod_sparse view(const Pattern& pattern, Triangle triangle, const double* values = nullptr) {
  cholmod_sparse matrix{};
  matrix.nrow = matrix.ncol = pattern.columns();
  matrix.nzmax = pattern.entries();
  matrix.p = const_cast<Index*>(pattern.starts.data());  // NOLINT(*-const-cast)
  matrix.i = const_cast<Index*>(pattern.rows.data());    // NOLINT(*-const-cast)
  matrix.x = const_cast<double*>(values);                // NOLINT(*-const-cast)
  matrix.stype = triangle == Triangle::lower ? -1 : 1;
  matrix.itype = CHOLMOD_LONG;
  matrix.xtype = values != nullptr ? CHOLMOD_REAL : CHOLMOD_PATTERN;
  matrix.dtype = CHOLMOD_DOUBLE;
  matrix.packed = 1;
  return matrix;
}

/// Whether no better ordering is likely to make a factor fit in memory. Collective.
bool is_hopeless(const Communicator& comm, double entries) {
  constexpr double best_gain = 3;
  const double bytes = sizeof(double) * entries / best_gain / comm.size();
  return !fits_on_each_rank(comm, bytes);
}

}  // namespace

Cholmod::Cholmod() {
  cholmod_l_start(&common_);
  common_.print = 0;
  common_.quick_return_if_not_posdef = 1;
  common_.nmethods = 1;
  common_.supernodal_switch = 60;  // Flops for each entry of L, above which BLAS pays.
  // Each supernode costs calls of BLAS and of OpenMP, which outweigh the zeros of merging more.
  for (auto& most_merged : common_.nrelax) most_merged *= 2;
}

Cholmod::~Cholmod() { cholmod_l_finish(&common_); }

void Cholmod::check() const {
  if (common_.status >= CHOLMOD_OK) return;
  if (common_.status == CHOLMOD_OUT_OF_MEMORY || common_.status == CHOLMOD_TOO_LARGE) {
    throw std::bad_alloc();
  }
  throw Error(Error::Kind::internal, "CHOLMOD failed: status " + std::to_string(common_.status));
}

Cholmod::Factor Cholmod::analyze(const Pattern& pattern, std::span<const Index> order) {
  constexpr double entry_by_rows = 6;  // What an entry of L costs then, in scattered ones.
  common_.method[0].ordering = order.empty() ? CHOLMOD_AMD : CHOLMOD_GIVEN;
  cholmod_sparse lower = view(pattern, Triangle::lower);
  auto* given = order.empty() ? nullptr : const_cast<Index*>(order.data());  // NOLINT(*-const-cast)
  Factor factor{{cholmod_l_analyze_p(&lower, given, nullptr, 0, &common_), Free{&common_}}};
  check();
  const double by_supernodes = common_.fl * cost::dense_flop + common_.lnz * cost::factor_entry +
                               cost::supernodal_row * to_double(pattern.columns());
  const double by_rows = (common_.fl / 2 + entry_by_rows * common_.lnz) * cost::scattered_entry;
  factor.size = {common_.fl, common_.lnz, factor.l->is_super != 0 ? by_supernodes : by_rows};
  return factor;
}

Cholmod::Factor Cholmod::order(Poller& poller, const Pattern& pattern, double uses) {
  constexpr double dissection_gain = 0.3;  // The usual share of the cost of the fill.
  const Communicator& comm = poller.comm();
  const double entries = to_double(pattern.entries());
  const double price = comm.max(cost::ordering(to_double(pattern.columns()), entries));
  Factor best;
  poller.run(Poller::Call::minimum_degree, price, [&] { best = analyze(pattern, {}); });

  std::array fill = {best.size.cost - 2 * entries * cost::factor_entry, best.size.entries};
  comm.max_each(fill);
  if (!metis::is_built_in() || uses * dissection_gain * fill[0] < cost::dissection * price ||
      is_hopeless(comm, fill[1])) {
    return best;
  }
  std::vector<Index> dissection;
  poller.run(Poller::Call::dissection, cost::dissection * price,
             [&] { dissection = metis::dissect(pattern); });
  if (comm.any(dissection.empty() && pattern.entries() > pattern.columns())) return best;
  Factor other = analyze(pattern, dissection);
  return other.size.cost < best.size.cost ? std::move(other) : std::move(best);
}

void Cholmod::factor(const Pattern& triangle, std::span<const double> values, double shift,
                     Factor& factor) {
  cholmod_factor* l = factor.l.get();
  std::array<double, 2> complex_shift = {shift, 0};
  if (l->is_super != 0) {
    // CHOLMOD asks for four threads whatever the environment says, but the cores belong to ranks.
    static const OpenMpSetting::Access levels("omp_get_max_active_levels",
                                              "omp_set_max_active_levels");
    static const OpenMpSetting::Access threads("omp_get_max_threads", "omp_set_num_threads");
    const OpenMpSetting no_teams(levels, 0);
    const OpenMpSetting one_thread(threads, 1);
    cholmod_sparse lower = view(triangle, Triangle::lower, values.data());
    cholmod_l_super_numeric(&lower, nullptr, complex_shift.data(), l, &common_);
  } else {
    cholmod_sparse upper = view(triangle, Triangle::upper, values.data());
    l->is_ll = 1;
    cholmod_l_rowfac(&upper, nullptr, complex_shift.data(), 0, l->n, l, &common_);
  }
  check();
}

}  // namespace widelp

#endif
