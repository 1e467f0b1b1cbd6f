"""The Gantt chart as a picture. A setup is a thin bar below its job's bar, and a late job has one above."""

import math
import unicodedata
from collections.abc import Sequence
from typing import Any

from hfsp_cli.analysis.timeline import Timeline, stage_rows
from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.report.gantt.layout import HEIGHTS, Bar, GanttLayout
from hfsp_cli.report.gantt.time_axis import clock_ticks
from hfsp_cli.report.plots.colours import MARK_COLOURS
from hfsp_cli.report.plots.style import Axes, Figure, new_figure
from hfsp_cli.report.result.summary import chart_title
from hfsp_cli.report.text import shortened, with_unit

MOST_LABELS = 800
MOST_VECTOR_BARS = 5000  # more bars make an SVG that viewers choke on
NAME_LENGTH = 24
LABEL_POINTS = (7.5, 6.0)
_BLOCKED_STYLE: dict[str, Any] = {"facecolor": "none", "edgecolor": MARK_COLOURS["blocked"], "hatch": "/////"}


def gantt_figure(
    instance: Instance, result: Result, clock: Clock | None = None, title: str | None = None
) -> Figure:
    layout = GanttLayout(instance, result)
    timelines, tick = layout.timelines, 10.0**-instance.decimals
    width, row_height = _width_and_row_height(layout)
    span = (max(layout.end, layout.now or 0) - layout.begin) * tick * 1.01 or 1.0
    labels = _job_labels(layout, (width - _margin_inches(timelines)) * 72 / span * tick, row_height * 72)
    names_suffice = len(labels) == len(result.operations) and not any(job.family for job in instance.jobs)
    legend = {} if names_suffice else layout.legend
    widest = max((_width_in_ems(shortened(name, NAME_LENGTH)) for name in legend), default=6)
    columns = max(1, int(width * 72 / (45 + 8 * widest)))
    height = 1.2 + row_height * len(timelines) + 0.19 * math.ceil(len(legend) / columns)
    with new_figure(width, height) as figure:
        axes = figure.subplots()
        axes.set(xlim=(layout.begin * tick, layout.begin * tick + span), ylim=(len(timelines) - 0.5, -0.5))
        axes.set_title(title or chart_title(result))
        outlined = row_height > 0.1 and width * 6 > len(result.operations) / len(timelines)
        _draw_bars(axes, layout, tick, outlined)
        for bar, name, points in labels:
            middle = (bar.begin + bar.end) / 2 * tick, bar.row + sum(HEIGHTS["work"]) / 2
            axes.text(*middle, name, size=points, ha="center", va="center_baseline", in_layout=False)
        if layout.now is not None:
            axes.axvline(layout.now * tick, color=MARK_COLOURS["now"], linewidth=1.2, linestyle="--")
        _label_rows(axes, timelines, row_height * 72)
        _label_time_axis(axes, instance, clock, width)
        _draw_legend(axes, layout, legend, columns)
    return figure


def _width_and_row_height(layout: GanttLayout) -> tuple[float, float]:
    """Return the chart's width and the height of a row, in inches. Closed time needs room too."""
    end, rows = layout.end, len(layout.timelines)
    loads = (len(t.operations) * (end + 1) / (t.working.work_between(0, end) + 1) for t in layout.timelines)
    return min(16.0, max(7.5, 2 + 0.45 * max(loads))), min(0.55, max(2.2 / rows, 0.34), 11 / rows)


def _width_in_ems(text: str) -> float:
    """Estimate how wide a text is, in units of its font size."""
    return sum(1.0 if sign in "MWmw" or unicodedata.east_asian_width(sign) in "WF" else 0.64 for sign in text)


def _margin_inches(timelines: Sequence[Timeline]) -> float:
    """Estimate the width that the names on both sides of the chart take."""
    machine = max(_width_in_ems(shortened(timeline.machine, NAME_LENGTH)) for timeline in timelines)
    stage = max(_width_in_ems(shortened(timeline.stage, NAME_LENGTH)) for timeline in timelines)
    return 0.5 + (machine + stage) * 9 / 72


def _job_labels(layout: GanttLayout, tick_points: float, row_points: float) -> list[tuple[Bar, str, float]]:
    """Return the bar, text and font size of each job name that fits its bar."""
    top, bottom = HEIGHTS["work"]
    sizes = [points for points in LABEL_POINTS if points < row_points * (bottom - top)]
    labels = []
    for bar in layout.bars["work"]:
        name = shortened(bar.op.source.job, NAME_LENGTH)
        room = (bar.end - bar.begin) * tick_points / max(_width_in_ems(name), 0.5)
        points = next((points for points in sizes if points <= room), None)
        if points and bar.begin >= layout.begin:
            labels.append((bar, name, points))
    return labels if len(labels) <= MOST_LABELS else []


