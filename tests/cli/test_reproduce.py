"""`widelp reproduce` agrees with the papers."""

import csv

from program import run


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


def test_the_first_row_of_golikov_and_evtushenko_agrees():
    paper, ours = table("golikov --table-rows 1", ranks=2)
    assert (ours["status"], ours["agrees"]) == ("optimal", "yes")
    for residual in ["primal", "dual"]:
        assert float(ours[residual]) <= 10 * float(paper[residual])


def test_the_safeguard_converges_where_popovs_rule_has_a_dash():
    cells = table("popov --table-rows 1", ranks=2)
    assert len(cells) == 5
    for cell in cells:
        assert int(cell["safeguarded"]) <= 100, cell
        if cell["paper"] == "-":
            assert cell["paper_rule"] == "-", cell
        else:
            assert 0.4 <= int(cell["paper_rule"]) / int(cell["paper"]) <= 1.3, cell


def test_a_row_beyond_the_table_is_refused_before_any_is_run():
    result = run("reproduce golikov --table-rows 1,15")
    assert (result.exit_status, result.stdout) == (2, "")
    assert "no row 15" in result.error()
