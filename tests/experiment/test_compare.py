import json
import statistics
from dataclasses import replace
from pathlib import Path

import pytest

from hfsp_cli import compare, read_instance
from hfsp_cli.algorithms.registry import ALGORITHMS
from hfsp_cli.experiment.config.settings import Config
from hfsp_cli.experiment.plan import make_plan
from hfsp_cli.experiment.running import steps
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.model.checker import check_result
from hfsp_cli.model.errors import InputError
from hfsp_cli.runtime.monitor import Monitor
from tests.experiment.helpers import ROOT, records, values, write, write_shop


def test_the_papers_experiment_prints_table_3_and_saves_the_figures(hfsp):
    result = hfsp("compare", "--algos", "ga,aga,piga", "--runs", 10)
    header = next(line for line in result.stdout.splitlines() if line.startswith("Algorithm"))
    assert {"Min", "Avg", "Max", "SD", "CPU", "Wall", "Avg-FI", "Evaluations"} <= set(header.split())
    assert "Budgets were unequal: piga had 2.0 times the evaluations of ga." in result.stdout
    (folder,) = Path("results").iterdir()
    assert str(folder) in result.stdout
    assert len(records(folder)) == 30
    names = {path.name for path in folder.iterdir()}
    assert {"table.csv", "table.md", "table.tex", "config.yaml", "report.html"} <= names
    figures = [
        "convergence-generation",
        "convergence-evaluations",
        "convergence-time",
        "box-plot",
        "ranks",
        "gantt",
    ]
    assert {f"{figure}.{suffix}" for figure in figures for suffix in ("png", "svg")} <= names
    hfsp("check", "steel-plant", records(folder)[0])


def test_json_rows_are_the_figures_of_its_runs_and_nothing_is_saved(hfsp_json):
    document = hfsp_json("compare", "engine-plant", "steel-plant", "--algos", "piga,ga", "--runs", 4)
    order = [(shop, name) for shop in ("engine-plant", "steel-plant") for name in ("piga", "ga")]
    assert [run[:3] for run in values(document)] == [(*cell, run) for cell in order for run in (1, 2, 3, 4)]
    for row, cell in zip(document["rows"], order, strict=True):
        found = [run[4] for run in values(document) if run[:2] == cell]
        assert (row["instance"], row["algorithm"], row["runs"]) == (*cell, 4)
        assert (row["min"], row["avg"], row["max"]) == (min(found), statistics.mean(found), max(found))
        assert row["sd"] == pytest.approx(statistics.stdev(found))
    assert not list(Path().iterdir())


def test_solve_repeats_a_run_from_its_seed(hfsp_json):
    flags = "--max-evaluations", 700, "--objective", "makespan"
    names = [name for name in ALGORITHMS if name != "cpsat"]
    for run in hfsp_json("compare", "--algos", ",".join(names), "--runs", 1, "--workers", 1, *flags)["runs"]:
        alone = "--algo", run["algorithm"], "--seed", run["seed"], "--workers", run["cores"]
        solved = hfsp_json("solve", "steel-plant", *alone, *flags)
        assert (solved["value"], solved["evaluations"]) == (run["value"], run["evaluations"])


def test_timed_runs_get_no_more_workers_than_there_are_cores(monkeypatch):
    monkeypatch.setattr(steps, "available_cores", lambda: 3)
    said = []

    def cores(**flags):
        return steps.open_executor(make_plan(Config().override(**flags), print), Monitor(), said.append).cores

    assert (cores(), cores(workers=8), cores(workers=2, time_limit=1), said) == (3, 8, 2, [])
    assert cores(workers=8, time_limit=1) == 3
    assert "never share a core" in said[0]
    with pytest.raises(InputError, match="needs 4 cores, but has 3"):
        cores(workers=8, time_limit=1, cores=4, parameters={"islands": 4})


def test_failed_runs_are_shown_and_give_exit_code_1(hfsp):
    arguments = "--algos", "ga,random", "--runs", 2, "--generations", 1, "--max-makespan", 299
    result = hfsp("compare", *arguments, "--out", "out", code=1)
    assert "Failed" in result.stdout
    assert "these stay out of all results: 4 failed" in result.stdout
    assert "--max-makespan" in Path("out/runs.csv").read_text()


