"""What goes into a paper, and what is left out of it."""

import csv
import io
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx
from rich.cells import cell_len
from rich.console import Console

from hfsp_cli import read_comparison
from hfsp_cli.api.experiments import Comparison
from hfsp_cli.experiment.config.reader import read_config
from hfsp_cli.model.errors import InputError
from hfsp_cli.report.experiment.saving import save_tables
from hfsp_cli.report.experiment.tables import runs_table, sizes_table
from hfsp_cli.report.experiment.terminal import print_comparison
from tests.experiment.helpers import comparison_of, snapshot, write


def sized(names=("a", "b")):
    """On x and y, each algorithm is 10 % behind the one before; on z, the first is 50 % behind the rest."""
    table = {label: {name: [100 + 10 * k] * 2 for k, name in enumerate(names)} for label in "xy"}
    table["z"] = {name: [100 + 50 * (k == 0)] * 2 for k, name in enumerate(names)}
    return comparison_of(table, sizes={"x": (100, 5), "y": (100, 5), "z": (20, 10)})


def test_the_overall_row_weighs_instances_and_not_sizes():
    table = sizes_table(sized())
    assert table.rows == [
        ["20 × 10", "1", "50.00", "0.00"],
        ["100 × 5", "2", "0.00", "10.00"],
        ["Overall", "3", "16.67", "6.67"],
    ]
    assert table.bold == {(0, 3), (1, 2), (2, 3)}


def test_too_many_algorithms_to_fit_across_get_a_row_each():
    table = sizes_table(sized([f"a{n}" for n in range(20)]))
    assert (table.header[-1], table.rows[2]) == ("Overall", ["a1", "0.00", "10.00", "6.67"])
    assert {row for row, column in table.bold if column == 3} == {2}


@pytest.mark.parametrize("width", [80, 50])
@pytest.mark.parametrize(
    "name", ["piga", "piga+ islands=2 fusion_interval=100 population=50 rate=0.6", "炼钢" * 30]
)
def test_the_terminal_shows_every_number_within_its_width(name, width):
    runs = {name: [123456.5, 123999], "ga": [234567, 245678.25]}
    comparison = comparison_of(
        {"a-long-name-of-a-benchmark-instance": runs, "y": runs}, evaluations={"ga": 10**9}
    )
    screen = io.StringIO()
    print_comparison(Console(file=screen, width=width), comparison)
    assert max(map(cell_len, screen.getvalue().splitlines())) <= width
    table = runs_table(comparison)
    assert all(cell in screen.getvalue() for row in table.rows for cell in (row[0], *row[3:]))


def test_what_cannot_apply_is_left_out_of_the_tables_and_stays_in_csv(tmp_path):
    made = comparison_of({"x": {"a": [1], "b": [2]}})
    assert "Avg-FI" in runs_table(made).header and "convergence-generation" in Comparison.of(made).plot_names
    cells = tuple(replace(cell, algorithm="neh") for cell in made.design.cells)
    comparison = replace(made, design=replace(made.design, cells=cells))
    save_tables(tmp_path, comparison)
    assert not re.search("Avg-FI|SD|confidence", (tmp_path / "table.md").read_text("utf-8"))
    with (tmp_path / "table.csv").open() as file:
        assert {"avg_fi", "sd", "avg_tardiness"} <= set(next(csv.reader(file)))
    assert Comparison.of(comparison).plot_names == [
        "means",
        "ranks",
        "convergence-evaluations",
        "convergence-time",
    ]
    with pytest.raises(InputError, match="no plot 'box-plot'"):
        Comparison.of(comparison).plot("box-plot")


def test_the_means_plot_has_the_intervals_of_the_table():
    comparison = sized()
    (axes,) = Comparison.of(comparison).plot().axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["b", "a"]
    drawn = [list(bars.get_segments()[0][:, 0]) for bars in axes.collections]
    assert drawn == [approx([row.rd - row.rd_ci, row.rd + row.rd_ci]) for row in reversed(comparison.overall)]


