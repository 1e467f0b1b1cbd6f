"""An experiment's plots: convergence (the paper's Figure 4), means, spread, mean ranks and main effects."""

import math
import textwrap
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.experiment.results.summary import mean
from hfsp_cli.experiment.results.sweeps import SweepEffects
from hfsp_cli.experiment.statistics import RankTests, confidence_margin
from hfsp_cli.report.experiment import series
from hfsp_cli.report.experiment.series import compared_instances, sample_label, value_label
from hfsp_cli.report.plots.colours import SERIES_COLOURS, series_colour
from hfsp_cli.report.plots.style import Axes, Figure, log_x_axis, new_figure
from hfsp_cli.report.text import shortened

WIDTH_INCHES = 6.4
NAME_LENGTH = 76
NAME_LINE_LENGTH = 40  # letters
TITLE_LENGTH = 90
LETTERS_ACROSS = 80
MOST_PANELS_ACROSS = 3
MOST_LEVELS_NAMED = 12
DASHES = ("-", "--", "-.", ":")  # for print without colour
# In the critical-difference diagram:
MOST_ALGORITHMS = 40
LONGEST_NAME_ON_BOTH_SIDES = 20  # letters; longer names all stand on one side, or the axis would have no room
# Heights are in lines of text, down from the axis.
INCHES_A_LINE = 0.2
BAR_STEP_LINES = 0.5
RULER_LINE = -2.2


def colour_of(comparison: Comparison, name: str) -> str:
    return series_colour(comparison.design.variants.index(name))


def wrapped_name(name: str) -> str:
    """Wrap a long name onto several lines, since the variants of a sweep differ in their middles too."""
    name = shortened(name, NAME_LENGTH)
    is_long = len(name) > NAME_LINE_LENGTH
    return textwrap.fill(name, NAME_LINE_LENGTH, break_on_hyphens=False) if is_long else name


def most_lines_of_a_name(names: Iterable[str]) -> int:
    return 1 + max(wrapped_name(name).count("\n") for name in names)


def _set_title(figure: Figure, title: str) -> None:
    figure.suptitle(shortened(title, TITLE_LENGTH), fontsize=9)


