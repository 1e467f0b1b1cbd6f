"""The source of a user's algorithm is part of a run's identity, so old and new runs never mix."""

import importlib
import linecache
import os
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from hfsp_cli import InputError, compare, read_result, solve
from hfsp_cli.algorithms.base import Improvement
from hfsp_cli.algorithms.neh import NEH
from hfsp_cli.algorithms.registry import ALGORITHMS, BUILT_IN, pin_algorithm
from hfsp_cli.algorithms.user.tracebacks import user_fault
from tests.experiment.helpers import ROOT, records, snapshot, values, write

MINE = "from steps import first\n\ndef search(problem, rng):\n    problem.evaluate(first(problem.num_jobs))\n"
STEPS = "def first(jobs):\n    return list(range(jobs))[::{step}]\n"
COMMAND = "compare", "--algos", "neh,mine.py:search", "--runs", 2, "--no-plots"


@pytest.fixture(autouse=True)
def mine(in_scratch_folder):
    write("mine.py", MINE)
    write("steps.py", STEPS.format(step="+1"))


def test_an_edit_of_a_helper_gets_runs_of_its_own_and_spares_the_others(hfsp):
    hfsp(*COMMAND)
    (old,) = Path("results").iterdir()
    assert {path.name: path.read_text() for path in old.glob("algorithms/*/*")} == {
        name: Path(name).read_text() for name in ("mine.py", "steps.py")
    }
    assert "4 of 4 runs are already stored" in hfsp(*COMMAND).stderr
    write("steps.py", STEPS.format(step="-1"))  # of the same size and second, which would fool a .pyc
    assert "had other code" in hfsp(*COMMAND, "--out", old, code=2).stderr
    assert "2 of the runs were done for" in hfsp(*COMMAND).stderr
    (new,) = set(Path("results").iterdir()) - {old}
    before, after = (read_result(records(folder)[-1]) for folder in (old, new))
    assert before.seed == after.seed and before.value != after.value
    assert len(snapshot(old).items() & snapshot(new).items()) == 2


def test_the_folder_repeats_and_goes_on_without_the_original_files(hfsp_json):
    first = hfsp_json(*COMMAND, "--out", "out")
    Path("mine.py").unlink(), Path("steps.py").unlink()
    shutil.move("out", "moved")
    stored = snapshot("moved")
    assert values(hfsp_json("compare", "--config", "moved/config.yaml")) == values(first)
    hfsp_json("compare", "--config", "moved/config.yaml", "--out", "moved", "--runs", 3, "--no-plots")
    assert stored.items() < snapshot("moved").items() and len(records("moved")) == 6


def test_an_algorithm_that_only_failed_is_mended_in_the_same_folder(hfsp):
    write("steps.py", STEPS.format(step="0"))
    hfsp(*COMMAND, "--out", "out", code=1)
    write("steps.py", STEPS.format(step="1"))
    assert "2 of 4 runs are already stored" in hfsp(*COMMAND, "--out", "out").stderr


def test_runs_use_the_source_as_it_was_when_they_were_planned():
    expected, code = solve("steel-plant", "mine.py:search"), pin_algorithm("mine.py:search")
    write("steps.py", STEPS.format(step="-1"))
    assert solve("steel-plant", pickle.loads(pickle.dumps(code))).value == expected.value
    assert solve("steel-plant", "mine.py:search").value != expected.value


CELL = """\
import functools
import numpy as np

HEAT, WEIGHTS, TABLE, KINDS = 2, {"swap": 1}, np.arange(3), {"a", "b", "c"}
log, cache, calls = [], {}, 0

class Mover:
    reach = 3

    def move(self, order):
        return order[::-1]

@functools.cache
def scale(value):
    return value * HEAT

def search(problem, rng, tries=1):
    global calls
    calls += 1
    log.append(scale(WEIGHTS["swap"] + TABLE[0] + len(KINDS)))
    cache[calls] = problem.evaluate(Mover().move([job for job in range(problem.num_jobs)]))
"""


def run_cell(text):
    """As IPython does, which keeps each cell's lines for `inspect`."""
    name, namespace = f"<cell-{len(linecache.cache)}>", {"__name__": "__main__"}
    linecache.cache[name] = len(text), None, text.splitlines(keepends=True), name
    exec(compile(text, name, "exec"), namespace)
    return namespace["search"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("tries=1", "tries=2"),
        ("= 2, {", "= 3, {"),
        ('{"swap": 1}', '{"swap": 2}'),
        ("arange(3)", "arange(4)"),
        ('"c"', '"d"'),
        ("reach = 3", "reach = 4"),
        ("[::-1]", "[::1]"),
        ("value * HEAT", "value + HEAT"),
        ("[job for", "[+job for"),
    ],
)
def test_a_notebooks_function_changes_with_all_that_it_reaches(old, new):
    assert pin_algorithm(run_cell(CELL)) != pin_algorithm(run_cell(CELL.replace(old, new)))


