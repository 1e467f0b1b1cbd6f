"""An experiment's tables as text, the same for the terminal, Markdown, LaTeX and the page."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any, NamedTuple

from hfsp_cli.experiment.comparison import Comparison
from hfsp_cli.experiment.design import Design
from hfsp_cli.experiment.summary import Row
from hfsp_cli.report.text import OBJECTIVE_LABELS, counted, printable, with_unit

NONE = "-"
MOST_ACROSS = 10


@dataclass(frozen=True)
class Table:
    """`bold` holds (row, column) pairs, and `breaks` the rows that begin a new group."""

    name: str
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    bold: set[tuple[int, int]] = field(default_factory=set)
    breaks: set[int] = field(default_factory=set)
    notes: Sequence[str] = ()


class _Column(NamedTuple):
    title: str
    text: Callable[[Any], str]
    lowest_is_best: str = ""  # the field that decides


def fixed(value: float | None, decimals: int) -> str:
    """Halves round up, as in a spreadsheet: a mean of ten or twenty whole values often ends in one."""
    if value is None:
        return NONE
    with localcontext(rounding=ROUND_HALF_UP):
        return f"{Decimal(str(value)):z.{decimals}f}"


def seconds(value: float | None) -> str:
    """Three significant digits, down to a tenth of a millisecond."""
    return fixed(value, min(4, max(0, 2 - math.floor(math.log10(value)))) if value else 0)


def _exact(value: float | None) -> str:
    return NONE if value is None else str(value)


def _count(value: float | None) -> str:
    return NONE if value is None else f"{value:,.0f}"


def _interval(row: Any) -> str:
    return fixed(row.rd, 2) + ("" if row.rd_ci is None else f" ± {fixed(row.rd_ci, 2)}")


def _p(value: float) -> str:
    return "< 0.001" if value < 0.001 else fixed(value, 3)


def objective_label(design: Design) -> str:
    labels = {with_unit(OBJECTIVE_LABELS[shop.objective], shop.time_unit) for shop in design.shops}
    names = dict.fromkeys(OBJECTIVE_LABELS[shop.objective] for shop in design.shops)
    return labels.pop() if len(labels) == 1 else " or ".join(names)


def subject(design: Design) -> str:
    return design.shops[0].label if len(design.shops) == 1 else counted(len(design.shops), "instance")


def all_tables(comparison: Comparison) -> list[Table]:
    makers = (runs_table, deviations_table, summary_table, tests_table)
    return [table for make in makers if (table := make(comparison))]


def _table(
    name: str, title: str, columns: Sequence[_Column], groups: Sequence[Sequence[Any]], **rest: Any
) -> Table:
    """In each group of rows, the best of a column is bold."""
    rows: list[list[str]] = []
    bold, breaks = set(), set()
    for group in groups:
        breaks.add(len(rows))
        for place, column in enumerate(columns):
            if column.lowest_is_best and len(group) > 1:
                lowest = _lowest([getattr(row, column.lowest_is_best) for row in group])
                bold |= {(len(rows) + index, place) for index in lowest}
        rows += [[printable(column.text(row)) for column in columns] for row in group]
    header = [printable(column.title) for column in columns]
    return Table(name, printable(title), header, rows, bold=bold, breaks=breaks - {0}, **rest)


def _lowest(values: Sequence[float | None]) -> list[int]:
    known = {index: value for index, value in enumerate(values) if value is not None}
    least = min(known.values(), default=0)
    return [
        index for index, value in known.items() if math.isclose(value, least, rel_tol=1e-14, abs_tol=1e-12)
    ]


def runs_table(comparison: Comparison) -> Table:
    """The paper's Table 3, and more."""
    design, rows = comparison.design, comparison.rows
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.instance, []).append(row)
    decimals = {label: _decimals(group) for label, group in groups.items()}
    names = [_Column("Instance", lambda row: row.instance)] * (len(groups) > 1)
    names.append(_Column("Algorithm", lambda row: row.algorithm))
    if len({row.objective for row in rows}) > 1:
        names.append(_Column("Objective", lambda row: row.objective))
    unfinished = [_Column("Failed", lambda row: str(row.failed))] * any(row.failed for row in rows)
    unfinished += [_Column("Interrupted", lambda row: str(row.interrupted))] * any(
        r.interrupted for r in rows
    )
    columns = [
        *names,
        _Column("Runs", lambda row: str(row.runs)),
        *unfinished,
        _Column("Min", lambda row: _exact(row.min), "min"),
        _Column("Avg", lambda row: fixed(row.avg, decimals[row.instance]), "avg"),
        _Column("Max", lambda row: _exact(row.max), "max"),
        _Column("SD", lambda row: fixed(row.sd, decimals[row.instance])),
        _Column("RD %", _interval, "avg"),
        _Column("CPU", lambda row: seconds(row.cpu)),
        _Column("Wall", lambda row: seconds(row.wall)),
        _Column("Avg-FI", lambda row: fixed(row.avg_fi, 1)),
        _Column("Evaluations", lambda row: _count(row.evaluations)),
        *[_Column("Cores", lambda row: str(row.cores))] * any(row.cores > 1 for row in rows),
    ]
    title = (
        f"{objective_label(design)} on {subject(design)}: {counted(design.runs, 'run')}, seed {design.seed}"
    )
    legend = "CPU and Wall are mean seconds a run; Avg-FI is the mean generation of the last improvement."
    notes = [printable(note) for note in (legend, *comparison.notes)]
    return _table("table", title, columns, list(groups.values()), text_columns=len(names), notes=notes)


