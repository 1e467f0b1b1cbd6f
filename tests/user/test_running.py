"""A user's function, named in each of the four ways, in one process and in many."""

import json
import random
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from hfsp_cli import InputError, compare, plan, solve
from hfsp_cli.algorithms.registry import pin_algorithm
from tests.experiment.helpers import ROOT, records, values, write

MINE = """\
def search(problem, rng, tries=1):
    from shuffling import draw

    while not problem.done:
        problem.evaluate(draw(rng, problem.num_jobs, tries))
"""
SHUFFLING = """\
def draw(rng, jobs, tries):
    return [rng.permutation(jobs) for _ in range(tries)][-1]
"""
QUICK = {"runs": 2, "max_evaluations": 20}


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """The one function as a file, as a module of an installed package with an entry point, and as itself."""
    write("mine.py", MINE)
    write("shuffling.py", SHUFFLING)
    site = tmp_path / "site-packages"
    write(site / "lab/__init__.py", "")
    write(site / "lab/methods.py", MINE.replace("from shuffling", "from .shuffling"))
    write(site / "lab/shuffling.py", SHUFFLING)
    write(site / "lab-1.dist-info/METADATA", "Name: lab\nVersion: 1\n")
    write(site / "lab-1.dist-info/entry_points.txt", "[hfsp.algorithms]\nlabs = lab.methods:search\n")
    monkeypatch.syspath_prepend(site)
    monkeypatch.syspath_prepend(tmp_path)
    notebook = {"__name__": "__main__"}
    exec(MINE, notebook)
    yield ["mine.py:search", "lab.methods:search", "labs", notebook["search"]]
    sys.modules.pop("shuffling", None)


def values_by_algorithm(comparison):
    runs = comparison.to_frame(runs=True)
    assert set(runs.status) == {"feasible"}, list(runs.error)
    return {name: list(own.value) for name, own in runs.groupby("algorithm", sort=False)}


def test_the_four_ways_give_the_same_runs_in_spawned_workers(mine, monkeypatch):
    here = values_by_algorithm(compare("steel-plant", mine, **QUICK))
    assert list(here) == ["mine.py:search", "lab.methods:search", "labs", "search"]
    assert len(set(map(tuple, here.values()))) == 1
    monkeypatch.setattr(threading, "active_count", lambda: 2)  # as in a notebook, which rules out a fork
    assert values_by_algorithm(compare("steel-plant", mine, workers=2, **QUICK)) == here


def test_parameters_come_from_flags_configs_and_sweeps(mine, hfsp_json):
    flags = "--algo", "mine.py:search", "--param", "tries=3", "--max-evaluations", 20
    result = hfsp_json("solve", "steel-plant", *flags)
    assert result["parameters"] == {"machine_rule": "first_free", "tries": 3}
    rng = np.random.default_rng(1)
    orders = [[rng.permutation(12) for _ in range(3)][-1] for _ in range(20)]
    assert result["value"] == solve("steel-plant", lambda problem, _: problem.evaluate_many(orders)).value
    config = """
        runs: 1
        max_evaluations: 20
        parameters: {machine_rule: least_setup}
        algorithms:
          - {name: mine, algorithm: ../mine.py:search, sweep: {tries: [1, 2]}}
          - ../mine.py:search
          - random
    """
    rows = hfsp_json("compare", "--config", write("configs/c.yaml", config), "--out", "out", "--no-plots")
    names = ["mine tries=1", "mine tries=2", "../mine.py:search", "random"]
    assert [row["algorithm"] for row in rows["rows"]] == names
    stored = [json.loads(path.read_text())["parameters"] for path in records("out")]
    assert sorted(own.get("tries", 0) for own in stored) == [0, 1, 2]
    assert {own["machine_rule"] for own in stored} == {"least_setup"}


def test_param_sets_our_algorithms_as_their_flags_do(hfsp_json):
    command = "solve", "steel-plant", "--generations", 2
    by_flags = hfsp_json(*command, "--population", 8, "--crossover-rate", "0.5,0.7", "--no-adaptive")
    assignments = "population=8", "crossover-rate=0.5,0.7", "adaptive=false"
    by_param = hfsp_json(*command, *(word for one in assignments for word in ("--param", one)))
    assert (by_param["parameters"], by_param["operations"]) == (
        by_flags["parameters"],
        by_flags["operations"],
    )


