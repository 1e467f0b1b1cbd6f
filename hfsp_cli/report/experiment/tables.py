"""An experiment's tables of results."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from hfsp_cli.experiment.design import Design
from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.experiment.results.summary import Row
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.metrics import METRIC_LABELS, METRICS
from hfsp_cli.model.objectives import Objective
from hfsp_cli.report.experiment.cells import (
    NONE,
    RecordColumn,
    best_indices,
    fixed,
    seconds,
    table_of_records,
)
from hfsp_cli.report.experiment.series import compared_instances, objective_labels, uncapitalised
from hfsp_cli.report.experiment.significance import anova_tables, caveats_of, pairs_table
from hfsp_cli.report.tables.table import Table
from hfsp_cli.report.text import counted

MOST_ALGORITHMS_ACROSS = 10
MOST_LETTERS_ACROSS = 100

_ALGORITHM = RecordColumn("Algorithm", lambda row: row.algorithm)
_TIMES = (
    RecordColumn("CPU", lambda row: seconds(row.cpu)),
    RecordColumn("Wall", lambda row: seconds(row.wall)),
)
_EVALUATIONS = RecordColumn("Evaluations", lambda row: whole_number_text(row.evaluations))


def all_tables(comparison: Comparison) -> list[Table]:
    makers = (runs_table, metrics_table, deviations_table, sizes_table, summary_table)
    tests = (pairs_table(comparison, own) for own in (comparison.tests, comparison.control_tests) if own)
    return [*filter(None, (make(comparison) for make in makers)), *tests, *anova_tables(comparison)]


def _planned_instances(design: Design) -> str:
    """Name an experiment's only instance, or count its instances."""
    return design.shops[0].label if len(design.shops) == 1 else counted(len(design.shops), "instance")


def _rpd_with_interval(row: Any) -> str:
    return fixed(row.rd, 2) + ("" if row.rd_ci is None else f" ± {fixed(row.rd_ci, 2)}")


def _rows_by_instance(comparison: Comparison) -> dict[str, list[Row]]:
    return grouped((row.instance, row) for row in comparison.rows)


def _name_columns(comparison: Comparison) -> list[RecordColumn]:
    return [*[RecordColumn("Instance", lambda row: row.instance)] * (len(comparison.cells) > 1), _ALGORITHM]


def runs_table(comparison: Comparison) -> Table:
    """Return the table of each algorithm's runs on each instance: the paper's Table 3, and more."""
    design, rows, groups = comparison.design, comparison.rows, _rows_by_instance(comparison)
    decimals = {label: _decimals_of_mean(group) for label, group in groups.items()}
    names = _name_columns(comparison)
    if len({row.objective for row in rows}) > 1:
        names.append(RecordColumn("Objective", lambda row: row.objective))
    first_level, *later_levels = objective_labels(design)
    converged = comparison.counts_generations
    numbers = [
        RecordColumn("Runs", lambda row: str(row.runs)),
        *[RecordColumn("Failed", lambda row: str(row.failed))] * any(row.failed for row in rows),
        *[RecordColumn("Interrupted", lambda row: str(row.interrupted))] * any(r.interrupted for r in rows),
        RecordColumn("Min", lambda row: exact_text(row.min), lambda row: [row.min]),
        RecordColumn("Avg", lambda row: fixed(row.avg, decimals[row.instance]), lambda row: row.avgs),
        RecordColumn("Max", lambda row: exact_text(row.max), lambda row: [row.max]),
        RecordColumn("SD", lambda row: fixed(row.sd, decimals[row.instance])),
        RecordColumn("RPD", _rpd_with_interval, lambda row: row.avgs),
        *(_later_level_column(level) for level, _ in enumerate(later_levels, 1)),
        *_TIMES,
        RecordColumn("Avg-FI", lambda row: fixed(row.avg_fi, 1) if row.algorithm in converged else NONE),
        _EVALUATIONS,
        *[RecordColumn("Cores", lambda row: str(row.cores))] * any(row.cores > 1 for row in rows),
    ]
    instances = _planned_instances(design)
    title = f"{first_level} on {instances}: {counted(design.runs, 'run')}, seed {design.seed}"
    legend = "CPU and Wall are mean seconds a run"
    legend += "; Avg-FI is the mean generation of the last improvement." if converged else "."
    on_levels = [
        f"Avg {level} is the mean of the objective's priority level {level}, {uncapitalised(label)}, "
        "which decides only between equals."
        for level, label in enumerate(later_levels, 2)
    ]
    notes = [legend, *on_levels, *comparison.notes]
    table = table_of_records("table", title, names, numbers, groups.values(), notes, grouped=len(groups) > 1)
    return replace(table, implied=["Runs"]) if all(row.runs == design.runs for row in rows) else table


def _later_level_column(level: int) -> RecordColumn:
    return RecordColumn(
        f"Avg {level + 1}", lambda row: fixed(row.avgs[level], 2) if row.avgs else NONE, lambda row: row.avgs
    )


