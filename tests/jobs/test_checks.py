"""The commands that check answers."""

import pytest
from scripts import SMALL_MODEL, model_folder, script
from warm_start import perturb

SMALL_SIZE = ("--rows", 20, "--columns", 900, "--density", 0.2)


def test_a_folder_of_right_answers_passes_on_two_rank_counts(tmp_path):
    folder = model_folder(tmp_path / "my models", {"small": "optimal\t5"})
    done = script("check_models.py", folder, "--ranks", 1, 2, "--check", "--", "--presolve", "off")
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("1 of 1 right") == 2


def test_a_solution_is_checked_in_the_sense_that_it_was_solved_in(tmp_path):
    folder = model_folder(tmp_path / "models", {"small": "optimal\t8"})
    (folder / "small.mps").write_text(SMALL_MODEL.replace(" G  demand", " E  demand"))
    done = script("check_models.py", folder, "--ranks", 1, "--check", "--", "--maximize")
    assert done.returncode == 0, done.stdout + done.stderr


def test_wrong_objectives_wrong_verdicts_and_errors_are_told_apart(tmp_path):
    rows = {"off": "optimal\t5.0001", "verdict": "infeasible\t", "cut": "optimal\t5"}
    folder = model_folder(tmp_path / "models", rows)
    (folder / "cut.mps").write_text(SMALL_MODEL.replace("ENDATA", ""))
    done = script("check_models.py", folder)
    assert done.returncode == 1
    assert "0 of 3 right, 2 wrong, 1 unsolved" in done.stdout
    assert "ENDATA" in done.stdout


@pytest.mark.parametrize(("row", "cause"), [("optimal\t5,0", "'5,0'"), ("solved\t5", "'solved'")])
def test_a_bad_table_is_refused_by_line(tmp_path, row, cause):
    done = script("check_models.py", model_folder(tmp_path / "models", {"small": row}))
    assert done.returncode == 2
    assert "reference.tsv:2" in done.stderr
    assert cause in done.stderr


def test_a_launcher_that_starts_other_ranks_than_asked_is_refused(tmp_path):
    folder = model_folder(tmp_path / "models", {"small": "optimal\t5"})
    done = script("check_models.py", folder, "--ranks", 2, "--launcher", "env")
    assert done.returncode == 2
    assert "asked for 2 ranks" in done.stderr


def test_families_agree_across_ranks_but_not_when_cut_short():
    size = ("--seeds", 3, *SMALL_SIZE)
    done = script("check_families.py", "--families", "planted", "transport", "--ranks", 1, 2, *size)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "2 of 2 models" in done.stdout
    limited = ("--families", "cover", "--ranks", 1, *size, "--", "--iteration-limit", 1)
    assert script("check_families.py", *limited).returncode == 1


@pytest.mark.parametrize("costs", [False, True])
def test_perturbing_moves_only_right_hand_sides_and_chosen_costs(tmp_path, costs):
    (tmp_path / "in.mps").write_text(SMALL_MODEL)
    perturb(tmp_path / "in.mps", tmp_path / "out.mps", costs, 0.01, seed=1)
    before, after = SMALL_MODEL.split(), (tmp_path / "out.mps").read_text().split()
    moved = [k for k, word in enumerate(before) if word != after[k]]
    assert [before[k - 1] for k in moved] == ["cost"] * 2 * costs + ["demand"]
    assert all(abs(float(after[k]) / float(before[k]) - 1) <= 0.01 for k in moved)


def test_warm_and_cold_solves_are_compared():
    done = script("warm_start.py", "--families", "cover", "--ranks", 1, "--repeats", 1, *SMALL_SIZE)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "warm optimal" in done.stdout
