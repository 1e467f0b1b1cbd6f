"""The docs' examples run as printed and give the output shown, and their links lead somewhere.

A page's `sh`, `console` and `python` blocks run in order in a scratch folder, unless they install something
or start a server. A block with `title="NAME"` is saved there first. A `text` block shows lines that the last
block printed, in which `...` stands for anything.
"""

import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import pytest

from hfsp_cli.algorithms.base import Algorithm
from hfsp_cli.algorithms.registry import ALGORITHMS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
NOT_RUN = re.compile(r"^(pip install|make|dask) ", re.MULTILINE)
SECONDS = re.compile(r"\b\d\.\d{3,}\b")
MAX_SECONDS = 0.2  # of a search with a time limit, whose result no page shows


def blocks(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in found if block[0] in ("sh", "console", "python", "text") or block[1]]


def missing_line(shown, printed):
    """The first line shown that does not come next in what was printed, spacing and timings aside."""

    def lines(text):
        return [" ".join(SECONDS.sub("#", line).split()) for line in text.splitlines() if line.strip("─ ")]

    rest = iter(lines(printed))
    for line in lines(shown):
        pattern = ".*".join(map(re.escape, line.split("...")))
        if line != "..." and not any(re.fullmatch(pattern, other) for other in rest):
            return line
    return None


def test_output_that_differs_is_noticed():
    printed = "a  1 0.0123\nb 2\nc 3"
    assert missing_line("a 1 0.456\n...\nc ...", printed) is None
    assert missing_line("a 1 0.456\nb 3", printed) == "b 3"
    assert missing_line("c 3\nb 2", printed) == "b 2"


@pytest.fixture
def scratch_checkout(tmp_path, monkeypatch):
    for folder in ("instances", "configs", "results/paper"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    limits = Algorithm.limits

    def shortened(*arguments):
        budget = limits(*arguments)
        return replace(budget, time_limit=budget.time_limit and min(budget.time_limit, MAX_SECONDS))

    monkeypatch.setattr(Algorithm, "limits", shortened)
    monkeypatch.setattr("hfsp_cli.report.experiment.saving.FIGURE_FORMATS", ("svg",))
    monkeypatch.setenv("COLUMNS", "140")
    monkeypatch.syspath_prepend(tmp_path)
    with patch.dict(ALGORITHMS):
        yield
    for script in tmp_path.glob("*.py"):
        sys.modules.pop(script.stem, None)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_examples_run_and_print_what_the_page_shows(page, scratch_checkout, hfsp, capsys):
    def run(line):
        if line.startswith("hfsp "):
            return hfsp(*shlex.split(line)[1:]).stdout
        return subprocess.check_output(line, shell=True, text=True)

    printed = ""
    for language, title, text in blocks(page):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "text":
            assert missing_line(text, printed) is None, printed
        elif language == "python":
            exec(text, {"__name__": "__main__"})
            printed = capsys.readouterr().out
        elif not NOT_RUN.search(text):
            printed = "".join(map(run, text.splitlines()))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{name}#{anchor}"