def test_a_notebooks_function_stays_the_same_through_runs_and_restarts():
    search = run_cell(CELL)
    first = compare("steel-plant", search, runs=2, out="out")
    compare("steel-plant", search, runs=3, out="out")
    compare("steel-plant", run_cell(f"unrelated = 1\n\n{CELL}"), runs=3, out="out")
    assert search.__globals__["calls"] == 3 and len(records("out")) == 3
    assert "return value * HEAT" in next(Path("out/algorithms").glob("*/listing.py")).read_text()
    assert first.failed == 0


def test_a_notebooks_function_brings_its_lines_to_a_workers_traceback():
    sent = pickle.dumps(pin_algorithm(run_cell("def search(problem, rng):\n    return 1 / 0  # here")))
    linecache.clearcache()
    with pytest.raises(ZeroDivisionError) as raised:
        solve("steel-plant", pickle.loads(sent))
    assert "1 / 0  # here" in user_fault(raised.value).traceback


def test_the_digest_does_not_depend_on_the_process():
    """Sets iterate in another order under another hash seed."""
    script = write("script.py", f"{CELL}\nfrom hfsp_cli.algorithms.user.reach import Reach\n")
    write(script, script.read_text() + "print(Reach(search).digest)")
    environments = ({**os.environ, "PYTHONHASHSEED": seed, "PYTHONPATH": str(ROOT)} for seed in "12")
    assert len({subprocess.check_output([sys.executable, script], env=env) for env in environments}) == 1


def test_a_simple_notebook_function_repeats_from_the_folder(hfsp_json):
    cell = (
        "import numpy as np\nBY = 2\ndef search(problem, rng):\n    problem.evaluate(np.roll(range(12), BY))"
    )
    first = compare("steel-plant", run_cell(cell), runs=2, out="out")
    assert values(hfsp_json("compare", "--config", "out/config.yaml")) == values(first.to_dict())


def test_an_imported_function_differs_from_its_edited_file_until_it_is_reloaded(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    module = importlib.import_module("mine")
    try:
        old = pin_algorithm(module.search)
        write("steps.py", STEPS.format(step="-1"))
        stale = pin_algorithm(module.search)
        importlib.reload(sys.modules["steps"])
        new = pin_algorithm(importlib.reload(module).search)
    finally:
        del sys.modules["mine"], sys.modules["steps"]
    assert len({old, stale, new}) == 3 and set(new.files) == {"mine.py", "steps.py"}


def added_algorithm(sizes, note=""):
    def search(task, parameters):
        sizes.append((len(task.instance.jobs), note))
        return NEH.search(task, parameters)

    return replace(NEH, name="added", search=search, prepare=None)


def test_an_algorithm_added_to_the_table_meets_no_toy_shop_and_reaches_workers(monkeypatch):
    sizes = []
    monkeypatch.setitem(ALGORITHMS, "added", added_algorithm(sizes))
    assert solve("steel-plant", "added").value == solve("steel-plant", "neh").value
    assert sizes == [(12, "")]
    pinned = pickle.dumps(pin_algorithm("added"))
    monkeypatch.delitem(ALGORITHMS, "added")  # as in a worker
    assert solve("steel-plant", pickle.loads(pinned)).algorithm == "added"


def test_the_releases_runs_of_an_added_algorithm_go_on_until_it_is_edited(monkeypatch):
    shutil.copytree(Path(__file__).with_name("added-algorithm-format-1"), "out")
    sizes = []
    monkeypatch.setitem(ALGORITHMS, "added", added_algorithm(sizes))
    for _ in range(2):
        compare("steel-plant", "added", runs=2, out="out")
    assert len(sizes) == 1 and len(records("out")) == 2
    monkeypatch.setitem(ALGORITHMS, "added", added_algorithm(sizes, "edited"))
    with pytest.raises(InputError, match="had other code"):
        compare("steel-plant", "added", runs=2, out="out")


def test_annotated_classes_and_slices_of_a_log_give_a_listing_that_runs():
    """Python 3.14 gives such a class a hidden function, and 3.12 has an instruction of its own for slices."""
    source = write(
        "cell.py",
        "class Move:\n    size: int = 2\n    def of(self, rng):\n        return rng.permutation(12)\n"
        "log = []\n"
        "def search(problem, rng):\n    log[:] = [problem.evaluate(Move().of(rng))]",
    )
    notebook = {"__name__": "__main__"}
    exec(compile(source.read_text(), source.absolute(), "exec"), notebook)
    code = pin_algorithm(notebook["search"])
    assert "size" not in code.live.listing and "def of" in code.live.listing
    compile(code.live.listing, "listing.py", "exec")
    solve("steel-plant", notebook["search"])
    assert notebook["log"] and pin_algorithm(notebook["search"]).digest == code.digest


def test_algorithms_made_of_ours_keep_the_digests_that_stored_experiments_have():
    """A digest holds the names of our functions and classes that the user's code reaches."""
    digests = {name: pin_algorithm(replace(each, name="mine")).digest[:8] for name, each in BUILT_IN.items()}
    assert " ".join(digests.values()) == (
        "8c216639 6f1cf35d 288f0565 861460ac cd5a8b9a 544a95d8 89b91a81 d58a41fd 9e6a5f8c"
    )
    assert Improvement.__qualname__ == "Improvement"
