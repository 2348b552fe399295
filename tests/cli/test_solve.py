"""What `widelp solve` prints and writes."""

import json
import math
import re
from pathlib import Path

import pytest
from program import run, solve, start
from pytest import approx

PLANTED = "--generate planted --rows 40 --columns 3e3 --density 0.1 --seed 5"


def values(path: str, name: str) -> list[float]:
    """What a solution file lists for a name: the primal value, then the dual."""
    return [float(v) for v in re.findall(rf"^{name} (\S+)", Path(path).read_text(), re.MULTILINE)]


def test_two_ranks_print_one_log_and_write_the_textbook_answer():
    result = run("solve plant.mps --solution out.sol", ranks=2)
    assert (result.exit_status, result.stderr) == (0, "")
    assert re.findall(r"^Status +(\w+)", result.stdout, re.MULTILINE) == ["optimal"]
    assert "3 rows, 2 columns, 4 non-zeros" in result.stdout
    assert Path("out.sol").read_text().startswith("Model status\nOptimal\n")
    assert values("out.sol", "x") == approx([2, 0], abs=1e-6)
    assert values("out.sol", "windows") == approx([12, -1.5], abs=1e-6)


def test_report_describes_the_run():
    report = solve(f"{PLANTED} --tolerance 1e-9 --method newton", ranks=2)
    assert (report["version"], report["status"], report["method"]) == (1, "optimal", "newton")
    assert report["objective"] == approx(report["known_optimum"], rel=1e-8)
    assert report["dual_objective"] == approx(report["known_optimum"], rel=1e-8)
    assert max(report[key] for key in ["primal_residual", "dual_residual", "gap"]) <= 1e-9
    assert (report["rows"], report["columns"], report["ranks"]) == (40, 3000, 2)
    assert report["nonzeros"] == approx(12_000, rel=0.1)
    assert (report["options"]["tolerance"], report["options"]["seed"]) == (1e-9, 5)
    assert len(report["hosts"]) == 2 and report["blas"]["library"]
    seconds, memory = report["seconds"], report["memory"]
    assert 0 < seconds["read"] + seconds["solve"] <= seconds["total"]
    assert 0 < memory["idle_bytes"][1] <= memory["peak_bytes"][1]
    assert report["peak_memory_bytes"] == sum(memory["peak_bytes"])
    for name in ["pricing", "assembly", "reduction", "factorization", "line_search"]:
        phase = report["phases"][name]
        assert 0 < phase["min"] <= phase["mean"] <= phase["max"] <= seconds["solve"]
    assert report["collectives"]["count"] > report["iterations"] > 0


@pytest.mark.parametrize("family", ["planted", "cover"])
def test_results_agree_on_any_number_of_ranks_and_over_tcp(family):
    model = f"--generate {family} --rows 40 --columns 3000 --density 0.1"
    tcp = "--mca btl tcp,self --mca btl_tcp_if_include lo"
    reports = [solve(model, ranks) for ranks in [1, 2, 3, 7, 16]]
    reports.append(solve(model, ranks=3, mpi_options=tcp))
    assert [report["ranks"] for report in reports] == [1, 2, 3, 7, 16, 3]
    for report in reports:
        assert (report["status"], report["nonzeros"]) == ("optimal", reports[0]["nonzeros"])
        assert report["objective"] == approx(reports[0]["objective"], rel=5e-8)


@pytest.mark.parametrize(
    "method",
    ["newton", "interior", "cone-a", "cone-b", "cone-c", "cone-d", "affine", "penalty"]
    + ["penalty-extended", "pdhg"],
)
def test_each_method_is_reached_by_its_name(method):
    report = solve(f"plant.mps --method {method} --presolve off")
    assert report["method"] == method
    assert report["objective"] == approx(-36)


@pytest.mark.parametrize(
    ("limit", "status"),
    [("--iteration-limit 2", "iteration_limit"), ("--time-limit 0", "time_limit")],
)
def test_limit_gives_status_3_and_a_point_that_is_labelled(limit, status):
    report = solve(f"{PLANTED} {limit} --solution out.sol", exit_status=3)
    assert report["status"] == status
    assert "limit" in Path("out.sol").read_text().splitlines()[1]
    assert run(f"check {PLANTED} out.sol").exit_status == 1


def test_sense_can_be_overridden():
    assert solve("plant.mps --maximize")["objective"] == approx(0, abs=1e-7)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_config_sets_options_and_the_command_line_wins(encoding):
    text = "# Résumé\r\nmethod = interior\r\n\r\ntolerance=1e-5\r\ntime_limit = 1e3 # Seconds."
    Path("run.cfg").write_bytes(text.encode(encoding))
    options = solve("plant.mps --tolerance 1e-7 --config run.cfg")["options"]
    assert [options[key] for key in ["method", "tolerance", "time_limit"]] == [
        "interior",
        1e-7,
        1e3,
    ]


