"""What `cmake --install` and CPack make of this build. tests/packaging.sh does the slow cases."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SMALL_SOLVE = [
    "solve",
    "--generate",
    "planted",
    "--rows",
    "10",
    "--columns",
    "500",
    "--density",
    "1",
]


def output(*words) -> str:
    run = subprocess.run(words, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


@pytest.fixture
def build(widelp):
    return Path(widelp).parents[1]


def test_a_moved_prefix_serves_the_program_and_find_package(build, on_two_ranks):
    output("cmake", "--install", build, "--prefix", Path("first").absolute())
    prefix = Path("first").rename("moved").absolute()
    for file in prefix.rglob("*.cmake"):
        assert str(build) not in file.read_text()
    assert "optimal" in output(*on_two_ranks, prefix / "bin/widelp", *SMALL_SOLVE)
    for script in ["check_models.py", "check_families.py", "scaling.py", "warm_start.py"]:
        assert "--widelp" in output(prefix / "share/widelp/jobs" / script, "--help")

    examples = prefix / "share/doc/widelp/docs/examples"
    output("cmake", "-S", examples, "-B", "host", f"-DCMAKE_PREFIX_PATH={prefix}")
    output("cmake", "--build", "host", "--target", "transport")
    assert output(*on_two_ranks, "host/transport") == "optimal: cost 25\n"


def test_a_c_program_builds_with_pkg_config(build, on_two_ranks, monkeypatch):
    output("cmake", "--install", build, "--prefix", Path("first").absolute())
    prefix = Path("first").rename("moved").absolute()
    monkeypatch.setenv("PKG_CONFIG_PATH", str(next(prefix.rglob("widelp.pc")).parent))
    flags = output("pkg-config", "--cflags", "--libs", "widelp").split()
    source = prefix / "share/doc/widelp/docs/examples/workshop.c"
    output("cc", "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", source, *flags, "-o", "c")
    assert output(*on_two_ranks, "./c") == "optimal: profit 36, and an hour is worth 1\n"


def test_a_host_may_unload_the_library_before_it_exits(build):
    path = build / "src/libwidelp.so"
    source = f"""
import _ctypes, ctypes
library = ctypes.CDLL("{path}", ctypes.RTLD_GLOBAL)
problem = ctypes.c_void_p()
world = ctypes.addressof(ctypes.c_char.in_dll(library, "ompi_mpi_comm_world"))
assert library.widelp_create(ctypes.c_void_p(world), ctypes.byref(problem)) == 0
library.widelp_destroy(problem)
_ctypes.dlclose(library._handle)
"""
    output(sys.executable, "-c", source)


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs dpkg-dev")
def test_the_debian_package_names_its_dependencies(build):
    if os.environ.get("PETSC_DIR"):
        pytest.skip("the PETSc under PETSC_DIR may be in no package")
    output("cpack", "--config", build / "CPackConfig.cmake", "-B", Path.cwd())
    (package,) = Path().glob("widelp_*.deb")
    depends = output("dpkg-deb", "--field", package, "Depends")
    for name in ["openmpi-bin", "libpetsc", "libboost-program-options"]:
        assert name in depends
    contents = output("dpkg-deb", "--contents", package)
    for name in ["usr/bin/widelp", "usr/include/widelp/problem.hpp", "widelp-config.cmake"]:
        assert name in contents
