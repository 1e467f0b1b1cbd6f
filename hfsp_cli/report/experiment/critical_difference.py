"""The critical-difference diagram: mean ranks on one axis, and bars that join what the tests can't part."""

import math
from functools import partial

from hfsp_cli.experiment.statistics import RankTests
from hfsp_cli.report.experiment.plots import WIDTH, folded, most_lines
from hfsp_cli.report.plots.style import Axes, Figure, new_figure

MOST_ALGORITHMS = 40
LONGEST_BESIDE = 20  # letters; longer names all stand on one side, or the axis would have no room
# Heights are in lines of text, down from the axis.
INCHES_A_LINE = 0.2
BAR_STEP = 0.5
RULER = -2.2


def critical_difference_diagram(tests: RankTests) -> Figure:
    ranking, ranks, cliques = tests.ranking, tests.mean_ranks, tests.cliques()
    names = {name: f"{folded(name)} ({ranks[name]:.2f})" for name in ranking}
    on_left = math.ceil(len(ranking) / 2) if max(map(len, ranking)) <= LONGEST_BESIDE else len(ranking)
    first_line, name_step = 1 + BAR_STEP * len(cliques), 0.25 + 0.75 * most_lines(ranking)
    top, bottom = RULER - 1.2, first_line + name_step * (on_left - 0.5)
    difference = tests.critical_difference or 0
    overhang = 0.04 * len(ranking)
    ends = 1 - overhang, len(ranking) + overhang
    with new_figure(WIDTH, 0.3 + INCHES_A_LINE * (bottom - top)) as figure:
        axes = figure.subplots()
        axes.set(xlim=(ends[0], max(ends[1], 1 + difference + overhang)), ylim=(bottom, top))
        _draw_scales(axes, len(ranking), difference)
        label = partial(axes.annotate, textcoords="offset points", va="center")
        sides = (ranking[:on_left], ends[0], -3, "right"), (ranking[on_left:][::-1], ends[1], 3, "left")
        for side, end, offset, alignment in sides:
            for number, name in enumerate(side):
                line = first_line + name_step * number
                axes.plot([ranks[name], ranks[name], end], [0, line, line], color="black", lw=0.7)
                label(names[name], (end, line), (offset, 0), ha=alignment)
        for number, clique in enumerate(cliques, 1):
            span = ranks[clique[0]], ranks[clique[-1]]
            axes.plot(span, [BAR_STEP * number] * 2, color="black", lw=3.5, marker="s", markersize=3)
        figure.supxlabel("Mean rank (lower is better); a bar joins what the tests can't tell apart", size=9)
    return figure


def _draw_scales(axes: Axes, algorithms: int, difference: float) -> None:
    axes.yaxis.set_visible(False)
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, position=("data", 0), bounds=(1, algorithms))
    axes.xaxis.tick_top()
    axes.set_xticks(range(1, algorithms + 1, math.ceil(algorithms / 12)))
    axes.plot([1, 1 + difference], [RULER] * 2, color="black", lw=1, marker="|")
    axes.text(1, RULER - 0.35, f"CD = {difference:.2f} (Nemenyi)", va="bottom")
