"""The probe, the replay of its traces, and the study that uses both."""

from importlib.util import find_spec
from pathlib import Path

import pytest
from scripts import WIDELP, run, script
from support.program import MeasureError
from support.scaling.cost_model import Network
from support.scaling.paths import find_probe, read_paths
from support.scaling.replay import FREE_NETWORK, critical_path, read_traces
from support.scaling.study import limiting_part


def path_of(*ranks: str, network: Network = FREE_NETWORK) -> dict[str, float]:
    """Each rank's events are parted by commas, and `work` is in seconds."""

    def event(text: str) -> list[str]:
        words = text.split()
        return [*words[:2], words[2] + "0" * 9] if words[0] == "work" else words

    parts = critical_path([list(map(event, rank.split(","))) for rank in ranks], network)
    return {name: pytest.approx(seconds) for name, seconds in parts.items() if seconds}


def test_a_collective_waits_for_the_slowest_of_its_own_group():
    assert path_of(
        "group 0 1 2, work other 2, all 0 8, solve, group 0 1, work pricing 1, all 1 8, work b 4",
        "group 0 1 2, work other 1, all 0 8, solve, group 0 1, work a 3, all 1 8, work pricing 1",
        "group 0 1 2, work other 1, all 0 8, solve, work pricing 6",
    ) == {"reading": 2, "a": 3, "b": 4}


def test_a_root_waits_only_for_what_it_receives():
    root, other = "group 0 1, work a 1, {} 0 8 0, work b 4", "group 0 1, work c 3, {} 0 0 0"
    assert path_of(root.format("from"), other.format("from")) == {"a": 1, "b": 4}
    assert path_of(root.format("to"), other.format("to")) == {"c": 3, "b": 4}


def test_a_pipeline_overlaps_and_its_tags_are_kept_apart():
    first = "work a 1, send 1 7 0, work a 1, send 1 8 0"
    assert path_of(first, "receive 0 7, work b 2, receive 0 8, work b 2") == {"a": 1, "b": 4}
    assert path_of(first, "receive 0 8, work b 2, receive 0 7, work b 2") == {"a": 2, "b": 4}


def test_the_network_adds_its_steps_and_a_rank_moves_one_message_at_a_time():
    slow = Network(latency=1, bandwidth=100)
    five = ["group 0 1 2 3 4, all 0 1000"] * 5
    assert path_of(*five, network=slow) == {"latency": 3, "bandwidth": 8}
    fan_out = ("send 1 0 200, send 2 0 300", "receive 0 0", "receive 0 0")
    fan_in = ("receive 1 0, receive 2 0", "send 0 0 200", "send 0 0 300")
    for ranks in (fan_out, fan_in):
        assert path_of(*ranks, network=slow) == {"latency": 1, "bandwidth": 5}


def test_a_message_that_was_never_sent_is_an_error_and_no_hang():
    with pytest.raises(MeasureError, match="does not follow"):
        path_of("work a 1", "receive 0 0")


def test_the_limit_is_the_part_that_loses_most_and_not_the_largest():
    first, last = {"pricing": 80, "other": 4}, {"pricing": 11, "other": 3}
    assert limiting_part(first, last, 1 / 8) == ("other", 2.5)


def test_the_probe_follows_each_way_to_pass_a_message(tmp_path):
    probe = ["env", f"LD_PRELOAD={find_probe(WIDELP)}", f"WIDELP_TRACE={tmp_path}"]
    done = run("mpirun", "-np", 4, *probe, Path(WIDELP).with_name("relay"))
    assert done.returncode == 0, done.stderr
    # So slow a network hides the work. Each of the two collectives has two steps.
    parts = critical_path(read_traces(tmp_path, 4), Network(latency=1e6, bandwidth=1e-3))
    assert (parts["latency"], parts["bandwidth"]) == pytest.approx((16e6, 12e6))
    with pytest.raises(MeasureError, match="no whole trace of rank 4"):
        read_traces(tmp_path, 5)


def test_a_study_of_critical_paths_names_its_figures_and_its_limit(tmp_path):
    model = ("--rows", 20, "--columns", 4000, "--density", 0.2, "--output", tmp_path)
    mode = ("--critical-path", "--ranks", 1, 5, "--repeats", 1, "--latency", 1e9)
    done = script("scaling.py", "strong", *model, *mode)
    assert done.returncode == 0, done.stderr
    one, five = read_paths(tmp_path / "paths.csv")
    assert (one.ranks, five.ranks, one.parts["latency"]) == (1, 5, 0)
    assert all(path.parts[name] > 0 for path in (one, five) for name in ("reading", "pricing"))
    assert five.parts["latency"] > 3 * 1000 * five.iterations
    page = (tmp_path / "scaling.md").read_text()
    assert "## Critical paths" in page and "on 5 ranks is **latency**" in page
    assert "## Wall times" not in page and "## Prediction" not in page
    assert len(list(tmp_path.glob("*.png"))) == (2 if find_spec("matplotlib") else 0)
    assert script("scaling.py", "tables", "--output", tmp_path).returncode == 0
    assert (tmp_path / "scaling.md").read_text() == page
    assert script("scaling.py", "strong", *model).returncode == 2
