#include "support/models.hpp"

#include <cstdlib>

namespace widelp::test {

const Communicator& world() {
  static const Communicator comm(MPI_COMM_WORLD);
  return comm;
}

Model distribute(const SmallLp& lp, const Communicator& comm) {
  Model model(comm, std::ssize(lp.rows));
  model.maximize = lp.maximize;
  model.offset = lp.offset;
  model.row_lower = lp.row_lower;
  model.row_upper = lp.row_upper;
  const Range share = even_share(std::ssize(lp.cost), comm.rank(), comm.size());
  for (Index j = share.begin; j < share.end; ++j) {
    std::vector<Entry> column;
    for (std::int32_t i = 0; i < model.rows(); ++i) {
      if (lp.rows[i][j] != 0) column.push_back({i, lp.rows[i][j]});
    }
    model.add_column(lp.cost[j], lp.lower.empty() ? 0 : lp.lower[j],
                     lp.upper.empty() ? infinity : lp.upper[j], column);
  }
  model.number_columns();
  return model;
}

Vector joined(std::span<const double> local) { return world().gather_joined(local); }

Vector local_part(const Model& model, const Vector& whole) {
  const auto first = whole.begin() + model.first_column;
  return {first, first + model.local_columns()};
}

std::optional<std::filesystem::path> data_folder() {
  const char* chosen = std::getenv("WIDELP_DATA");
  const std::filesystem::path folder =
      chosen != nullptr ? chosen : WIDELP_SOURCE_DIR "/../shared/data";
  return std::filesystem::is_directory(folder) ? std::optional(folder) : std::nullopt;
}

}  // namespace widelp::test