def _draw_bars(axes: Axes, layout: GanttLayout, tick: float, outlined: bool) -> None:
    import numpy as np
    from matplotlib.collections import PolyCollection

    def draw_boxes(name: str, boxes: Sequence[tuple[float, ...]], linewidth: float = 0, **style: Any) -> None:
        if boxes:
            left, right, top, bottom = np.array(boxes, dtype=float).T * [[tick], [tick], [1], [1]]
            corners: Any = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
            shapes = PolyCollection(corners.transpose(2, 0, 1), gid=name, linewidth=linewidth, **style)
            # Snapping to pixels would make thin bars vanish.
            shapes.set(snap=outlined, rasterized=len(boxes) > MOST_VECTOR_BARS)
            axes.add_collection(shapes, autolim=False)

    boxes = {
        kind: [(bar.begin, bar.end, bar.row + top, bar.row + bottom) for bar in layout.bars[kind]]
        for kind, (top, bottom) in HEIGHTS.items()
    }
    draw_boxes("closed", layout.closed_boxes, facecolor=MARK_COLOURS["closed"], zorder=0.2)
    draw_boxes("blocked", boxes["blocked"], 0.4, **_BLOCKED_STYLE)
    for name, kind in (("paused", "paused"), ("operations", "work")):
        colours = [layout.colours[bar.op.job] for bar in layout.bars[kind]]
        draw_boxes(name, boxes[kind], 0.4 * outlined, facecolor=colours, edgecolor=MARK_COLOURS["setup"])
    draw_boxes("setups", boxes["setup"], facecolor=MARK_COLOURS["setup"])
    draw_boxes("late", boxes["late"], facecolor=MARK_COLOURS["late"])


def _label_rows(axes: Axes, timelines: Sequence[Timeline], row_points: float) -> None:
    """Name machines on the left and stages on the right; where rows are thin, only some of them."""
    rows = range(0, len(timelines), 1 if row_points >= 6 else math.ceil(14 / row_points))
    names = [shortened(timelines[row].machine, NAME_LENGTH) for row in rows]
    axes.set_yticks(rows, names, fontsize=min(9, row_points * rows.step * 0.85))
    axes.tick_params(axis="y", length=0)
    last_named = -math.inf
    for number, (name, stage) in enumerate(stage_rows(timelines)):
        if number:
            axes.axhline(stage.start - 0.5, color="#999999", linewidth=0.5, zorder=0.6)
        middle = (stage.start + stage.stop - 1) / 2
        if (middle - last_named) * row_points >= 9:
            last_named = middle
            place = axes.get_yaxis_transform()
            axes.text(1.008, middle, shortened(name, NAME_LENGTH), va="center", transform=place)


def _label_time_axis(axes: Axes, instance: Instance, clock: Clock | None, width: float) -> None:
    axes.grid(axis="x")
    if clock is None:
        axes.set_xlabel(with_unit("Time", instance.time_unit))
        return
    begin, end = axes.get_xlim()
    ticks = clock_ticks(end, clock, round(width), begin)
    labels = [f"{hour}\n{date}".rstrip() for _, hour, date in ticks]
    are_days = not any(":" in label for label in labels)  # a day begins at its tick
    axes.set_xticks([time for time, _, _ in ticks], labels, ha="left" if are_days else "center")


def _draw_legend(axes: Axes, layout: GanttLayout, colours: dict[str, str], columns: int) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    def sample_line(colour: str, width: float, style: Any = "-") -> Line2D:
        return Line2D([], [], color=colour, linewidth=width, linestyle=style, solid_capstyle="butt")

    samples = {
        "setup": sample_line(MARK_COLOURS["setup"], 3),
        "closed": Patch(facecolor=MARK_COLOURS["closed"]),
        "paused": (Patch(facecolor=MARK_COLOURS["closed"]), sample_line("#777777", 2)),
        "blocked": Patch(**_BLOCKED_STYLE, linewidth=0.4),
        "late": sample_line(MARK_COLOURS["late"], 2),
        "now": sample_line(MARK_COLOURS["now"], 1.2, "--"),
    }
    entries: list[tuple[Any, str]] = [
        (Patch(facecolor=colour, edgecolor=MARK_COLOURS["setup"], lw=0.4), shortened(name, NAME_LENGTH))
        for name, colour in colours.items()
    ]
    entries += [(samples[mark], mark) for mark in layout.marks]
    if entries:
        handles, names = zip(*entries, strict=True)
        axes.figure.legend(handles, names, loc="outside lower center", ncols=columns, fontsize=8)
