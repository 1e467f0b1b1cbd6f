"""An experiment on the terminal: its tables and verdict, or with `--dry-run` the forecast of its runs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rich.console import Console

from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.experiment.results.fairness import budget_text
from hfsp_cli.model.objectives import Objective
from hfsp_cli.report.experiment import tables
from hfsp_cli.report.experiment.cells import NONE, seconds
from hfsp_cli.report.experiment.significance import anova_tables, pairs_table
from hfsp_cli.report.tables.table import Table
from hfsp_cli.report.tables.terminal import print_table, print_text
from hfsp_cli.report.text import counted

MOST_PAIRS_SHOWN = 28


def print_comparison(console: Console, comparison: Comparison) -> None:
    """Print the main tables, each note once, and the verdict. A large sweep's rank tests are only saved."""
    tests = comparison.deciding_tests
    shows_pairs = tests and len(tests.pairs) <= MOST_PAIRS_SHOWN
    has_sizes = len(comparison.sizes) > len(comparison.overall)
    is_compound = len(Objective(comparison.design.shops[0].objective).metrics) > 1
    shown = [
        tables.runs_table(comparison),
        tables.metrics_table(comparison) if is_compound else None,
        tables.sizes_table(comparison) if has_sizes else None,
        tables.summary_table(comparison),
        *anova_tables(comparison),
        pairs_table(comparison, tests) if tests and shows_pairs else None,
    ]
    said: set[str] = set()
    for table in filter(None, shown):
        print_table(console, replace(table, notes=[note for note in table.notes if note not in said]))
        said.update(table.notes)
    for note in () if shows_pairs else comparison.power_notes:
        print_text(console, note)
    print_text(console, comparison.verdict, "bold")


def rough_duration_text(total: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if total >= 2 * length:
            return f"{total / length:.1f} {unit}"
    return f"{total:.0f} s" if total >= 10 else f"{total:.2g} s"


def forecast_table(forecast: Mapping[str, Any]) -> Table:
    rows = []
    for run in forecast["runs"]:
        state, time = ("stored", NONE) if run["stored"] else ("to do", seconds(run["estimated_seconds"]))
        budget = budget_text([run["budget"]])
        rows.append([run["instance"], run["algorithm"], budget, state, run["run"], run["seed"], time])
    header = ["Instance", "Algorithm", "Budget", "State", "Run", "Seed", "Seconds"]
    outlook = (
        f"{counted(len(rows), 'run')}, {forecast['to_do']:,} to do. Estimated time of search: "
        f"{rough_duration_text(forecast['estimated_seconds'])} on {counted(forecast['cores'], 'core')}."
    )
    if untimed := sum(run["estimated_seconds"] is None for run in forecast["runs"]):
        left_out = counted(untimed, "run")
        outlook += f" That leaves out {left_out} of your own code, which a dry run never calls."
    return Table(header, rows, 4, title="The runs of this experiment; nothing is saved", notes=[outlook])