def test_one_runs_exception_spares_the_others(monkeypatch):
    ga = ALGORITHMS["ga"]

    def search(task, parameters):
        return ga.search(task, parameters) if task.seed % 2 else 1 / 0

    monkeypatch.setitem(ALGORITHMS, "ga", replace(ga, search=search))
    comparison = compare(algorithms=["ga"], runs=12, generations=3)
    runs = comparison.to_frame(runs=True)
    assert list(runs.status == "failed") == list(runs.seed % 2 == 0)
    assert comparison.to_frame().avg[0] == pytest.approx(runs.value.dropna().mean())
    assert any("ZeroDivisionError" in note for note in comparison.notes)


def test_the_python_api_takes_instances_and_variants_and_gives_the_best_schedule():
    shop = read_instance("paint-line")
    variants = ["ga", {"algorithm": "piga", "sweep": {"islands": [2, 3]}}, "piga"]
    comparison = compare([shop, "steel-plant"], variants, runs=3, generations=5, objective="flowtime")
    table = comparison.to_frame().set_index(["instance", "algorithm"])
    assert list(table.loc["paint-line"].index) == ["ga", "piga islands=2", "piga islands=3", "piga"]
    assert table.avg["steel-plant", "piga"] == table.avg["steel-plant", "piga islands=2"]
    assert comparison.best("steel-plant").value == table.loc["steel-plant"]["min"].min()
    assert check_result(shop, comparison.best())
    assert not list(Path().iterdir())


def test_every_decimal_survives_a_record(hfsp):
    """The jobs end after 1, 2, ... 1001 times the one time, which sum to more digits than a float has."""
    shop = instance_from_dict({"jobs": 1001, "stages": [{"machines": 1, "times": ["900000.000001"] * 1001}]})
    compare(shop, "random", runs=1, max_evaluations=1, objective="flowtime", out="out")
    assert '"min": 451350900000.501501,' in hfsp("report", "out", "--json").stdout
    hfsp("check", next(Path("out/instances").iterdir()), records("out")[0])


def test_a_dry_run_lists_what_would_run_and_saves_nothing(hfsp, hfsp_json):
    write_shop("small.json", 1, jobs=5, stages=2)
    timed = "small.json", "steel-plant", "--algos", "ga,ig", "--runs", 3, "--time-per-operation", 10
    outlook = hfsp_json("compare", *timed, "--workers", 1, "--dry-run")
    assert outlook["estimated_seconds"] == 6 * 100 + 6 * 480
    assert (
        "12 runs, 12 to do. Estimated time of search: 58.0 min"
        in hfsp("compare", *timed, "--workers", 1, "--dry-run").stdout
    )
    assert [path.name for path in Path().iterdir()] == ["small.json"]
    done = hfsp_json("compare", "--runs", 1, "--out", "out", "--no-plots")
    outlook = hfsp_json("compare", "--runs", 2, "--out", "out", "--dry-run")
    assert [run["seed"] for run in outlook["runs"] if run["stored"]] == [run["seed"] for run in done["runs"]]
    assert outlook["to_do"] == len(records("out")) == 3


def test_a_dry_run_of_years_ends_at_once_and_says_so(hfsp_json):
    outlook = hfsp_json("compare", "--algos", "ga", "--runs", 1, "--generations", 10**14, "--dry-run")
    assert outlook["estimated_seconds"] > 365 * 86400


def test_a_reference_below_the_bound_is_queried():
    comparison = compare(
        runs=1, objective="makespan", reference=write("r.csv", "instance,reference\nsteel-plant,38")
    )
    assert any("is it for the objective makespan?" in note for note in comparison.notes)


def test_the_smoke_config_runs(hfsp_json):
    document = hfsp_json("compare", "--config", ROOT / "configs/smoke.yaml")
    assert document["equal_budgets"]
    assert json.dumps(document["tests"], allow_nan=False)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--algos", "ga,pigga"], "Did you mean 'piga'"),
        (["--algos", ","], "--algos"),
        (["--runs", 10**7], "pass the limit"),
        (["steel-plant", "missing.yaml"], "missing.yaml"),
        (["--config", "missing.yaml"], "missing.yaml"),
        (["--population", 100_000, "--islands", 1000], "smaller population"),
        (["--cores", 2, "--workers", 1], "needs 2 cores"),
        (["--out", "file/out"], "can't write"),
    ],
)
def test_bad_input_is_refused_before_anything_is_saved(hfsp, arguments, words):
    write("file", "")
    assert words in hfsp("compare", *arguments, code=2).stderr
    assert [path.name for path in Path().iterdir()] == ["file"]


def test_one_variant_needs_no_list_around_it():
    comparison = compare(
        "steel-plant", {"algorithm": "piga", "sweep": {"islands": [2, 3]}}, runs=1, generations=2
    )
    assert [row.algorithm for row in comparison.rows] == ["piga islands=2", "piga islands=3"]
