"""What the figures show, for the pictures and the page alike.

One instance is shown in its objective. Several are shown as relative deviations, which can be averaged.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.experiment.comparison import Comparison
from hfsp_cli.experiment.design import Cell
from hfsp_cli.experiment.records import Run
from hfsp_cli.experiment.summary import column
from hfsp_cli.model.result import TracePoint
from hfsp_cli.report.experiment.tables import objective_label, subject

MOST_CURVES = 12
POINTS = 301
STARTED = 0.99  # among thousands of short runs, one is always held up at its start

Floats = NDArray[np.float64]


class Axis(NamedTuple):
    name: str
    label: str
    in_trace: str
    at_end: str


AXES = (
    Axis("generation", "Generation", "generation", "generations"),
    Axis("evaluations", "Evaluations", "evaluations", "evaluations"),
    Axis("time", "Time (s)", "seconds", "wall_seconds"),
)


class Curve(NamedTuple):
    """The mean of the best value so far, and the quartiles around it."""

    x: Floats
    mean: Floats
    low: Floats
    high: Floats


def value_label(comparison: Comparison) -> str:
    return (
        objective_label(comparison.design) if len(comparison.design.shops) == 1 else "Relative deviation (%)"
    )


def curve_names(comparison: Comparison) -> list[str]:
    """The algorithms that get a curve: of too many to tell apart, the best."""
    blocks = comparison.blocks
    best = sorted(blocks, key=lambda name: sum(column(blocks[name], "rd")))[:MOST_CURVES]
    return [name for name in blocks if name in best]


def _shown(comparison: Comparison) -> str:
    """The figures leave out the instances that lack an algorithm's runs."""
    rows, planned = next(iter(comparison.blocks.values()), []), len(comparison.design.shops)
    return f"{len(rows)} of the {planned} instances" if len(rows) < planned else subject(comparison.design)


def curves_title(comparison: Comparison) -> str:
    some = f", the best {MOST_CURVES} algorithms" if len(comparison.blocks) > MOST_CURVES else ""
    return f"Best so far on {_shown(comparison)}{some}: mean, and the middle half of the runs"


def _cells(comparison: Comparison, name: str) -> list[Cell]:
    cells = (cell for row in comparison.blocks[name] for cell in comparison.cells[row.instance])
    return [cell for cell in cells if cell.variant == name]


def curves(comparison: Comparison, axis: Axis) -> dict[str, Curve]:
    found = {}
    for name in curve_names(comparison):
        runs = [(cell, run) for cell in _cells(comparison, name) for run in comparison.finished(cell)]
        if traced := [(cell, run) for cell, run in runs if len(run.trace)]:
            found[name] = _curve(comparison, traced, axis)
    return found


def _curve(comparison: Comparison, runs: list[tuple[Cell, Run]], axis: Axis) -> Curve:
    """From when the runs have a value, a few stragglers aside. A run that has ended keeps its last."""
    place = TracePoint._fields.index(axis.in_trace)
    start = sorted(run.trace[0, place] for _, run in runs)[int(len(runs) * STARTED)]
    end = max(max(getattr(run, axis.at_end), run.trace[-1, place]) for _, run in runs)
    x = np.linspace(start, end, POINTS)
    x = np.unique(x if axis.name == "time" else x.round())
    values = np.empty((len(runs), len(x)))
    for row, (cell, run) in zip(values, runs, strict=True):
        row[:] = run.trace[np.searchsorted(run.trace[:, place], x, "right") - 1, -1]
        if len(comparison.design.shops) > 1:
            row[:] = comparison.scales[cell.instance].deviation(row)
        row[x < run.trace[0, place]] = np.nan
    low, high = np.nanquantile(values, (0.25, 0.75), axis=0)
    return Curve(x, np.nanmean(values, axis=0), low, high)


def samples(comparison: Comparison) -> dict[str, list[float]]:
    """For box plots: each run's value on one instance, or each instance's mean deviation."""
    if len(comparison.design.shops) > 1:
        return {name: column(rows, "rd") for name, rows in comparison.blocks.items()}
    return {
        name: [float(run.value) for run in comparison.finished(_cells(comparison, name)[0])]
        for name in comparison.blocks
    }


def samples_title(comparison: Comparison) -> str:
    if len(comparison.design.shops) > 1:
        return f"The mean of the runs on each of {_shown(comparison)}"
    return f"The runs on {subject(comparison.design)}"


def ranks_label(comparison: Comparison) -> str:
    by_instance = len(next(iter(comparison.blocks.values()))) > 1
    return f"Mean rank {'over the instances' if by_instance else 'among all runs'} (lower is better)"