@pytest.mark.parametrize(
    ("default", "written", "seen"),
    [
        ("1.5", "2", "2.0"),
        ("1.5", "1e-3", "0.001"),
        ("float('inf')", "inf", "inf"),
        ("(1, 2)", "3,4", "(3, 4)"),
        ("[1, 2]", "[3]", "[3]"),
        ("'swap'", "two opt", "'two opt'"),
        ("'swap'", "'007'", "'007'"),
        ("5", "None", "None"),
        ("None", "{a: 1}", "{'a': 1}"),
        ("True", "false", "False"),
    ],
)
def test_a_value_arrives_as_typed_and_the_folders_config_gives_it_again(hfsp, default, written, seen):
    write(
        "shown.py", f"def search(p, rng, x={default}):\n    print('x is', repr(x))\n    p.evaluate(range(12))"
    )
    command = "compare", "--algos", "shown.py:search", "--runs", 1, "--param", f"x={written}"
    first = hfsp(*command, "--json", "--out", "out", "--no-plots")
    again = hfsp("compare", "--config", "out/config.yaml", "--json")
    assert f"x is {seen}\n" in first.stderr and f"x is {seen}\n" in again.stderr
    assert values(json.loads(first.stdout)) == values(json.loads(again.stdout))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--algo", "nothing.py:search"], "nothing.py: there is no such file"),
        (["--algo", "mine.py"], "Write it as mine.py:search"),
        (["--algo", "mine.py:serch"], "Did you mean 'search'?"),
        (["--algo", "lab.nothing:search"], "no Python source of a module 'lab.nothing'"),
        (["--algo", "lab"], "Did you mean 'labs'?"),
        (["--algo", "odd.py:lone"], "Write it as `def search(problem, rng"),
        (["--algo", "odd.py:needy"], "needs the parameter 'size'"),
        (["--algo", "odd.py:worded", "--param", "mode=on"], "Put the word in quotes"),
        (["--algo", "broken.py:search"], "broken.py, line 2: broken.py:search can't be loaded: SyntaxError"),
        (["--algo", "script.py:search"], "script.py, line 2: script.py:search can't be loaded"),
        (["--algo", "lacking.py:search"], "No module named 'no_such_package'"),
        (["--algo", "mine.py:search", "--param", "trys=2"], "Did you mean 'tries'?"),
        (["--algo", "mine.py:search", "--param", "machine_rule=x"], "Use one of: first_free"),
        (["--param", "tries"], "is not NAME=VALUE"),
        (["--param", "population=[1"], "can't be read"),
        (["--param", "population=many"], "population is 'many'"),
        (["--param", "generations=5"], "use --generations"),
        (["--param", "islands=2", "--islands", 3], "given twice"),
    ],
)
def test_a_wrong_name_or_parameter_is_explained(mine, hfsp, arguments, message):
    write(
        "odd.py", "def lone(problem): ...\ndef needy(p, rng, size): ...\ndef worded(p, rng, mode='off'): ..."
    )
    write("broken.py", "\ndef search(:")
    write("script.py", "import sys\nsys.exit(3)")
    write("lacking.py", "import no_such_package")
    assert message in hfsp("solve", "steel-plant", *arguments, code=2).stderr


FAULTY = """\
import sys

def pick(rng):
    return {}["no such key"] if rng.random() < 0.5 else range(12)

def search(problem, rng):
    problem.evaluate(pick(rng))

def leaves(problem, rng):
    sys.exit(0)

def repeats(problem, rng):
    problem.evaluate([0] * 12)

def idles(problem, rng):
    return 0
"""


def test_an_exception_fails_its_run_alone_and_shows_the_users_traceback_once(hfsp):
    write("faulty.py", FAULTY)
    outcome = hfsp("compare", "--algos", "faulty.py:search,neh", "--runs", 8, "--json", code=1)
    runs = json.loads(outcome.stdout)["runs"]
    doomed = [run for run in runs[:8] if np.random.default_rng(run["seed"]).random() < 0.5]
    assert 1 < len(doomed) < 8 and [run for run in runs if run["status"] == "failed"] == doomed
    assert doomed[0]["error"] == "KeyError: 'no such key' (faulty.py, line 4)"
    frames = [line.strip() for line in outcome.stderr.splitlines() if "File " in line]
    file = Path("faulty.py").absolute()
    assert frames == [f'File "{file}", line 7, in search', f'File "{file}", line 4, in pick']


@pytest.mark.parametrize(
    ("function", "message"),
    [("leaves", "sys.exit(0)"), ("repeats", "line 13, in repeats"), ("idles", "nothing was evaluated")],
)
def test_solve_says_how_a_function_failed(hfsp, function, message):
    write("faulty.py", FAULTY)
    errors = hfsp("solve", "steel-plant", "--algo", f"faulty.py:{function}", code=1).stderr
    assert message in errors and str(ROOT) not in errors


def test_python_gets_the_functions_own_exception():
    with pytest.raises(ZeroDivisionError):
        solve("steel-plant", lambda problem, rng: 1 / 0)