@pytest.mark.parametrize(("saved", "given"), [("maximize", "minimize"), ("minimize", "maximize")])
def test_command_line_wins_over_the_opposite_option_in_a_config(saved, given):
    Path("run.cfg").write_text(f"{saved} = true")
    model = "--generate transport --rows 10"
    objective = solve(f"{model} --{given} --config run.cfg")["objective"]
    assert objective == solve(f"{model} --{given}")["objective"]
    assert objective != solve(f"{model} --config run.cfg")["objective"]


def test_projection_finds_the_nearest_optimum():
    Path("plan.txt").write_text("x 1\n")
    assert solve("edge.mps --project zero")["distance"] == approx(math.sqrt(2))
    report = solve("edge.mps --project plan.txt --solution out.sol")
    assert report["distance"] == approx(math.sqrt(0.5))
    assert values("out.sol", "x")[0] == approx(1.5)


def test_start_from_the_solution_saves_iterations():
    cold = solve(f"{PLANTED} --solution out.sol --nonzeros-only")
    warm = solve(f"{PLANTED} --start out.sol")
    assert warm["objective"] == approx(cold["objective"], rel=5e-8)
    assert warm["iterations"] < cold["iterations"] / 2


def test_infeasible_model_points_to_repair_which_writes_a_solvable_model():
    assert "--repair" in run("solve infeasible.mps").stdout
    report = solve("infeasible.mps --repair --repaired-model fixed.mps --solution out.sol", ranks=2)
    assert report["status"] == "repaired"
    assert report["correction_norm"] == approx(math.sqrt(8), rel=1e-5)
    assert solve("fixed.mps")["objective"] == approx(3, rel=1e-5)
    assert run("check fixed.mps out.sol").exit_status == 0
    assert run("check infeasible.mps out.sol").exit_status == 1


def test_generated_file_keeps_its_optimum_through_each_format():
    optimum = solve(PLANTED)["known_optimum"]
    assert run(f"generate {PLANTED.removeprefix('--generate')} --output a.mps.gz").exit_status == 0
    for source, target in [("a.mps.gz", "b.wlp"), ("b.wlp", "c.petsc"), ("c.petsc", "d.mps")]:
        assert run(f"convert {source} {target}").exit_status == 0
    assert solve("d.mps")["objective"] == approx(optimum, rel=5e-8)


def test_petsc_gets_its_options_and_an_unused_one_is_named():
    result = run("solve -log_view plant.mps -ksp_tipe gmres --quiet", ranks=2)
    assert result.exit_status == 0
    assert result.stdout.count("PETSc Performance Summary") == 1
    assert result.stderr == "widelp: warning: PETSc did not use the option -ksp_tipe\n"


def test_petsc_log_that_cannot_be_written_does_not_hang():
    result = run("solve plant.mps -log_view :nowhere/log.txt", ranks=2)
    assert result.exit_status == 5
    assert "nowhere/log.txt" in result.error()


def test_quiet_prints_nothing():
    result = run("solve plant.mps --quiet")
    assert (result.exit_status, result.stdout, result.stderr) == (0, "", "")


def test_report_can_feed_a_pipe():
    assert json.loads(run("solve plant.mps --quiet --report -").stdout)["objective"] == approx(-36)


def test_closed_log_does_not_cost_the_solution():
    process = start("solve plant.mps --solution out.sol")
    process.stdout.close()
    assert process.wait() == 0
    assert values("out.sol", "y")[0] == approx(6)


def test_failed_write_gives_status_5():
    result = run("solve plant.mps --solution /dev/full")
    assert result.exit_status == 5
    assert "/dev/full" in result.error()


def test_version_says_what_was_built_in():
    assert re.match(r"widelp \d+\.\d+\.\d+\n.*MPI.*\nPETSc .*-bit", run("--version").stdout)


@pytest.mark.parametrize("name", ["solve", "check", "generate", "convert", "reproduce"])
def test_help_has_examples_and_the_manual_has_each_option(name):
    result = run(f"{name} --help")
    assert result.exit_status == 0 and "Examples:" in result.stdout
    manual = (Path(__file__).parents[2] / "docs/command-line.md").read_text()
    options = re.findall(r"^  (--[a-z-]+)", result.stdout, re.MULTILINE)
    assert options and [option for option in options if f"`{option}" not in manual] == []


def test_ranging_and_a_start_from_the_basis():
    solve("plant.mps --ranging plant.tsv --basis plant.bas", 2)
    table = [line.split("\t") for line in Path("plant.tsv").read_text().splitlines()[2:]]
    ranges = {line[1]: [float(word) for word in line[5:]] for line in table}
    assert ranges["x"] == approx([-3, -7.5, 0])
    assert ranges["windows"] == approx([12, 6, 18])
    assert ranges["shared"] == approx([18, 12, 24])
    assert ranges["doors"] == approx([4, 2, float("inf")])
    assert "A vertex: 0 pivots" in run("solve plant.mps --start plant.bas", 3).stdout