def _decimals(rows: Sequence[Row]) -> int:
    """A mean shows one more decimal than the values have."""
    return 1 + max(len(_exact(value).partition(".")[2]) for row in rows for value in (row.min, row.max))


def deviations_table(comparison: Comparison) -> Table | None:
    """A row an instance and a column an algorithm, where they fit."""
    variants = comparison.design.variants
    if len(comparison.design.shops) < 2 or len(variants) > MOST_ACROSS:
        return None
    rows, bold = [], set()
    for number, shop in enumerate(comparison.design.shops):
        group = comparison.rows[number * len(variants) : (number + 1) * len(variants)]
        reference = next((row.reference for row in group if row.runs), shop.reference)
        rows.append([printable(shop.label), _exact(reference), *(fixed(row.rd, 2) for row in group)])
        bold |= {(number, 2 + index) for index in _lowest([row.avg for row in group]) if len(group) > 1}
    known = any(shop.reference is not None for shop in comparison.design.shops)
    header = ["Instance", "Reference" if known else "Best found", *map(printable, variants)]
    title = "Mean relative deviation (%) on each instance"
    notes = [*map(printable, comparison.reference_notes), *_caveats(comparison)]
    return Table("deviations", title, header, rows, bold=bold, notes=notes)


def _caveats(comparison: Comparison) -> list[str]:
    """A table may go into a paper without the others, so each says what makes its figures unfair."""
    return [printable(note) for note in (*comparison.budget_notes, *comparison.gap_notes)]


def summary_table(comparison: Comparison) -> Table | None:
    if not comparison.overall:
        return None
    ranks = comparison.tests.mean_ranks if comparison.tests else {}
    columns = [
        _Column("Algorithm", lambda row: row.algorithm),
        _Column("RD %", _interval, "rd"),
        _Column("Mean rank", lambda row: fixed(ranks.get(row.algorithm), 2)),
        _Column("Best on", lambda row: str(row.best)),
        _Column("CPU", lambda row: seconds(row.cpu)),
        _Column("Wall", lambda row: seconds(row.wall)),
        _Column("Evaluations", lambda row: _count(row.evaluations)),
    ]
    title = f"Means over {counted(comparison.overall[0].instances, 'instance')}"
    notes = ["Best on: the instances where no algorithm has a lower Avg.", *_caveats(comparison)]
    return _table("summary", title, columns, [comparison.overall], notes=notes)


def tests_table(comparison: Comparison) -> Table | None:
    tests = comparison.tests
    if tests is None:
        return None
    columns = [
        _Column("A", lambda pair: pair.first),
        _Column("B", lambda pair: pair.second),
        _Column("Better", lambda pair: pair.better or NONE),
        _Column("p", lambda pair: _p(pair.p)),
        _Column("p (Holm)", lambda pair: _p(pair.p_holm)),
        _Column("Effect", lambda pair: fixed(pair.effect, 2)),
    ]
    notes = ["Effect is the rank-biserial correlation: 1 if A is always better, -1 if B is."]
    if friedman := tests.friedman:
        p = _p(friedman.p)
        notes.append(
            f"Friedman: chi-square = {friedman.statistic:.2f}, p {p if '<' in p else f'= {p}'}, "
            f"Kendall's W = {friedman.kendall_w:.2f}."
        )
    notes += comparison.power_notes
    return _table("tests", f"Rank tests: {tests.method}", columns, [tests.pairs], text_columns=3, notes=notes)