def test_nothing_calls_a_function_outside_its_runs(hfsp):
    write("loud.py", "print('loaded')\ndef search(p, rng):\n    print('called')\n    p.evaluate(range(12))")
    command = "compare", "--algos", "loud.py:search", "--runs", 3, "--out", "out", "--no-plots"
    outlook = hfsp(*command, "--dry-run")
    assert "called" not in outlook.stderr and "leaves out 3 runs" in " ".join(outlook.stdout.split())
    assert hfsp(*command).stderr.count("called") == 3
    assert "called" not in hfsp(*command).stderr
    for copy in Path("out/algorithms").glob("*/*.py"):
        copy.write_text("raise SystemExit")
    write("loud.py", "raise SystemExit")
    hfsp("report", "out", "--no-plots")
    hfsp("check", "steel-plant", records("out")[0])


def test_files_of_one_name_keep_their_own_helpers_and_hide_no_library():
    for folder, first in (("a", 0), ("b", 1)):
        write(f"{folder}/helper.py", f"FIRST = {first}")
        body = "p.evaluate(np.roll(range(12), helper.FIRST)); random.random()"
        write(f"{folder}/random.py", f"import random, helper, numpy as np\ndef search(p, rng): {body}")
    found = values_by_algorithm(compare("steel-plant", "a/random.py:search,b/random.py:search", runs=1))
    assert len(set(map(tuple, found.values()))) == 2 and "helper" not in sys.modules


def test_a_file_named_after_the_library_that_it_drives_gets_that_library():
    body = "import numpy\ndef search(problem, rng): problem.evaluate(numpy.arange(12))"
    write("lab/__init__.py", "")
    for file in ("numpy.py", "lab/numpy.py"):
        assert solve("steel-plant", f"{write(file, body)}:search").evaluations == 1


def test_global_random_streams_follow_the_seed_and_are_put_back():
    def search(problem, rng):
        problem.evaluate(random.sample(range(12), 12))
        problem.evaluate(np.random.permutation(12))

    before = random.getstate()
    first, again, other = (solve("steel-plant", search, seed=seed).operations for seed in (1, 1, 2))
    assert first == again != other and random.getstate() == before


def test_any_callable_serves_and_one_that_cannot_travel_is_refused_before_the_runs():
    class Rolled:
        def __call__(self, problem, rng, by=0, **others):
            problem.evaluate(np.roll(range(12), by + others.get("more", 0)))

    rolled = solve("steel-plant", Rolled(), parameters={"by": np.int64(1), "more": 1})
    assert rolled.algorithm == "Rolled"
    assert rolled.operations == solve("steel-plant", partial(Rolled(), by=2)).operations
    lock = threading.Lock()
    variant = {"name": "locked", "algorithm": lambda problem, rng: lock and problem.evaluate(range(12))}
    assert list(values_by_algorithm(compare("steel-plant", variant, runs=1))) == ["locked"]
    with pytest.raises(InputError, match="can't be sent to workers"):
        compare("steel-plant", variant, workers=2, out="out")
    assert not Path("out").exists()


@pytest.mark.parametrize("source", ["random", "numpy.random"])
def test_a_generator_imported_by_name_follows_the_seed_on_workers(source):
    notebook = {"__name__": "__main__"}
    exec(
        f"from {source} import shuffle\n"
        "def search(problem, rng):\n"
        "    shuffle(jobs := list(range(problem.num_jobs)))\n"
        "    problem.evaluate(jobs)",
        notebook,
    )
    search = notebook["search"]
    digest, here = pin_algorithm(search).digest, values(compare("steel-plant", search, runs=6).to_dict())
    notebook["shuffle"]([1, 2, 3])  # which moves the hidden generator on
    assert pin_algorithm(search).digest == digest
    assert values(compare("steel-plant", search, runs=6, workers=2).to_dict()) == here


def test_workers_survive_parallel_numba_code_even_in_a_script_without_a_guard():
    write(
        "script.py",
        "import numba, hfsp_cli\n"
        "@numba.njit(parallel=True)\n"
        "def total(n):\n"
        "    found = 0\n"
        "    for i in numba.prange(n):\n"
        "        found += i\n"
        "    return found\n"
        "def search(problem, rng):\n"
        "    problem.evaluate(rng.permutation(total(4) + 6))\n"
        "total(4)\n"
        "print(hfsp_cli.compare('steel-plant', search, runs=1, workers=2).failed)",
    )
    assert subprocess.check_output([sys.executable, "script.py"], text=True) == "0\n"


def test_a_function_in_a_run_has_the_public_problem(hfsp):
    write(
        "mine.py",
        "import hfsp_cli\n"
        "def search(problem, rng):\n"
        "    problem.evaluate(rng.permutation(12))\n"
        "    assert isinstance(problem, hfsp_cli.Problem) and 'gantt' in problem.result().plot_names",
    )
    hfsp("solve", "steel-plant", "--algo", "mine.py:search", "--json")
    hfsp("compare", "--algos", "mine.py:search", "--runs", 1, "--json")
    assert compare("steel-plant", "mine.py:search", runs=1).failed == 0
    assert (
        solve("steel-plant", "mine.py:search").evaluations
        == plan("steel-plant", "mine.py:search").evaluations
    )
