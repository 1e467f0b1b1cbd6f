"""An experiment's figures as pictures: convergence (the paper's Figure 4), box plots and mean ranks."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from hfsp_cli.experiment.comparison import Comparison
from hfsp_cli.experiment.statistics import RankTests
from hfsp_cli.report.colours import SERIES_COLOURS, series_colour
from hfsp_cli.report.experiment import series
from hfsp_cli.report.style import plot
from hfsp_cli.report.text import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH = 6.4
NAME_LENGTH = 48
TITLE_LENGTH = 100
LEGEND_LETTERS = 80  # to a line
DASHES = ("-", "--", "-.", ":")  # for print without colour


def colour_of(comparison: Comparison, name: str) -> str:
    return series_colour(comparison.design.variants.index(name))


def save_convergence(path: Path, comparison: Comparison, axis: series.Axis) -> None:
    curves = series.curves(comparison, axis)
    names = [shortened(name, NAME_LENGTH) for name in curves]
    columns = max(1, LEGEND_LETTERS // (8 + max(map(len, names), default=0)))
    with plot(path, WIDTH, 3.8 + 0.2 * math.ceil(len(names) / columns)) as figure:
        axes = figure.subplots()
        lines = []
        for number, (name, curve) in enumerate(curves.items()):
            colour = colour_of(comparison, name)
            dash = DASHES[(number + number // len(SERIES_COLOURS)) % len(DASHES)]
            marker = "o" if len(curve.x) == 1 else None
            lines += axes.plot(
                curve.x, curve.mean, color=colour, ls=dash, lw=1.4, marker=marker, clip_on=False
            )
            axes.fill_between(curve.x, curve.low, curve.high, color=colour, alpha=0.15, linewidth=0)
        axes.set(xlabel=axis.label, ylabel=series.value_label(comparison))
        axes.set_title(shortened(series.curves_title(comparison), TITLE_LENGTH), fontsize=9)
        axes.set_xlim(left=0)
        axes.grid()
        figure.legend(lines, names, loc="outside lower center", ncols=columns)


def _name_rows(axes: "Axes", names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), [shortened(name, NAME_LENGTH) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")


def _height(rows: int) -> float:
    return 1.2 + rows * (0.4 if rows <= 12 else 0.2)


def save_box_plot(path: Path, comparison: Comparison) -> None:
    samples = series.samples(comparison)
    with plot(path, WIDTH, _height(len(samples))) as figure:
        axes = figure.subplots()
        drawn = axes.boxplot(
            list(samples.values()),
            positions=range(len(samples)),
            orientation="horizontal",
            widths=0.6,
            patch_artist=True,
            medianprops={"color": "black"},
            flierprops={"markersize": 3},
        )
        for box, name in zip(drawn["boxes"], samples, strict=True):
            box.set_facecolor((colour_of(comparison, name), 0.5))
        _name_rows(axes, list(samples))
        axes.set_xlabel(series.value_label(comparison))
        axes.set_title(shortened(series.samples_title(comparison), TITLE_LENGTH))


def save_ranks(path: Path, comparison: Comparison, tests: RankTests) -> None:
    ranks = dict(sorted(tests.mean_ranks.items(), key=lambda item: item[1]))
    with plot(path, WIDTH, _height(len(ranks))) as figure:
        axes = figure.subplots()
        colours = [colour_of(comparison, name) for name in ranks]
        bars = axes.barh(range(len(ranks)), list(ranks.values()), height=0.6, color=colours, alpha=0.8)
        axes.bar_label(bars, fmt="%.2f", padding=3)
        _name_rows(axes, list(ranks))
        axes.margins(x=0.1)
        axes.set_xlabel(series.ranks_label(comparison))
