"""Bad input ends in status 2 and one message that names the cause."""

import gzip
import os
import resource
from pathlib import Path

import pytest
from program import run


def damaged(old: str, new: str) -> bytes:
    text = Path("plant.mps").read_text()
    assert old in text
    return text.replace(old, new).encode()


BAD_FILES = {
    "truncated": (lambda: damaged("ENDATA\n", ""), ["ENDATA"]),
    "truncated gzip": (lambda: gzip.compress(Path("plant.mps").read_bytes())[:-20], ["gzip"]),
    "empty": (lambda: b"", ["is empty"]),
    "unknown row": (lambda: damaged(" y shared", " y nowhere"), ["line 11", "nowhere"]),
    "not a number": (lambda: damaged("shared 3", "shared 3x"), ["line 9", "3x"]),
    "nan": (lambda: damaged("shared 2", "shared nan"), ["line 11", "nan"]),
    "decimal comma": (lambda: damaged("shared 18", "shared 18,5"), ["line 14", "comma"]),
}


@pytest.mark.parametrize("kind", BAD_FILES)
def test_bad_file_gets_one_message_on_three_ranks(kind):
    content, causes = BAD_FILES[kind]
    Path("bad.mps").write_bytes(content())
    result = run("solve bad.mps --solution out.sol", ranks=3)
    assert result.exit_status == 2
    for cause in ["bad.mps", *causes]:
        assert cause in result.error()
    assert not Path("out.sol").exists()


def test_sound_archive_is_not_called_damaged_for_want_of_memory():
    window = 2**31
    text = Path("plant.mps").read_bytes()
    frame_with_that_window = bytes.fromhex("28b52ffd00a8")
    last_raw_block = (len(text) << 3 | 1).to_bytes(3, "little") + text
    Path("long.mps.zst").write_bytes(frame_with_that_window + last_raw_block)
    assert run("solve long.mps.zst").exit_status == 0

    result = run(
        "solve long.mps.zst",
        env={"OPENBLAS_NUM_THREADS": "1"},  # Each of its threads reserves address space.
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (window, window)),
    )
    assert result.exit_status == 2
    assert "out of memory" in result.error()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve missing.mps", "missing.mps"),
        ("solve plant.mps --tolerence 1e-6", "did you mean --tolerance?"),
        ("solve plant.mps --config missing.cfg", "missing.cfg"),
        ("solve --generate planted --columns 1e13", "memory"),
        ("solve plant.mps --solution nowhere/out.sol", "nowhere/out.sol"),
        ("solve plant.mps -options_file missing.txt", "missing.txt"),
        ("check plant.mps missing.sol", "missing.sol"),
    ],
)
def test_bad_request_gets_one_message_on_three_ranks(words, cause):
    result = run(words, ranks=3)
    assert result.exit_status == 2
    assert cause in result.error()
    assert "Status" not in result.stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "no command"),
        ("slove plant.mps", "did you mean solve?"),
        ("plant.mps", "did you mean solve plant.mps?"),
        ("solve", "needs a model file"),
        ("solve plant.mps edge.mps", "unexpected argument 'edge.mps'"),
        ("solve plant.mps --generate planted", "not both"),
        ("solve plant.mps -tolerance 1e-6", "did you mean --tolerance?"),
        ("solve plant.mps --tolerance", "--tolerance needs a value"),
        ("solve plant.mps --solution --quiet", "--solution needs a value"),
        ("solve plant.mps --tolerance nan", "'nan' is not"),
        ("solve plant.mps --tolerance 0,001", "with a point"),
        ("solve plant.mps --time-limit -1", "'-1' is not"),
        ("solve plant.mps --time-limit 5m", "'5m' is not"),
        ("solve plant.mps --method ellipsoid", "not one of auto, newton"),
        ("solve plant.mps --method cone-c --cone-norm 3", "even"),
        ("solve plant.mps --cone-gap 1e-5", "--cone-gap needs --method cone-a"),
        ("solve plant.mps --rows 5", "--rows needs --generate"),
        ("solve plant.mps --maximize --minimize", "exclude"),
        ("solve plant.mps --repaired-model out.mps", "needs --repair"),
        ("solve --generate plante", "planted"),
        ("solve --generate planted --rows 2.5", "whole number"),
        ("generate planted", "--output"),
        ("convert plant.mps out.docx", "out.docx"),
        ("reproduce nobody", "nobody"),
        (["generate", "", "--output", "out.mps"], "empty where generate needs a family"),
        (["check", "plant.mps", ""], "empty where check needs a solution file"),
    ],
)
def test_bad_option_is_named(words, cause):
    result = run(words)
    assert result.exit_status == 2
    assert cause in result.error()


@pytest.mark.parametrize(
    "words",
    [
        "solve plant.mps --solution plant.mps",
        "solve plant.mps --report ./plant.mps",
        "solve plant.mps --checkpoint link.mps",
        "solve edge.mps --start plant.mps --solution plant.mps",
        "solve plant.mps --solution out --report out",
        "convert plant.mps link.mps",
    ],
)
def test_output_never_replaces_an_input_or_another_output(words):
    os.symlink("plant.mps", "link.mps")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(words)
    assert result.exit_status == 2
    assert "same file" in result.error()
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("ranks", [1, 3])
def test_config_error_names_its_line(ranks):
    Path("run.cfg").write_text("# A comment.\nmethod = newton\ntolerance = small\n")
    result = run("solve plant.mps --config run.cfg", ranks)
    assert result.exit_status == 2
    assert "run.cfg, line 3: tolerance: 'small'" in result.error()


def test_separate_copies_under_srun_refuse_and_one_names_the_cure():
    first, second = (
        run("solve plant.mps", env={"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": task})
        for task in "01"
    )
    assert (first.exit_status, second.exit_status) == (2, 2)
    assert "--mpi=pmix" in first.error()
    assert first.stdout + second.stdout + second.stderr == ""
