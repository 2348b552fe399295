"""`widelp check` accepts right answers and rejects wrong ones."""

from pathlib import Path

import pytest
from program import run, solve

# The answer to plant.mps, worked out on paper.
ANSWER = """Model status
Optimal

# Primal solution values
Feasible
Objective -36
# Columns 2
x 2
y 6
# Rows 3
doors 2
windows 12
shared 18

# Dual solution values
Feasible
# Columns 2
x 0
y 0
# Rows 3
doors 0
windows -1.5
shared -1
"""


@pytest.mark.parametrize("ranks", [1, 3])
def test_right_answer_is_accepted(ranks):
    Path("answer.sol").write_text(ANSWER)
    result = run("check plant.mps answer.sol", ranks)
    assert result.exit_status == 0
    assert result.stdout.count("accepted") == 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("x 2", "x 2.00001", "primal residual"),
        ("x 2", "x 1.99999", "gap"),
        ("x 2", "x -1e-300", "outside its bounds"),
        ("shared -1\n", "shared -0.9999\n", "dual residual"),
        ("Objective -36", "Objective -36.001", "states the objective"),
        ("doors 2", "doors 3", "row values"),
        ("y 0", "y 0.5", "reduced costs"),
        ("Optimal", "Infeasible", "ray"),
        ("Optimal", "Unbounded", "ray"),
    ],
)
def test_perturbed_answer_is_rejected(old, new, cause):
    Path("answer.sol").write_text(ANSWER.replace(old, new))
    result = run("check plant.mps answer.sol")
    assert result.exit_status == 1
    assert cause in result.stdout.partition("rejected: ")[2]


def test_tolerance_can_be_loosened():
    Path("answer.sol").write_text(ANSWER.replace("x 2", "x 2.00001"))
    assert run("check plant.mps answer.sol --tolerance 1e-4").exit_status == 0


@pytest.mark.parametrize(
    ("status", "old", "new"),
    [("infeasible", "supply 1\nENDATA", "supply 9\nENDATA"), ("unbounded", "link -1", "link 1")],
)
def test_proof_holds_for_its_model_and_not_for_a_solvable_one(status, old, new):
    assert solve(f"{status}.mps --solution proof.sol", ranks=2)["status"] == status
    assert run(f"check {status}.mps proof.sol").exit_status == 0
    Path("solvable.mps").write_text(Path(f"{status}.mps").read_text().replace(old, new))
    assert run("check solvable.mps proof.sol").exit_status == 1