def convergence_plot(comparison: Comparison, axis: series.ConvergenceAxis) -> Figure:
    curves = series.convergence_curves(comparison, axis)
    names = [shortened(name, NAME_LENGTH) for name in curves]
    columns = max(1, LETTERS_ACROSS // (8 + max(map(len, names), default=0)))
    with new_figure(WIDTH_INCHES, 3.8 + 0.2 * math.ceil(len(names) / columns)) as figure:
        axes = figure.subplots()
        lines, shade = [], min(0.15, 0.5 / len(curves))
        for number, (name, curve) in enumerate(curves.items()):
            colour = colour_of(comparison, name)
            dash = DASHES[(number + number // len(SERIES_COLOURS)) % len(DASHES)]
            marker = "o" if len(curve.x) == 1 else None
            lines += axes.plot(curve.x, curve.mean, color=colour, ls=dash, lw=1.4, marker=marker)
            axes.fill_between(curve.x, curve.low, curve.high, color=colour, alpha=shade, linewidth=0)
        axes.set(xlabel=axis.label, ylabel=value_label(comparison))
        if axis.is_logarithmic:
            log_x_axis(axes)
        else:
            axes.set_xlim(left=0)
        axes.grid()
        _set_title(figure, series.curves_title(comparison))
        figure.legend(lines, names, loc="outside lower center", ncols=columns)
    return figure


@contextmanager
def _row_plot(names: Collection[str], label: str, title: str = "") -> Iterator[tuple[Figure, Axes]]:
    """Make a figure with a row for each name, to draw on within the block."""
    row_inches = max(0.3 * (len(names) <= 12), 0.05 + 0.15 * most_lines_of_a_name(names))
    with new_figure(WIDTH_INCHES, 1.2 + len(names) * row_inches) as figure:
        axes = figure.subplots()
        yield figure, axes
        axes.set_yticks(range(len(names)), list(map(wrapped_name, names)))
        axes.set(ylim=(len(names) - 0.5, -0.5), xlabel=label)
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x")
        if title:
            _set_title(figure, title)


def means_plot(comparison: Comparison) -> Figure:
    samples = dict(sorted(comparison.plain_samples.items(), key=lambda item: mean(item[1])))
    margins = [confidence_margin(sample) for sample in samples.values()]
    intervals = ", with 95 % confidence intervals" * any(margin is not None for margin in margins)
    title = f"Means on {compared_instances(comparison)}{intervals}"
    with _row_plot(samples, sample_label(comparison), title) as (figure, axes):
        for row, (name, sample) in enumerate(samples.items()):
            colour = colour_of(comparison, name)
            axes.errorbar(mean(sample), row, xerr=margins[row], fmt="o", capsize=4, color=colour)
    return figure


def box_plot(comparison: Comparison) -> Figure:
    samples = comparison.plain_samples
    with _row_plot(samples, sample_label(comparison), series.samples_title(comparison)) as (figure, axes):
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
    return figure


def ranks_plot(comparison: Comparison, tests: RankTests) -> Figure:
    with _row_plot(tests.ranking, series.ranks_label(comparison)) as (figure, axes):
        colours = [colour_of(comparison, name) for name in tests.ranking]
        ranks = [tests.mean_ranks[name] for name in tests.ranking]
        bars = axes.barh(range(len(ranks)), ranks, height=0.6, color=colours, alpha=0.8)
        axes.bar_label(bars, fmt="%.2f", padding=3)
        axes.margins(x=0.1)
    return figure


def main_effects_plot(comparison: Comparison, effects: SweepEffects, title: str) -> Figure:
    """Plot a panel for each factor, on one scale, with the mean of the whole sweep as a dashed line."""
    factors = list(effects.sweep.levels)
    rows = math.ceil(len(factors) / MOST_PANELS_ACROSS)
    across = math.ceil(len(factors) / rows)
    with new_figure(WIDTH_INCHES, 0.8 + 2.3 * rows) as figure:
        panels = figure.subplots(rows, across, sharey=True, squeeze=False).flatten()
        for axes, factor in zip(panels, factors, strict=False):
            own = [effect for effect in effects.main_effects if effect.factor == factor]
            means = [effect.mean for effect in own]
            axes.errorbar(range(len(own)), means, own[0].ci, marker="o", markersize=4, capsize=4, lw=1.2)
            axes.axhline(mean(means), color="grey", ls="--", lw=0.8)
            _label_factor_levels(axes, [effect.level for effect in own], LETTERS_ACROSS // across)
            axes.set_xlabel(shortened(factor, LETTERS_ACROSS // across))
            axes.grid(axis="y")
        for axes in panels[len(factors) :]:
            axes.remove()
        figure.supylabel(sample_label(comparison), fontsize=9)
        _set_title(figure, title)
    return figure


def _label_factor_levels(axes: Axes, levels: Sequence[str], letters: int) -> None:
    places = range(0, len(levels), math.ceil(len(levels) / MOST_LEVELS_NAMED))
    names = [shortened(levels[place], 20) for place in places]
    is_crowded = len(names) * (max(map(len, names)) + 1) > letters
    axes.set_xticks(places, names, rotation=45 * is_crowded, ha="right" if is_crowded else "center")
    axes.set_xlim(-0.5, len(levels) - 0.5)


def critical_difference_diagram(tests: RankTests) -> Figure:
    """Plot the mean ranks on one axis, with bars that join what the tests can't tell apart."""
    ranking, ranks, cliques = tests.ranking, tests.mean_ranks, tests.cliques()
    names = {name: f"{wrapped_name(name)} ({ranks[name]:.2f})" for name in ranking}
    is_two_sided = max(map(len, ranking)) <= LONGEST_NAME_ON_BOTH_SIDES
    on_left = math.ceil(len(ranking) / 2) if is_two_sided else len(ranking)
    first_line, name_step = 1 + BAR_STEP_LINES * len(cliques), 0.25 + 0.75 * most_lines_of_a_name(ranking)
    top, bottom = RULER_LINE - 1.2, first_line + name_step * (on_left - 0.5)
    difference = tests.critical_difference or 0
    overhang = 0.04 * len(ranking)
    ends = 1 - overhang, len(ranking) + overhang
    with new_figure(WIDTH_INCHES, 0.3 + INCHES_A_LINE * (bottom - top)) as figure:
        axes = figure.subplots()
        axes.set(xlim=(ends[0], max(ends[1], 1 + difference + overhang)), ylim=(bottom, top))
        _draw_rank_axis_and_ruler(axes, len(ranking), difference)
        label = partial(axes.annotate, textcoords="offset points", va="center")
        sides = (ranking[:on_left], ends[0], -3, "right"), (ranking[on_left:][::-1], ends[1], 3, "left")
        for side, end, offset, alignment in sides:
            for number, name in enumerate(side):
                line = first_line + name_step * number
                axes.plot([ranks[name], ranks[name], end], [0, line, line], color="black", lw=0.7)
                label(names[name], (end, line), (offset, 0), ha=alignment)
        for number, clique in enumerate(cliques, 1):
            span = ranks[clique[0]], ranks[clique[-1]]
            axes.plot(span, [BAR_STEP_LINES * number] * 2, color="black", lw=3.5, marker="s", markersize=3)
        figure.supxlabel("Mean rank (lower is better); a bar joins what the tests can't tell apart", size=9)
    return figure


def _draw_rank_axis_and_ruler(axes: Axes, algorithms: int, difference: float) -> None:
    axes.yaxis.set_visible(False)
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, position=("data", 0), bounds=(1, algorithms))
    axes.xaxis.tick_top()
    axes.set_xticks(range(1, algorithms + 1, math.ceil(algorithms / 12)))
    axes.plot([1, 1 + difference], [RULER_LINE] * 2, color="black", lw=1, marker="|")
    axes.text(1, RULER_LINE - 0.35, f"CD = {difference:.2f} (Nemenyi)", va="bottom")
