"""What an experiment's figures show, for the pictures and the page alike, and its tables' labels too."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.experiment.design import Cell, Design
from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.experiment.results.summary import column
from hfsp_cli.experiment.storage.records import Run
from hfsp_cli.model.result import TracePoint
from hfsp_cli.report.objective_labels import level_labels
from hfsp_cli.report.text import counted

MOST_CURVES = 12
POINTS_A_CURVE = 301
LEAST_SECONDS = 1e-6  # where a logarithmic axis begins, if a trace begins at 0
SHARE_OF_RUNS_STARTED = 0.99  # among thousands of short runs, one is always held up at its start

Floats = NDArray[np.float64]


def objective_labels(design: Design) -> list[str]:
    """Label each priority level. Without an objective named, instances may differ in it, and in units."""
    labels = {tuple(level_labels(shop.objective, shop.time_unit)) for shop in design.shops}
    if len(labels) == 1:
        return list(labels.pop())
    unitless = dict.fromkeys(tuple(level_labels(shop.objective)) for shop in design.shops)
    return [" or ".join(names) for names in zip(*unitless, strict=True)]


def value_label(comparison: Comparison, level: int = 0) -> str:
    """Label the values shown: the objective for one instance, or for several the RPD, which averages."""
    labels = objective_labels(comparison.design)
    if not comparison.by_instance:
        return labels[level]
    return f"RPD of {uncapitalised(labels[level])}" if level else "Relative percentage deviation (RPD)"


def sample_label(comparison: Comparison) -> str:
    """Label the values that the tests compare: those of the deciding priority level."""
    return value_label(comparison, comparison.deciding_level)


def uncapitalised(label: str) -> str:
    return label[0].lower() + label[1:]


def compared_instances(comparison: Comparison) -> str:
    """Name or count the instances in the tests and figures: those that have every algorithm's runs."""
    rows, planned = next(iter(comparison.blocks.values()), []), len(comparison.design.shops)
    if len(rows) == 1:
        return rows[0].instance
    return f"{len(rows)} of the {planned} instances" if len(rows) < planned else counted(planned, "instance")


class ConvergenceAxis(NamedTuple):
    name: str
    label: str
    trace_field: str
    run_field: str
    is_logarithmic: bool


CONVERGENCE_AXES = (
    ConvergenceAxis("generation", "Generation", "generation", "generations", False),
    ConvergenceAxis("evaluations", "Evaluations", "evaluations", "evaluations", True),
    ConvergenceAxis("time", "Time (s)", "seconds", "wall_seconds", True),
)


class Curve(NamedTuple):
    """The mean of the best value so far, and the quartiles around it."""

    x: Floats
    mean: Floats
    low: Floats
    high: Floats


def convergence_axes(comparison: Comparison) -> list[ConvergenceAxis]:
    """Return the x axes along which some algorithm has a convergence curve."""
    return [axis for axis in CONVERGENCE_AXES if _runs_with_traces(comparison, axis)]


def curve_names(comparison: Comparison) -> list[str]:
    """Return the algorithms that get a curve: of too many to tell apart, the best."""
    blocks = comparison.blocks
    best = sorted(blocks, key=lambda name: sum(column(blocks[name], "rd")))[:MOST_CURVES]
    return [name for name in blocks if name in best]


def curves_title(comparison: Comparison) -> str:
    some = f", the best {MOST_CURVES} algorithms" if len(comparison.blocks) > MOST_CURVES else ""
    return f"Best so far on {compared_instances(comparison)}{some}: mean, and the middle half of the runs"


def _runs_with_traces(comparison: Comparison, axis: ConvergenceAxis) -> dict[str, list[tuple[Cell, Run]]]:
    found = {}
    for name in curve_names(comparison):
        if axis.name != "generation" or name in comparison.counts_generations:
            runs = ((cell, run) for cell in comparison.block_cells(name) for run in comparison.finished(cell))
            found[name] = [(cell, run) for cell, run in runs if len(run.trace)]
    return {name: runs for name, runs in found.items() if runs}


def convergence_curves(comparison: Comparison, axis: ConvergenceAxis) -> dict[str, Curve]:
    traced = _runs_with_traces(comparison, axis)
    return {name: _mean_curve(comparison, runs, axis) for name, runs in traced.items()}


def _mean_curve(comparison: Comparison, runs: list[tuple[Cell, Run]], axis: ConvergenceAxis) -> Curve:
    """Average the best values so far, from when nearly all runs have one. An ended run keeps its last."""
    place = TracePoint._fields.index(axis.trace_field)
    start = sorted(run.trace[0, place] for _, run in runs)[int(len(runs) * SHARE_OF_RUNS_STARTED)]
    end = max(max(getattr(run, axis.run_field), run.trace[-1, place]) for _, run in runs)
    if axis.is_logarithmic:
        least = LEAST_SECONDS if axis.name == "time" else 1
        x = np.geomspace(max(start, least), max(end, least), POINTS_A_CURVE).clip(start)
    else:
        x = np.linspace(start, end, POINTS_A_CURVE)
    x = np.unique(x if axis.name == "time" else x.round())
    values = np.empty((len(runs), len(x)))
    for row, (cell, run) in zip(values, runs, strict=True):
        row[:] = run.trace[np.searchsorted(run.trace[:, place], x, "right") - 1, -1]
        if comparison.by_instance:
            row[:] = comparison.bases[cell.instance][0].deviation(row)
        row[x < run.trace[0, place]] = np.nan
    low, high = np.nanquantile(values, (0.25, 0.75), axis=0)
    return Curve(x, np.nanmean(values, axis=0), low, high)


def samples_title(comparison: Comparison) -> str:
    what = "The mean of the runs on each of" if comparison.by_instance else "The runs on"
    return f"{what} {compared_instances(comparison)}"


def ranks_label(comparison: Comparison) -> str:
    scope = "over the instances" if comparison.by_instance else "among all runs"
    return f"Mean rank {scope} (lower is better)"
