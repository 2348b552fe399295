"""Runs the scripts of jobs/ as a user would."""

import os
import subprocess
import sys
from pathlib import Path

JOBS = Path(__file__).resolve().parents[2] / "jobs"
WIDELP = os.environ.get("WIDELP", str(JOBS.parent / "build" / "bin" / "widelp"))
ENVIRONMENT = os.environ | {
    "WIDELP": WIDELP,
    "PYTHONPATH": str(JOBS),
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}

# min x + 2y with x + y ≥ 4 and x ≤ 3: the optimum is 5, at (3, 1).
SMALL_MODEL = """NAME small
ROWS
 N  cost
 G  demand
COLUMNS
    x         cost                 1   demand               1
    y         cost                 2   demand               1
RHS
    rhs       demand               4
BOUNDS
 UP bound     x                    3
ENDATA
"""


def run(*command: object, **settings: object) -> subprocess.CompletedProcess[str]:
    environment = ENVIRONMENT | {name: str(value) for name, value in settings.items()}
    return subprocess.run(
        list(map(str, command)), env=environment, capture_output=True, text=True, timeout=600
    )


def script(name: str, *arguments: object) -> subprocess.CompletedProcess[str]:
    start = [JOBS / name] if name.endswith(".py") else ["-m", name]
    return run(sys.executable, *start, "--widelp", WIDELP, *arguments)


def executable(path: Path, body: str) -> Path:
    path.write_text(f"#!/usr/bin/env bash\n{body}\n")
    path.chmod(0o755)
    return path


def model_folder(folder: Path, references: dict[str, str]) -> Path:
    """A copy of SMALL_MODEL for each name, listed with the given `status<tab>objective`."""
    folder.mkdir()
    for name in references:
        (folder / f"{name}.mps").write_text(SMALL_MODEL)
    lines = ["name\tstatus\tobjective", *(f"{name}\t{row}" for name, row in references.items())]
    (folder / "reference.tsv").write_text("\n".join(lines) + "\n")
    return folder
