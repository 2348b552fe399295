"""`widelp reproduce` agrees with the papers."""

import csv

import pytest
from program import run, second_tier


def table(words, ranks=1):
    result = run(f"reproduce {words} --csv", ranks)
    assert result.exit_status == 0, result.stderr
    return list(csv.DictReader(result.stdout.splitlines()))


def assert_cone_cells_agree(cells):
    for cell in cells:
        printed = int(cell["paper"])
        assert abs(int(cell["ours"]) - printed) <= max(3, 0.02 * printed), cell
        assert float(cell["row_violation"]) < 1e-6, cell
        assert cell["agrees"] == "yes", cell


def test_every_count_of_zorkaltsev_and_filatov_agrees():
    cells = table("zorkaltsev")
    assert len(cells) == 105
    assert_cone_cells_agree(cells)


def test_chosen_rows_agree_on_three_ranks():
    cells = table("zorkaltsev --table-rows 8,9", ranks=3)
    assert {cell["algorithm"] for cell in cells} == {"D8", "E"}
    assert_cone_cells_agree(cells)


@pytest.mark.parametrize(
    "rows", ["1,2", pytest.param("3,4,5,6,7,8,9,10,11,12,13,14", marks=second_tier)]
)
def test_the_table_of_golikov_and_evtushenko_agrees(rows):
    lines = table(f"golikov --table-rows {rows}", ranks=2)
    assert len(lines) == 2 * len(rows.split(","))
    for paper, ours in zip(lines[::2], lines[1::2], strict=True):
        assert (ours["status"], ours["agrees"]) == ("optimal", "yes"), ours
        for residual in ["primal", "dual"]:
            assert float(ours[residual]) <= 10 * float(paper[residual]), ours


# Cells (xTOL, xEPS) next to the paper's dashes, where its rule diverges on our one problem though
# not on the paper's fifty. `widelp reproduce popov` shows them.
DIVERGENT_HERE = {("1000", "0.1"), ("1000", "0.01"), ("10000", "0.1")}


@pytest.mark.parametrize("rows", ["1,7", pytest.param("2,3,4,5,6,8", marks=second_tier)])
def test_popovs_table_agrees_and_the_safeguard_always_converges(rows):
    cells = table(f"popov --table-rows {rows}", ranks=2)
    assert len(cells) == 5 * len(rows.split(","))
    for cell in cells:
        assert int(cell["safeguarded"]) <= 70, cell
        if cell["paper"] == "-" or (cell["xTOL"], cell["xEPS"]) in DIVERGENT_HERE:
            assert cell["paper_rule"] == "-", cell
        else:
            assert 0.5 <= int(cell["paper_rule"]) / int(cell["paper"]) <= 1.2, cell


def test_a_row_beyond_the_table_is_refused_before_any_is_run():
    result = run("reproduce golikov --table-rows 1,15")
    assert (result.exit_status, result.stdout) == (2, "")
    assert "no row 15" in result.error()