@pytest.mark.filterwarnings("error")
def test_convergence_by_evaluations_and_time_has_a_log_axis():
    names = [name for name in Comparison.of(sized()).plot_names if name.startswith("convergence")]
    assert [Comparison.of(sized()).plot(name).axes[0].get_xscale() for name in names] == [
        "linear",
        "log",
        "log",
    ]


def test_a_control_is_kept_with_the_experiment_and_changes_no_run(hfsp, hfsp_json):
    command = (
        "compare",
        "--algos",
        "ga,aga,piga",
        "--runs",
        2,
        "--generations",
        2,
        "--no-plots",
        "--out",
        "out",
    )
    assert "Did you mean 'piga'" in hfsp(*command, "--control", "pigga", code=2).stderr
    plain = hfsp_json(*command)
    printed = hfsp(*command, "--control", "aga").stdout
    assert "against the control aga" in printed and max(map(len, printed.splitlines())) <= 80
    assert read_config("out/config.yaml").control == "aga"
    again = hfsp_json("report", "out")
    assert [pair["first"] for pair in again["control_tests"]["pairs"]] == ["aga", "aga"]
    assert (again["runs"], again["tests"], plain["control_tests"]) == (plain["runs"], plain["tests"], None)
    assert hfsp_json("report", "out", "--control", "ga")["control_tests"]["control"] == "ga"


def test_a_ranked_objective_shows_its_later_ranks_and_exports_them():
    comparison = comparison_of(
        {"x": {"a": [(0, 9), (0, 7)], "b": [(0, 4), "failed"]}}, objective="late_jobs,2*setup"
    )
    table = runs_table(comparison)
    assert table.title.startswith("Late jobs on x") and "2 × total setup" in table.notes[1]
    assert [row[table.header.index("Avg 2")] for row in table.rows] == ["8.00", "4.00"]
    assert {row for row, column in table.bold if table.header[column] == "Avg"} == {1}
    (axes,) = Comparison.of(comparison).plot("means").axes
    assert (axes.get_xlabel(), axes.lines[0].get_xdata()[0]) == ("2 × total setup", 4)
    assert list(comparison.to_frame()["avg_2"]) == [8, 4]
    assert list(comparison.to_frame(runs=True)["value_2"][:3]) == [9, 7, 4]


def test_runs_stored_by_the_release_resume_beside_runs_with_more_metrics(hfsp, hfsp_json):
    shutil.copytree(Path(__file__).with_name("format-1"), "old")
    before = snapshot("old")
    document = hfsp_json("compare", "--config", "old/config.yaml", "--runs", 2, "--out", "old", "--no-plots")
    assert before.items() < snapshot("old").items()
    assert [(run["late_jobs"] is None, run["values"]) for run in document["runs"]] == [
        (run["run"] == 1, [run["value"]]) for run in document["runs"]
    ]
    assert [row["avg_late_jobs"] for row in document["rows"]] == [None, None]
    assert "Late jobs" not in Path("old/table.md").read_text("utf-8")


def test_an_experiment_with_ranks_and_weights_runs_and_reports(hfsp, hfsp_json):
    write("ranks.yaml", "instance: paint-line\nobjective: [late_jobs, setup + 0.5*makespan]\nruns: 3\n")
    flags = "--algos", "ga,random", "--max-evaluations", 200, "--no-plots", "--out", "out"
    printed = hfsp("compare", "--config", "ranks.yaml", *flags).stdout
    assert all(words in printed for words in ("Late jobs on", "Avg 2", "Mean metrics"))
    runs = hfsp_json("report", "out")["runs"]
    assert [run["values"] for run in runs] == [
        [run["late_jobs"], approx(run["setup"] + run["makespan"] / 2)] for run in runs
    ]
    assert list(read_comparison(Path("out")).best().values) == min(run["values"] for run in runs)
    assert hfsp_json("compare", "--config", "out/config.yaml")["runs"][0]["values"] == runs[0]["values"]
