"""Models that a test writes, and the optimum that HiGHS finds for them."""

from pathlib import Path

import pytest

highspy = pytest.importorskip("highspy")


def highs_optimum(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(path)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


def write_shuffled(path, rows, columns, random):
    """`rows` maps a name to its kind and side; a column is its cost and a map of its entries."""
    names = random.permutation(list(rows))
    lines = [
        "NAME blocks FREE",
        "ROWS",
        " N cost",
        *(f" {rows[r][0]} {r}" for r in names),
        "COLUMNS",
    ]
    for j in random.permutation(len(columns)):
        cost, entries = columns[j]
        lines += [f" x{j} {row} {value}" for row, value in {"cost": cost, **entries}.items()]
    lines += ["RHS", *(f" rhs {r} {rows[r][1]}" for r in names), "ENDATA\n"]
    Path(path).write_text("\n".join(lines))
