"""Signals, checkpoints and resuming."""

import contextlib
import json
import os
import random
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest
from program import ENVIRONMENT, PROGRAM, command, finish, read_report, run, solve, start
from pytest import approx

MODEL = "--generate vertex --rows 60 --columns 2e4 --density 0.1"

# The short steps of cone-a keep it busy for thousands of iterations.
SLOW_SOLVE = f"solve {MODEL} --method cone-a --checkpoint run.ckpt --report report.json"


def await_line(process, beginning: str) -> None:
    assert any(line.lstrip().startswith(beginning) for line in process.stdout)


def children_of(pid: int) -> list[int]:
    children = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            if int(stat.read_text().rpartition(")")[2].split()[1]) == pid:
                children.append(int(stat.parent.name))
    return sorted(children)


@pytest.mark.parametrize(
    ("stop", "ranks", "ranks_after"),
    [(signal.SIGUSR1, 2, 3), (signal.SIGTERM, 1, 2), (signal.SIGINT, 1, 1)],
)
def test_signalled_run_resumes_on_other_ranks_with_another_method(stop, ranks, ranks_after):
    process = start(SLOW_SOLVE, ranks)
    await_line(process, "3 ")
    process.send_signal(stop)
    assert finish(process).exit_status == 3
    stopped = read_report()
    assert stopped["status"] == "interrupted"

    resumed = solve(f"{MODEL} --resume run.ckpt --checkpoint run.ckpt", ranks_after)
    assert resumed["objective"] == approx(resumed["known_optimum"], rel=5e-8)
    assert resumed["iterations"] > resumed["resumed_at"] == stopped["iterations"] >= 3


@pytest.mark.parametrize(
    "model",
    ["knapsack --rows 5 --columns 2e4 --density 1", "matching --rows 3000 --columns 2e4"],
)
def test_a_screened_model_resumes_on_other_ranks(model):
    whole = solve(f"--generate {model}")
    limit = whole["iterations"] - 3
    cut = run(f"solve --generate {model} --iteration-limit {limit} --checkpoint run.ckpt", ranks=2)
    assert cut.exit_status == 3
    resumed = solve(f"--generate {model} --resume run.ckpt", ranks=3)
    assert resumed["objective"] == approx(whole["objective"], rel=5e-8)
    assert resumed["iterations"] - resumed["resumed_at"] < whole["iterations"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_interrupted_run_puts_one_report_on_standard_output(ranks):
    process = start(f"{SLOW_SOLVE} --checkpoint-interval 0 --quiet --report -", ranks)
    while process.poll() is None and not Path("run.ckpt").exists():
        time.sleep(0.01)
    process.send_signal(signal.SIGUSR1)
    assert json.loads(finish(process).stdout)["status"] == "interrupted"


def test_signal_while_reading_is_reported_as_an_interrupt():
    os.mkfifo("pipe.mps")
    process = start("solve pipe.mps --report report.json")
    with contextlib.suppress(BrokenPipeError), open("pipe.mps", "w") as pipe:
        process.send_signal(signal.SIGUSR1)
        pipe.write(Path("plant.mps").read_text())
    assert finish(process).exit_status == 3
    assert read_report()["status"] == "interrupted"


def test_checkpoint_loads_after_a_rank_is_killed_at_any_moment():
    chance = random.Random(1)
    for _ in range(20):
        process = start(f"{SLOW_SOLVE} --checkpoint-interval 0", ranks=2)
        await_line(process, "Saved")
        victim = chance.choice(children_of(process.pid))
        time.sleep(chance.uniform(0, 0.02))
        os.kill(victim, signal.SIGKILL)
        assert finish(process).exit_status != 0
        report = solve(f"{MODEL} --resume run.ckpt --iteration-limit 0", exit_status=3)
        assert report["resumed_at"] > 0


@pytest.mark.parametrize(("fault", "cause"), [("byte", "damaged"), ("seed", "another model")])
def test_wrong_checkpoint_is_refused_and_left_untouched(fault, cause):
    solve(f"{MODEL} --iteration-limit 2 --checkpoint run.ckpt", exit_status=3)
    content = bytearray(Path("run.ckpt").read_bytes())
    content[len(content) // 2] ^= fault == "byte"
    Path("run.ckpt").write_bytes(content)
    seed = 2 if fault == "seed" else 1
    result = run(f"solve {MODEL} --seed {seed} --resume run.ckpt --checkpoint run.ckpt", ranks=3)
    assert result.exit_status == 2
    assert cause in result.error()
    assert Path("run.ckpt").read_bytes() == content


def test_checkpoint_that_does_not_fit_leaves_the_previous_one_whole():
    solve(f"{MODEL} --iteration-limit 2 --checkpoint run.ckpt", exit_status=3)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(
        f"solve {MODEL} --iteration-limit 4 --resume run.ckpt --checkpoint run.ckpt",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (512, 512)),
    )
    assert result.exit_status == 5
    assert "run.ckpt" in result.error()
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_periodic_checkpoint_that_fails_costs_no_answer(ranks):
    solve(f"{MODEL} --iteration-limit 2 --checkpoint run.ckpt", exit_status=3)
    before = Path("run.ckpt").read_bytes()
    limited = ["sh", "-c", 'ulimit -f 1; exec "$@"', "sh", PROGRAM]  # For the ranks, not mpirun.
    words = f"solve {MODEL} --checkpoint run.ckpt --checkpoint-interval 0".split()
    launcher = command([], ranks, "--mca btl self,tcp --mca btl_tcp_if_include lo")[:-1]
    done = subprocess.run(
        [*launcher, *limited, *words],
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        check=False,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    assert "optimal" in done.stdout
    assert done.stderr.count("is not saved to run.ckpt") > 1
    assert Path("run.ckpt").read_bytes() == before


def test_a_killed_stream_resumes_on_other_ranks():
    model = "--generate planted --rows 200 --columns 2e6 --density 0.02 --stream"
    process = start(f"solve {model} --checkpoint run.ckpt --checkpoint-interval 0")
    await_line(process, "Saved iteration 1")
    process.kill()
    finish(process)
    resumed = solve(f"{model} --resume run.ckpt", 3)
    assert resumed["objective"] == approx(resumed["known_optimum"], rel=5e-8)
    assert resumed["resumed_at"] >= 1 and resumed["columns"] == 2e6
    assert resumed["passes"] >= 1 and not resumed["rests_on_oracle"]
