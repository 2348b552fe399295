#include "io/ranging_file.hpp"

#include <fmt/format.h>

#include <array>

#include "io/file_name.hpp"
#include "io/text/text_output.hpp"

namespace widelp {
namespace {

constexpr std::string_view ranging_heading =
    "# widelp ranging, version 1\nkind\tname\tstatus\tvalue\tdual\tgiven\tleast\tmost\n";

std::string ranging_line(std::string_view kind, const std::string& name, BasisStatus status,
                         std::array<double, 5> figures) {
  constexpr std::array statuses = {"lower", "basic", "upper", "zero"};
  std::string line =
      fmt::format("{}\t{}\t{}", kind, name, statuses.at(static_cast<std::size_t>(status)));
  for (const double figure : figures) line += fmt::format("\t{}", figure + 0.0);
  return line + '\n';
}

}  // namespace

void write_ranging(const Model& model, const Result& vertex, const Ranging& ranging,
                   const std::string& path) {
  const Basis& basis = vertex.basis.value();
  const Communicator& comm = model.comm;
  OutputFile file(comm, path);
  file.append([&](const OutputFile::Sink& sink) {
    TextOutput out{sink, FileName(path).compression};
    if (comm.is_root()) out.text = ranging_heading;
    for (Index j = 0; j < model.local_columns(); ++j) {
      out.text += ranging_line("cost", model.column_name(j), basis.columns[j],
                               {vertex.x[j], vertex.reduced_costs[j], model.cost[j],
                                ranging.cost_lower[j], ranging.cost_upper[j]});
      out.flush_if_long();
    }
    for (Index i = 0; i < model.rows() && comm.rank() == comm.size() - 1; ++i) {
      const double activity = vertex.row_activities[i];
      const bool is_lower = activity - model.row_lower[i] <= model.row_upper[i] - activity;
      out.text += ranging_line(
          "side", model.row_name(i), basis.rows[i],
          {activity, vertex.row_duals[i], is_lower ? model.row_lower[i] : model.row_upper[i],
           ranging.side_lower[i], ranging.side_upper[i]});
      out.flush_if_long();
    }
    out.flush();
  });
  file.commit();
}

}  // namespace widelp
