// Solutions in HiGHS's raw layout. docs/formats.md describes it.
#pragma once

#include <string>

#include "model/model.hpp"
#include "widelp/files.hpp"

namespace widelp {

/// Collective. Writes the result's status, point, basis and rays, whole or not at all. With
/// `nonzeros_only`, columns whose value is 0 are left out, and so are reduced costs and the basis.
void write_solution(const Model& model, const Result& result, const std::string& path,
                    bool nonzeros_only = false);

/// Collective. Reads a file of widelp's or of HiGHS's, matching its lines to the model by name.
/// A list that is cut short or of the wrong length, an unknown or repeated name and a value that is
/// not finite are input errors.
Solution read_solution(const Model& model, const std::string& path);

/// Collective. Reads a solution file, `name value` lines or a spreadsheet's two columns. Columns
/// that are not named are 0, and an unknown name is an input error. `y` is empty unless the file
/// has row duals.
Point read_point(const Model& model, const std::string& path);

/// Collective. The same, or a basis file of MPS or of HiGHS.
std::variant<Point, Basis> read_start(const Model& model, const std::string& path);

}  // namespace widelp
