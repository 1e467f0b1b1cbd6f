"""What `--dry-run` shows: each run, and how long the missing ones will take."""

from collections.abc import Mapping
from typing import Any

from hfsp_cli.experiment.results.fairness import budget_text
from hfsp_cli.report.experiment.cells import seconds
from hfsp_cli.report.tables.table import Table
from hfsp_cli.report.text import counted


def rough_duration_text(total: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if total >= 2 * length:
            return f"{total / length:.1f} {unit}"
    return f"{total:.0f} s" if total >= 10 else f"{total:.2g} s"


def forecast_table(forecast: Mapping[str, Any]) -> Table:
    rows = []
    for run in forecast["runs"]:
        state, time = ("stored", None) if run["stored"] else ("to do", run["estimated_seconds"])
        budget = budget_text([run["budget"]])
        rows.append(
            [run["instance"], run["algorithm"], budget, state, run["run"], run["seed"], seconds(time)]
        )
    header = ["Instance", "Algorithm", "Budget", "State", "Run", "Seed", "Seconds"]
    outlook = (
        f"{counted(len(rows), 'run')}, {forecast['to_do']:,} to do. Estimated time of search: "
        f"{rough_duration_text(forecast['estimated_seconds'])} on {counted(forecast['cores'], 'core')}."
    )
    if untimed := sum(run["estimated_seconds"] is None for run in forecast["runs"]):
        left_out = counted(untimed, "run")
        outlook += f" That leaves out {left_out} of your own code, which a dry run never calls."
    return Table(header, rows, 4, title="The runs of this experiment; nothing is saved", notes=[outlook])
