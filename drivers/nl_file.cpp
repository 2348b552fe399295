#ifdef WIDELP_HAVE_ASL

#include "nl_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cfenv>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "command_line.hpp"

// Last, since its macros take common words. They stand for members of a variable called `asl`.
#define NO_STDIO1
#include <nlp.h>

namespace widelp {
namespace {

/// While this lives, it takes what the library prints. At some faults the library ends the
/// process, and then this reports them as the program would.
class Complaints {
 public:
  explicit Complaints(const std::string& path) : start_(path + " is no valid .nl file: ") {
    Stderr = fmemopen(text_.data(), text_.size() - 1, "w");
    current_ = this;
    std::atexit([] {
      if (current_ == nullptr) return;
      Console().error(current_->message());
      std::_Exit(static_cast<int>(ExitStatus::bad_input));
    });
  }
  ~Complaints() {
    std::fclose(std::exchange(Stderr, stderr));
    current_ = nullptr;
  }
  Complaints(const Complaints&) = delete;
  Complaints& operator=(const Complaints&) = delete;

  std::string message() {
    std::fflush(Stderr);
    std::ranges::replace(text_, '\n', ' ');
    return start_ + (text_[0] == 0 ? "it is cut short" : text_.data());
  }

 private:
  static inline Complaints* current_ = nullptr;
  std::string start_;
  std::array<char, 256> text_{};
};

void read_whole(ASL* asl, const std::string& path) {
  Complaints complaints(path);
  std::fenv_t arithmetic;  // The library changes its precision.
  std::fegetenv(&arithmetic);
  return_nofile = 1;
  want_derivs = 0;
  std::FILE* file = jac0dim(path.c_str(), static_cast<ftnlen>(path.size()));
  std::fesetenv(&arithmetic);
  if (file == nullptr) refuse("cannot open " + path);
  if (nlvc + nlvo + nfunc + n_cc + n_lcon > 0) {
    std::fclose(file);
    refuse(path +
           " has non-linear, logical or complementarity terms, and widelp solves only linear "
           "programs");
  }
  if (fg_read(file, ASL_return_read_err | ASL_want_A_vals | ASL_sep_U_arrays | ASL_use_Z) != 0) {
    refuse(complaints.message());
  }
  // The library takes the end of any section for that of the file. The costs come last.
  int costs = 0;
  for (int k = 0; k < n_obj; ++k) {
    for (const ograd* term = Ograd[k]; term != nullptr; term = term->next) ++costs;
  }
  if (costs < nzo) refuse(complaints.message());
}

/// The header's counts of non-linear rows and objectives do not tell: JuMP counts every objective.
double constant_of(const cde& part) {
  if (part.e == nullptr) refuse("the .nl file lacks a row or an objective that its header counts");
  if (reinterpret_cast<void*>(part.e->op) != reinterpret_cast<void*>(f_OPNUM)) {
    refuse("the model has a non-linear term, and widelp solves only linear programs");
  }
  return reinterpret_cast<const expr_n*>(part.e)->v;
}

/// By the numbers of AMPL's sstatus_table.
std::vector<int> ampl_statuses(const std::vector<BasisStatus>& statuses, const double* lower,
                               const double* upper) {
  constexpr std::array numbers = {/*lower*/ 3, /*basic*/ 1, /*upper*/ 4, /*between*/ 6};
  constexpr int equal = 5;
  std::vector<int> all;
  for (std::size_t k = 0; k < statuses.size(); ++k) {
    const bool is_fixed = statuses[k] != BasisStatus::basic && lower[k] == upper[k];
    all.push_back(is_fixed ? equal : numbers[static_cast<std::size_t>(statuses[k])]);
  }
  return all;
}

}  // namespace

NlFile::NlFile(const std::string& stub, bool relax)
    : path_(stub.ends_with(".nl") ? stub : stub + ".nl"),
      asl_(ASL_alloc(ASL_read_fg), [](ASL* asl) { ASL_free(&asl); }) {
  ASL* asl = asl_.get();
  static std::array<std::string, 3> names = {"sstatus", "sos", "sosno"};
  static std::array<SufDecl, 4> suffixes = {{{names[0].data(), nullptr, ASL_Sufkind_var},
                                             {names[0].data(), nullptr, ASL_Sufkind_con},
                                             {names[1].data(), nullptr, ASL_Sufkind_var},
                                             {names[2].data(), nullptr, ASL_Sufkind_var}}};
  suf_declare(suffixes.data(), suffixes.size());
  read_whole(asl, path_);

  const auto is_given = [&](const char* name) { return suf_get(name, ASL_Sufkind_var)->u.i; };
  is_relaxed_ = nbv + niv > 0 || is_given("sos") || is_given("sosno");
  if (is_relaxed_ && !relax) {
    refuse(fmt::format(
        "the model has {}, and widelp solves only linear programs; for the relaxation, set relax=1",
        nbv + niv > 0 ? count_of(nbv + niv, "integer variable") : "special ordered sets"));
  }
}

Problem NlFile::problem(const Ranks& ranks) const {
  auto* asl = reinterpret_cast<ASL_fg*>(asl_.get());
  std::vector<double> lower(n_con);
  std::vector<double> upper(n_con);
  for (int i = 0; i < n_con; ++i) {
    lower[i] = LUrhs[i] - constant_of(con_de[i]);
    upper[i] = Urhsx[i] - constant_of(con_de[i]);
  }
  std::vector<double> cost(n_var);
  for (const ograd* term = n_obj > 0 ? Ograd[0] : nullptr; term != nullptr; term = term->next) {
    cost.at(term->varno) = term->coef;
  }
  const double offset = n_obj > 0 ? constant_of(obj_de[0]) : 0;
  ranks.barrier();  // All ranks have passed the checks.
  Problem problem(MPI_COMM_WORLD, lower, upper,
                  n_obj > 0 && objtype[0] != 0 ? Sense::maximize : Sense::minimize);
  problem.set_offset(offset);

  std::vector<std::int64_t> starts(n_var + 1);
  if (nZc > 0) std::copy_n(A_colstartsZ, starts.size(), starts.begin());
  const auto first_of = [&](int rank) -> std::size_t {
    if (rank == ranks.size()) return n_var;
    return std::ranges::lower_bound(starts, starts.back() * rank / ranks.size()) - starts.begin();
  };
  const std::size_t first = first_of(ranks.rank());
  const std::size_t count = first_of(ranks.rank() + 1) - first;
  const std::int64_t skipped = starts[first];
  for (std::int64_t& start : starts) start -= skipped;
  const std::size_t entries = starts[first + count];
  problem.add_columns({.cost = std::span(cost).subspan(first, count),
                       .starts = std::span<const std::int64_t>(starts).subspan(first, count + 1),
                       .rows = std::span<const std::int32_t>(A_rownos + skipped, entries),
                       .values = {A_vals + skipped, entries},
                       .lower = {LUv + first, count},
                       .upper = {Uvx + first, count}});
  return problem;
}

void NlFile::write_solution(Result& result, int number, const std::string& message) {
  ASL* asl = asl_.get();
  std::vector<int> columns;
  std::vector<int> rows;
  if (result.basis) {
    columns = ampl_statuses(result.basis->columns, LUv, Uvx);
    rows = ampl_statuses(result.basis->rows, LUrhs, Urhsx);
    suf_iput("sstatus", ASL_Sufkind_var, columns.data());
    suf_iput("sstatus", ASL_Sufkind_con, rows.data());
  }
  amplflag = 1;
  solve_result_num = number;
  const std::string path = path_.substr(0, path_.size() - 2) + "sol";
  if (write_solf_ASL(asl, message.c_str(), result.x.data(), result.row_duals.data(), nullptr,
                     path.c_str()) != 0) {
    throw Error(Error::Kind::write, "cannot write " + path);
  }
}

}  // namespace widelp

#endif
