#include "io/model_file.hpp"

#include "io/text_model.hpp"

namespace widelp {

Model read_model(Communicator comm, const std::string& path, const ReadHooks& hooks) {
  return read_text_model(comm, path, hooks);
}

}  // namespace widelp