def _decimals_of_mean(rows: Sequence[Row]) -> int:
    """Return how many decimals a mean shows: one more than the values have."""
    return 1 + max(len(exact_text(value).partition(".")[2]) for row in rows for value in (row.min, row.max))


def metrics_table(comparison: Comparison) -> Table | None:
    """Return the table of mean metrics, less those that are always 0 and not in the objective."""
    found = [row.metrics for row in comparison.rows if row.metrics]
    counts = {name for shop in comparison.design.shops for name in Objective(shop.objective).metrics}
    shown = [name for name in METRICS if name in counts or any(metrics.get(name) for metrics in found)]
    if not found:
        return None
    groups = _rows_by_instance(comparison)
    title = f"Mean metrics of the schedules found on {_planned_instances(comparison.design)}"
    names, notes = _name_columns(comparison), caveats_of(comparison)
    numbers = list(map(_metric_column, shown))
    return table_of_records("metrics", title, names, numbers, groups.values(), notes, grouped=len(groups) > 1)


def _metric_column(name: str) -> RecordColumn:
    def mean(row: Row) -> float | None:
        return (row.metrics or {}).get(name)

    return RecordColumn(METRIC_LABELS[name], lambda row: fixed(mean(row), 2), lambda row: [mean(row)])


def deviations_table(comparison: Comparison) -> Table | None:
    """Return the table of RPDs with a row an instance and a column an algorithm, if they fit."""
    design = comparison.design
    if len(design.shops) < 2 or len(design.variants) > MOST_ALGORITHMS_ACROSS:
        return None
    rows, groups = [], _rows_by_instance(comparison).values()
    for shop, group in zip(design.shops, groups, strict=True):
        reference = next((row.reference for row in group if row.runs), shop.reference)
        rows.append([shop.label, exact_text(reference), *(fixed(row.rd, 2) for row in group)])
    bold = _best_in_each_row([row.avgs for row in group] for group in groups)
    known = any(shop.reference is not None for shop in design.shops)
    header = ["Instance", "Reference" if known else "Best found", *design.variants]
    title = "Mean relative percentage deviation (RPD) on each instance"
    notes = [*comparison.reference_notes, *caveats_of(comparison)]
    return Table(header, rows, name="deviations", title=title, bold=bold, notes=notes)


def sizes_table(comparison: Comparison) -> Table | None:
    """Return the table of mean RPDs by instance size and overall, transposed if it is too wide."""
    if not comparison.overall:
        return None
    by_size: dict[str, list[Any]] = grouped((f"{row.jobs} × {row.stages}", row) for row in comparison.sizes)
    by_size["Overall"] = comparison.overall
    rows = [
        [size, str(own[0].instances), *(fixed(row.rd, 2) for row in own)] for size, own in by_size.items()
    ]
    definition = f"{comparison.rpd_definition}. Overall is the mean over the instances, not over the sizes."
    table = Table(
        ["Jobs × stages", "Instances", *comparison.blocks],
        rows,
        name="sizes",
        title=f"Mean RPD by instance size, on {compared_instances(comparison)}",
        notes=[definition, *comparison.reference_notes, *caveats_of(comparison)],
        bold=_best_in_each_row([[row.rd] for row in own] for own in by_size.values()),
        breaks={len(by_size) - 1},
    )
    if table.width <= MOST_LETTERS_ACROSS:
        return table
    return min(table, _transposed(table), key=lambda turned: turned.width)


def _best_in_each_row(scores: Iterable[Sequence[Sequence[Any]]]) -> set[tuple[int, int]]:
    """Return the cells to set in bold, in a table that has an algorithm in each column from the third on."""
    return {(row, 2 + index) for row, own in enumerate(scores) for index in best_indices(own)}


def _transposed(table: Table) -> Table:
    header, *rows = map(list, zip(table.header, *table.rows, strict=True))
    bold = {(column - 1, row + 1) for row, column in table.bold}
    return replace(table, header=header, rows=rows, bold=bold, breaks={1})


def summary_table(comparison: Comparison) -> Table | None:
    """Return the table of each algorithm's means over the instances, if there are several."""
    if not comparison.overall:
        return None
    ranks = comparison.tests.mean_ranks if comparison.tests and comparison.by_instance else {}
    numbers = [
        RecordColumn("RPD", _rpd_with_interval, lambda row: [row.rd]),
        RecordColumn("Mean rank", lambda row: fixed(ranks.get(row.algorithm), 2)),
        RecordColumn("Best on", lambda row: str(row.best)),
        *_TIMES,
        _EVALUATIONS,
    ]
    title = f"Means over {counted(comparison.overall[0].instances, 'instance')}"
    notes = ["Best on: the instances where no algorithm has a better Avg.", *caveats_of(comparison)]
    return table_of_records("summary", title, [_ALGORITHM], numbers, [comparison.overall], notes)


def exact_text(value: float | None) -> str:
    return NONE if value is None else str(value)


def whole_number_text(value: float | None) -> str:
    return NONE if value is None else f"{value:,.0f}"
