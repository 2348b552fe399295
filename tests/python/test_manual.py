"""Runs each Python example of the manual. A comment after a print says what it must print."""

import importlib.util
import os
import re
from pathlib import Path

import pytest

TOP = Path(__file__).parents[2]


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(f"docs/{name}.md" for name in ("python", "re-solving", "sources")),
    ],
)
def test_the_examples_print_what_they_say(page, run_script, capsys, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(os.environ["WIDELP"]).parent), prepend=os.pathsep)
    examples = re.findall(r"```python\n(.*?)```", (TOP / page).read_text(), re.DOTALL)
    assert examples
    for source in examples:
        if not all(
            importlib.util.find_spec(name) for name in re.findall(r"(?m)^import (\w+)", source)
        ):
            continue  # Not every tool can be installed on the newest Python.
        expected = re.findall(r"print\(.*\)  # (.*)", source)
        if "mpi4py" in source:
            printed = run_script(source, ranks=2)
        else:
            exec(source, {})
            printed = capsys.readouterr().out
        assert expected and printed.splitlines() == expected, source
