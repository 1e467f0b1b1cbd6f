"""A run's convergence and a front of two metrics, as pictures and as a page's charts."""

import math
from typing import Any, NamedTuple

from hfsp_cli.model.result import Front, Result
from hfsp_cli.model.units import Number
from hfsp_cli.report.html.rendering import Chart, titled_axis
from hfsp_cli.report.objective_labels import level_labels, metric_label
from hfsp_cli.report.plots.colours import series_colour
from hfsp_cli.report.plots.style import Axes, Figure, log_x_axis, new_figure
from hfsp_cli.report.result.summary import has_generations, has_loose_bound
from hfsp_cli.report.text import shortened

BOUND_COLOUR = "#666666"
MOST_POINTS_NUMBERED = 20


class Steps(NamedTuple):
    """A step curve, where each y holds until the next x."""

    x: list[Number]
    y: list[Number]
    x_label: str
    y_label: str
    is_logarithmic: bool = False  # the x axis


def convergence(result: Result) -> Steps:
    """Return the curve of the best value so far: by generation, or else by what the budget counted."""
    end: Number | None
    if has_generations(result):
        field, end, x_label = "generation", result.generations, "Generation"
    elif "time_limit" in (result.budget or {}):
        field, end, x_label = "seconds", result.wall_seconds, "Search time (s)"
    else:
        field, end, x_label = "evaluations", result.evaluations, "Evaluations"
    best = {getattr(point, field): point.value for point in result.trace or ()} | {end or 0: result.value}
    y_label = level_labels(result.objective, result.time_unit)[0]
    # Most of the gain comes in a search's first moments.
    is_logarithmic = field != "generation" and 0 < 10 * min(best) < max(best)
    return Steps(list(best), list(best.values()), x_label, y_label, is_logarithmic)


def _bound_to_draw(result: Result) -> Number | None:
    """Return the lower bound, unless it is so loose that it would only flatten the curve."""
    return None if has_loose_bound(result) else result.lower_bound


def trade_off(front: Front) -> Steps:
    """Return the curve of a front's second metric against its first."""
    x, y = ([getattr(point.metrics, name) for point in front.points] for name in front.objectives)
    x_label, y_label = (metric_label(name, front.points[0].time_unit) for name in front.objectives)
    return Steps(x, y, x_label, y_label)


def convergence_figure(result: Result) -> Figure:
    from matplotlib.ticker import EngFormatter

    steps = convergence(result)
    title = f"{shortened(result.instance, 36)}: {result.algorithm}, seed {result.seed}"
    with new_figure(5.5, 3.4) as figure:
        axes = _draw_steps(figure, steps, title, markevery=[-1], markersize=4, label="best so far")
        if (bound := _bound_to_draw(result)) is not None:
            axes.axhline(bound, color=BOUND_COLOUR, ls="--", lw=1, label=f"lower bound {bound}")
        if steps.is_logarithmic:
            log_x_axis(axes)
        elif steps.x[-1] >= 10**6:
            axes.xaxis.set_major_formatter(EngFormatter())
        axes.legend()
    return figure


def front_figure(front: Front) -> Figure:
    steps = trade_off(front)
    with new_figure(5.5, 3.8) as figure:
        axes = _draw_steps(figure, steps, shortened(front.points[0].instance, 50), markersize=4.5, lw=1)
        for index in range(0, len(steps.x), math.ceil(len(steps.x) / MOST_POINTS_NUMBERED)):
            label, point = str(index + 1), (steps.x[index], steps.y[index])
            axes.annotate(label, point, (-3, -3), textcoords="offset points", ha="right", va="top", size=7)
        axes.margins(0.08)
    return figure


def _draw_steps(figure: Figure, steps: Steps, title: str, **style: Any) -> Axes:
    """Draw a step curve on new axes with round ticks, and return them."""
    from matplotlib.ticker import MaxNLocator

    axes = figure.subplots()
    axes.step(steps.x, steps.y, where="post", marker="o", **style)
    axes.set(xlabel=steps.x_label, ylabel=steps.y_label, title=title)
    axes.grid()
    for axis, values in ((axes.xaxis, steps.x), (axes.yaxis, steps.y)):
        whole = all(isinstance(value, int) for value in values)
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1))
    return axes


def convergence_chart(result: Result) -> Chart:
    steps, others = convergence(result), []
    if (bound := _bound_to_draw(result)) is not None:
        line = {"color": BOUND_COLOUR, "dash": "dash", "width": 1}
        ends = [steps.x[0], steps.x[-1]]
        others.append({"x": ends, "y": [bound] * 2, "name": "lower bound", "mode": "lines", "line": line})
    return _step_chart(steps, *others, name="best so far")


def front_chart(front: Front) -> Chart:
    names = [f"Point {number}" for number in range(1, len(front.points) + 1)]
    return _step_chart(trade_off(front), name="front", hovertext=names, marker={"size": 9})


def _step_chart(steps: Steps, *other_traces: dict[str, Any], **style: Any) -> Chart:
    line = {"shape": "hv", "color": series_colour(0)}
    trace = {"x": steps.x, "y": steps.y, "mode": "lines+markers", "line": line, **style}
    x_axis = titled_axis(steps.x_label, type="log" if steps.is_logarithmic else "linear")
    return Chart([trace, *other_traces], {"xaxis": x_axis, "yaxis": titled_axis(steps.y_label)})
