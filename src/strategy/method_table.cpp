#include "strategy/method_table.hpp"

#include "methods/cone/cone.hpp"
#include "methods/interior/interior.hpp"
#include "methods/newton/newton.hpp"
#include "methods/pdhg/pdhg.hpp"
#include "methods/penalty/penalty.hpp"
#include "methods/simplex/simplex.hpp"

namespace widelp {
namespace {

constexpr auto method_table = std::to_array<MethodEntry>({
    {{Method::automatic, "auto", "newton"}, nullptr, true},
    {{Method::newton, "newton", "newton"}, make_newton, true},
    {{Method::interior, "interior", "interior"}, make_interior},
    {{Method::cone_a, "cone-a", "cone"}, make_cone},
    {{Method::cone_b, "cone-b", "cone"}, make_cone},
    {{Method::cone_c, "cone-c", "cone"}, make_cone},
    {{Method::cone_d, "cone-d", "cone"}, make_cone},
    {{Method::affine, "affine", "cone"}, make_cone},
    {{Method::penalty, "penalty", "penalty"}, make_penalty},
    {{Method::penalty_extended, "penalty-extended", "penalty"}, make_extended_penalty},
    {{Method::pdhg, "pdhg", "pdhg"}, make_pdhg},
    {{Method::simplex, "simplex", "simplex"}, make_simplex, true},
});

}  // namespace

const MethodEntry& entry_of(Method method) {
  for (const MethodEntry& entry : method_table) {
    if (entry.info.method == method) return entry;
  }
  throw Error(Error::Kind::input, "the method is not one of widelp::Method");
}

std::span<const MethodInfo> methods() {
  static constexpr auto infos = [] {
    std::array<MethodInfo, method_table.size()> all{};
    std::ranges::transform(method_table, all.begin(), &MethodEntry::info);
    return all;
  }();
  return infos;
}

}  // namespace widelp
