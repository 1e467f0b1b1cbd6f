"""The critical-difference diagram: mean ranks on one axis, and bars that join what the tests can't part."""

import math
from functools import partial

from hfsp_cli.experiment.statistics import RankTests
from hfsp_cli.report.experiment.plots import WIDTH_INCHES, most_lines_of_a_name, wrapped_name
from hfsp_cli.report.plots.style import Axes, Figure, new_figure

MOST_ALGORITHMS = 40
LONGEST_NAME_ON_BOTH_SIDES = 20  # letters; longer names all stand on one side, or the axis would have no room
# Heights are in lines of text, down from the axis.
INCHES_A_LINE = 0.2
BAR_STEP_LINES = 0.5
RULER_LINE = -2.2


def critical_difference_diagram(tests: RankTests) -> Figure:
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
