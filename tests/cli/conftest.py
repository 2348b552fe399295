"""Each test runs in a directory of its own, which holds these small models."""

import pytest

# Minimize -3 x - 5 y with x <= 4, 2 y <= 12, 3 x + 2 y <= 18. The optimum is -36 at (2, 6), and
# the row duals are (0, -1.5, -1).
PLANT = """NAME plant
ROWS
 N cost
 L doors
 L windows
 L shared
COLUMNS
 x cost -3 doors 1
 x shared 3
 y cost -5 windows 2
 y shared 2
RHS
 rhs doors 4 windows 12
 rhs shared 18
ENDATA
"""

# x + y >= 5 and x + y <= 1. The least change moves each side by 2.
INFEASIBLE = """NAME infeasible
ROWS
 N cost
 G demand
 L supply
COLUMNS
 x cost 1 demand 1
 x supply 1
 y cost 2 demand 1
 y supply 1
RHS
 rhs demand 5 supply 1
ENDATA
"""

# Minimize -x with x - y <= 1.
UNBOUNDED = """NAME unbounded
ROWS
 N cost
 L link
COLUMNS
 x cost -1 link 1
 y link -1
RHS
 rhs link 1
ENDATA
"""

# Minimize x + y with x + y >= 2: a whole edge is optimal.
EDGE = """NAME edge
ROWS
 N cost
 G total
COLUMNS
 x cost 1 total 1
 y cost 1 total 1
RHS
 rhs total 2
ENDATA
"""


@pytest.fixture(autouse=True)
def _models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    models = {"plant": PLANT, "infeasible": INFEASIBLE, "unbounded": UNBOUNDED, "edge": EDGE}
    for name, text in models.items():
        (tmp_path / f"{name}.mps").write_text(text)
