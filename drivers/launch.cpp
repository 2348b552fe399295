#include "launch.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <initializer_list>
#include <stdexcept>

namespace widelp {
namespace {

const auto launch_time = std::chrono::steady_clock::now();

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

bool any_variable(std::initializer_list<const char*> names) {
  return std::ranges::any_of(names, [](const char* name) { return !variable(name).empty(); });
}

/// No result depends on these settings, so a failure to make one is harmless.
void set_unless_set(const char* name, const char* value) { setenv(name, value, 0); }

bool has_entries(const std::filesystem::path& path) {
  std::error_code error;
  return !std::filesystem::is_empty(path, error) && !error;
}

/// Where the loaded Open MPI reads the site's parameters.
std::filesystem::path site_folder() {
  if (any_variable({"OPAL_SYSCONFDIR"})) return variable("OPAL_SYSCONFDIR");
  if (any_variable({"OPAL_PREFIX"})) return variable("OPAL_PREFIX") + "/etc";
  Dl_info library{};
  if (dladdr(dlsym(RTLD_DEFAULT, "PMPI_Init"), &library) == 0) return {};
  std::error_code unknown;
  const auto prefix =
      std::filesystem::canonical(library.dli_fname, unknown).parent_path().parent_path();
  return prefix == "/usr/lib" || prefix == "/usr" ? "/etc/openmpi" : prefix / "etc";
}

/// Whether the site's parameters are found, and neither choose how messages travel nor rule out
/// ob1. Debian's only rule out others, as in `pml = ^ucx`.
bool site_leaves_ob1_free() {
  const std::filesystem::path folder = site_folder();
  std::ifstream file(folder / "openmpi-mca-params.conf");
  if (!file || has_entries(folder / "openmpi-mca-params-override.conf")) return false;
  for (std::string line; std::getline(file, line);) {
    line = line.substr(0, line.find('#'));
    std::erase_if(line, [](char c) { return c == ' ' || c == '\t' || c == '"'; });
    const bool is_transport =
        line.starts_with("pml=") || line.starts_with("mtl=") || line.starts_with("btl=");
    const bool excludes_others = line.find("=^") == 3 && line.find("ob1") == line.npos;
    if (is_transport ? !excludes_others
                     : line.starts_with("pml_") && line.find("priority=") != line.npos) {
      return false;
    }
  }
  return true;
}

bool more_than_one(const std::string& count) { return !count.empty() && count != "1"; }

}  // namespace

bool has_no_launcher() {
  return !any_variable({"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD", "SLURM_STEP_ID",
                        "ALPS_APP_PE", "FLUX_JOB_ID"});
}

/// Spares a job on one workstation the parts of Open MPI's start-up that only a cluster needs.
/// Nothing changes on a node with a fast network, or for a user with a file of MCA parameters.
void prepare_mpi_start() {
  if (any_variable({"OMPI_MCA_mca_base_param_files", "OMPI_MCA_mca_base_param_file_prefix",
                    "OMPI_MCA_mca_base_envar_file_prefix"}) ||
      has_entries(variable("HOME") + "/.openmpi/mca-params.conf") ||
      has_entries("/sys/class/infiniband") || has_entries("/sys/class/cxi")) {
    return;
  }
  const bool alone = has_no_launcher();
  const bool on_one_node =
      any_variable({"OMPI_COMM_WORLD_SIZE"}) &&
      variable("OMPI_COMM_WORLD_SIZE") == variable("OMPI_COMM_WORLD_LOCAL_SIZE");
  // The PSM and PSM2 libraries each sleep 0.1 s on loading, to calibrate a clock.
  if ((alone || on_one_node) && !any_variable({"OMPI_MCA_mtl", "OMPI_MCA_btl"}) &&
      site_leaves_ob1_free()) {
    set_unless_set("OMPI_MCA_pml", "ob1");
  }
  // A check-in with a vector by rows is then one message, and takes no system call.
  if (on_one_node) set_unless_set("OMPI_MCA_btl_vader_eager_limit", "16384");
  if (alone) {
    set_unless_set("OMPI_MCA_ess_singleton_isolated", "1");  // No daemon for spawning ranks.
    // All such processes would share one folder, which the first to end removes under the others.
    set_unless_set("OMPI_MCA_orte_create_session_dirs", "0");
    set_unless_set("HWLOC_COMPONENTS", "-opencl,-gl,-pci,-linuxio");  // No survey of devices.
    set_unless_set("HWLOC_PLUGINS_BLACKLIST", "hwloc_opencl,hwloc_gl,hwloc_pci,hwloc_xml_libxml");
  }
}

MpiSession::MpiSession() {
  prepare_mpi_start();
  if (MPI_Init(nullptr, nullptr) != MPI_SUCCESS) throw std::runtime_error("MPI_Init failed");
}

// The outputs are complete by now, and a failure here changes nothing for the user.
MpiSession::~MpiSession() { MPI_Finalize(); }

std::optional<SeparateCopies> detect_separate_copies(const Ranks& world) {
  // A shell from `srun --pty` has the variables of a step, though only one task runs it.
  if (world.size() > 1 || any_variable({"OMPI_COMM_WORLD_SIZE", "SLURM_PTY_PORT"})) return {};
  if (const std::string tasks = variable("SLURM_STEP_NUM_TASKS"); more_than_one(tasks)) {
    return SeparateCopies{
        variable("SLURM_PROCID") == "0",
        fmt::format("srun started {} separate copies of widelp, each with one rank; use "
                    "srun --mpi=pmix (srun --mpi=list shows the choices), or mpirun inside the job",
                    tasks)};
  }
  if (const std::string tasks = variable("PMI_SIZE"); more_than_one(tasks)) {
    return SeparateCopies{
        variable("PMI_RANK") == "0",
        fmt::format(
            "the launcher started {} separate copies of widelp, each with one rank; use the "
            "mpirun of the MPI library that widelp --version names",
            tasks)};
  }
  return {};
}

bool is_first_task() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
    if (any_variable({name})) return variable(name) == "0";
  }
  return true;
}

double seconds_since_launch() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - launch_time).count();
}

}  // namespace widelp
