"""Each link of the manual leads somewhere, and each page or path that is named exists."""

import re
from pathlib import Path

import pytest

TOP = Path(__file__).parents[2]
PAGES = [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))]
FOLDERS = (".ci", "cmake", "docs", "drivers", "include", "jobs", "src", "tests")
SOURCE_FOLDERS = tuple(path.name for path in (TOP / "src").iterdir() if path.is_dir())

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def resolves(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


@each_page
def test_each_relative_link_resolves(page):
    links = re.findall(r"\]\((?!\w+:)([^)]+)\)", prose(page))
    assert [link for link in links if not resolves(page, link)] == []


@each_page
def test_each_path_in_a_page_exists(page):
    def paths(folders):
        return re.findall(rf"`((?:{'|'.join(folders)})/[\w./-]*)[` ]", prose(page))

    named = [*paths(FOLDERS), *(f"src/{path}" for path in paths(SOURCE_FOLDERS))]
    assert [path for path in named if not (TOP / path).exists()] == []


def test_each_page_that_the_sources_name_exists():
    files = (path for folder in FOLDERS for path in (TOP / folder).rglob("*"))
    missing = [
        f"{file.relative_to(TOP)}: {name}"
        for file in files
        if file.is_file() and file.suffix != ".pyc"
        for name in re.findall(r"docs/[\w-]+\.md", file.read_text(errors="replace"))
        if not (TOP / name).exists()
    ]
    assert missing == []
