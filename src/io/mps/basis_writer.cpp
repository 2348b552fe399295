#include "io/mps/basis_writer.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/file_name.hpp"
#include "io/text/text_output.hpp"

namespace widelp {

// The format starts from all rows basic and all columns at their lower bounds. Each basic column
// then takes the place of a nonbasic row; any pairing will do.
void write_basis(const Model& model, const Basis& basis, const std::string& path) {
  const Communicator& comm = model.comm;
  std::vector<Index> nonbasic_rows;
  for (Index i = 0; i < model.rows(); ++i) {
    if (basis.rows[i] != BasisStatus::basic) nonbasic_rows.push_back(i);
  }
  const Index own_basic = std::ranges::count(basis.columns, BasisStatus::basic);
  if (comm.sum(own_basic) != std::ssize(nonbasic_rows)) {
    throw Error(Error::Kind::input, "a basis needs as many basic columns as it has nonbasic rows");
  }
  const Index first_row = comm.sum_below(own_basic);
  const Compression compression = FileName(path).compression;

  comm.agree([&] {
    OutputFile file(comm, path);
    file.append([&](const OutputFile::Sink& sink) {
      TextOutput out{sink, compression, comm.is_root() ? "NAME          BASIS\n" : ""};
      for (Index j = 0, next_row = first_row; j < model.local_columns(); ++j) {
        if (basis.columns[j] == BasisStatus::basic) {
          const Index i = nonbasic_rows[next_row++];
          out.text +=
              fmt::format(" {} {:8}  {}\n", basis.rows[i] == BasisStatus::upper ? "XU" : "XL",
                          model.column_name(j), model.row_name(i));
        } else if (basis.columns[j] == BasisStatus::upper) {
          // The last field has no meaning, but Clp skips a line without it.
          out.text += fmt::format(" UL {:8}  _dummy_\n", model.column_name(j));
        }
        out.flush_if_long();
      }
      if (comm.rank() == comm.size() - 1) out.text += "ENDATA\n";
      out.flush();
    });
    file.commit();
  });
}

}  // namespace widelp
