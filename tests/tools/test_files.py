"""Our files as other programs see them: HiGHS, and a reader written from the manual."""

import json
import struct
import subprocess
import zlib
from pathlib import Path

import pytest
from pytest import approx

highspy = pytest.importorskip("highspy")
np = pytest.importorskip("numpy")

# The optimum is 37 at (2, 6, 0), with row duals (0, 1.5, 1).
MODEL = """Maximize
 profit: 3 x + 5 y - z + 1
Subject To
 doors: x + z <= 4
 windows: 2 y <= 12
 shared: 3 x + 2 y <= 18
End
"""


def run(*words):
    return subprocess.run(words, capture_output=True, check=False, timeout=240).returncode


def highs_with(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(path) == highspy.HighsStatus.kOk
    return highs


@pytest.mark.parametrize("options", [[], ["--nonzeros-only"]])
def test_highs_reads_our_solution(widelp, options):
    Path("model.lp").write_text(MODEL)
    assert run(widelp, "solve", "model.lp", "--solution", "ours.sol", *options) == 0
    highs = highs_with("model.lp")
    assert highs.readSolution("ours.sol", 0) == highspy.HighsStatus.kOk
    read = highs.getSolution()
    assert read.col_value == approx([2, 6, 0], abs=1e-6)
    if not options:
        assert read.row_dual == approx([0, 1.5, 1], abs=1e-6)
        assert read.col_dual == approx([0, 0, -1], abs=1e-6)


def test_we_read_the_solutions_of_highs(widelp):
    Path("model.lp").write_text(MODEL)
    highs = highs_with("model.lp")
    highs.run()
    raw, sparse = 0, 4
    highs.writeSolution("raw.sol", raw)
    highs.writeSolution("sparse.sol", sparse)
    assert run(widelp, "check", "model.lp", "raw.sol") == 0
    assert run(widelp, "solve", "model.lp", "--project", "sparse.sol", "--report", "r.json") == 0
    assert json.loads(Path("r.json").read_text())["distance"] == approx(0, abs=1e-6)


def test_wlp_is_laid_out_as_documented_and_the_planted_optimum_is_right(widelp):
    recipe = ["vertex", "--rows", "20", "--columns", "300", "--density", "0.3"]
    assert run(widelp, "generate", *recipe, "--output", "model.wlp") == 0
    data = Path("model.wlp").read_bytes()
    assert struct.unpack_from("<8sqq", data) == (b"\x89WLP\r\n\x1a\n", 1, 15)
    assert struct.unpack("<I", data[-4:]) == (zlib.crc32(data[:-4]),)
    edges = np.cumsum([24 + 8 * 15, *struct.unpack_from("<15q", data, 24)])

    def array(k, kind):
        return np.frombuffer(data[edges[k] : edges[k + 1]], kind)

    m, n, z, _, _ = array(0, "<i8")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addRows(m, array(3, "<f8"), array(4, "<f8"), 0, [], [], [])
    bounds = [np.broadcast_to(array(k, "<f8"), n).copy() for k in (8, 9)]
    entries = array(10, "<i8")[:-1], array(11, "<u2"), array(12, "<f8")
    highs.addCols(n, array(7, "<f8"), *bounds, z, *entries)
    highs.run()
    assert run(widelp, "solve", "--generate", *recipe, "--report", "r.json") == 0
    known = json.loads(Path("r.json").read_text())["known_optimum"]
    assert highs.getObjectiveValue() == approx(known, rel=1e-9)
