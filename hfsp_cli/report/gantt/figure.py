"""The Gantt chart as a picture. A setup is a thin bar below its job's bar, and a late job has one above."""

import math
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from hfsp_cli.analysis.timeline import Timeline, stage_rows
from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.report.gantt.layout import HEIGHTS, Bar, GanttLayout
from hfsp_cli.report.gantt.time_axis import clock_ticks
from hfsp_cli.report.plots.colours import BLOCKED_COLOUR, CLOSED_COLOUR, LATE_COLOUR, NOW_COLOUR, SETUP_COLOUR
from hfsp_cli.report.plots.style import FORMATS, new_figure, save_figure
from hfsp_cli.report.result.summary import chart_title
from hfsp_cli.report.text import shortened, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_LABELS = 800
MOST_AS_VECTORS = 5000  # more bars make an SVG that viewers choke on
NAME_LENGTH = 24
LABEL_POINTS = (7.5, 6.0)
_BLOCKED_STYLE: dict[str, Any] = {"facecolor": "none", "edgecolor": BLOCKED_COLOUR, "hatch": "/////"}


class ChartSize(NamedTuple):
    """In inches."""

    width: float
    row_height: float

    @classmethod
    def of(cls, timelines: Sequence[Timeline], end: int) -> "ChartSize":
        # Closed time needs room too.
        longest = max(
            len(timeline.operations) * (end + 1) / (timeline.working.work_between(0, end) + 1)
            for timeline in timelines
        )
        row_height = min(0.55, max(2.2 / len(timelines), 0.34), 11 / len(timelines))
        return cls(min(16.0, max(7.5, 2 + 0.45 * longest)), row_height)


def save_gantt(
    path: Path,
    instance: Instance,
    result: Result,
    clock: Clock | None = None,
    formats: Sequence[str] = FORMATS,
) -> None:
    """Save the chart as `path` with each format's suffix added."""
    save_figure(gantt_figure(instance, result, clock), path, formats)


def gantt_figure(
    instance: Instance, result: Result, clock: Clock | None = None, title: str | None = None
) -> "Figure":
    layout = GanttLayout(instance, result)
    timelines, tick = layout.timelines, 10.0**-instance.decimals
    size = ChartSize.of(timelines, layout.end)
    span = (max(layout.end, layout.now or 0) - layout.begin) * tick * 1.01 or 1.0
    labels = _labels(layout, (size.width - _margin(timelines)) * 72 / span * tick, size.row_height * 72)
    names_suffice = len(labels) == len(result.operations) and not any(job.family for job in instance.jobs)
    legend = {} if names_suffice else layout.legend
    widest = max((_ems(shortened(name, NAME_LENGTH)) for name in legend), default=6)
    columns = max(1, int(size.width * 72 / (45 + 8 * widest)))
    height = 1.2 + size.row_height * len(timelines) + 0.19 * math.ceil(len(legend) / columns)
    with new_figure(size.width, height) as figure:
        axes = figure.subplots()
        axes.set(
            xlim=(layout.begin * tick, layout.begin * tick + span),
            ylim=(len(timelines) - 0.5, -0.5),
            title=title or chart_title(result),
        )
        outlined = size.row_height > 0.1 and size.width * 6 > len(result.operations) / len(timelines)
        _draw_bars(axes, layout, tick, outlined)
        for bar, name, points in labels:
            middle = (bar.begin + bar.end) / 2 * tick, bar.row + sum(HEIGHTS["work"]) / 2
            axes.text(*middle, name, size=points, ha="center", va="center_baseline", in_layout=False)
        if layout.now is not None:
            axes.axvline(layout.now * tick, color=NOW_COLOUR, linewidth=1.2, linestyle="--")
        _label_rows(axes, timelines, size.row_height * 72)
        _label_time(axes, instance, clock, size.width)
        _draw_legend(axes, layout, legend, columns)
    return figure


def _ems(text: str) -> float:
    """About how wide the text is, in units of its size."""
    return sum(
        1.0 if letter in "MWmw" or unicodedata.east_asian_width(letter) in "WF" else 0.64 for letter in text
    )


def _margin(timelines: Sequence[Timeline]) -> float:
    """About how many inches the names on both sides take."""
    machine = max(_ems(shortened(timeline.machine, NAME_LENGTH)) for timeline in timelines)
    stage = max(_ems(shortened(timeline.stage, NAME_LENGTH)) for timeline in timelines)
    return 0.5 + (machine + stage) * 9 / 72


def _labels(layout: GanttLayout, points_per_tick: float, row_points: float) -> list[tuple[Bar, str, float]]:
    """The bar, text and size of each job's name that fits."""
    top, bottom = HEIGHTS["work"]
    sizes = [points for points in LABEL_POINTS if points < row_points * (bottom - top)]
    labels = []
    for bar in layout.bars["work"]:
        name = shortened(bar.op.source.job, NAME_LENGTH)
        room = (bar.end - bar.begin) * points_per_tick / max(_ems(name), 0.5)
        points = next((points for points in sizes if points <= room), None)
        if points and bar.begin >= layout.begin:
            labels.append((bar, name, points))
    return labels if len(labels) <= MOST_LABELS else []


def _draw_bars(axes: "Axes", layout: GanttLayout, tick: float, outlined: bool) -> None:
    import numpy as np
    from matplotlib.collections import PolyCollection

    def draw(name: str, boxes: Sequence[tuple[float, float, float, float]], **style: Any) -> None:
        if boxes:
            left, right, top, bottom = np.array(boxes, dtype=float).T * [[tick], [tick], [1], [1]]
            corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
            shapes = PolyCollection(
                corners.transpose(2, 0, 1),  # type: ignore[arg-type]
                rasterized=len(boxes) > MOST_AS_VECTORS,
                snap=outlined,  # else bars thinner than a pixel vanish
                gid=name,
                linewidth=style.pop("linewidth", 0),
                **style,
            )
            axes.add_collection(shapes, autolim=False)

    def boxes(mark: str) -> list[tuple[float, float, float, float]]:
        top, bottom = HEIGHTS[mark]
        return [(bar.begin, bar.end, bar.row + top, bar.row + bottom) for bar in layout.bars[mark]]

    def colours(mark: str) -> list[str]:
        return [layout.colours[bar.op.job] for bar in layout.bars[mark]]

    shades = [(*span, rows.start - 0.5, rows.stop - 0.5) for rows, closed in layout.bands for span in closed]
    outline = {"edgecolor": SETUP_COLOUR, "linewidth": 0.4 * outlined}
    draw("closed", shades, facecolor=CLOSED_COLOUR, zorder=0.2)
    draw("blocked", boxes("blocked"), **_BLOCKED_STYLE, linewidth=0.4)
    draw("paused", boxes("paused"), facecolor=colours("paused"), **outline)
    draw("operations", boxes("work"), facecolor=colours("work"), **outline)
    draw("setups", boxes("setup"), facecolor=SETUP_COLOUR)
    draw("late", boxes("late"), facecolor=LATE_COLOUR)


def _label_rows(axes: "Axes", timelines: Sequence[Timeline], row_points: float) -> None:
    """Machines on the left and stages on the right; where lanes are thin, only some of them."""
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


def _label_time(axes: "Axes", instance: Instance, clock: Clock | None, width: float) -> None:
    axes.grid(axis="x")
    if clock is None:
        axes.set_xlabel(with_unit("Time", instance.time_unit))
        return
    begin, end = axes.get_xlim()
    ticks = clock_ticks(end, clock, round(width), begin)
    labels = [f"{hour}\n{date}".rstrip() for _, hour, date in ticks]
    are_days = not any(":" in label for label in labels)  # a day begins at its tick
    axes.set_xticks([time for time, _, _ in ticks], labels, ha="left" if are_days else "center")


def _draw_legend(axes: "Axes", layout: GanttLayout, colours: dict[str, str], columns: int) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    def line(colour: str, width: float, style: Any = "-") -> Line2D:
        return Line2D([], [], color=colour, linewidth=width, linestyle=style, solid_capstyle="butt")

    samples = {
        "setup": line(SETUP_COLOUR, 3),
        "closed": Patch(facecolor=CLOSED_COLOUR),
        "paused": (Patch(facecolor=CLOSED_COLOUR), line("#777777", 2)),
        "blocked": Patch(**_BLOCKED_STYLE, linewidth=0.4),
        "late": line(LATE_COLOUR, 2),
        "now": line(NOW_COLOUR, 1.2, "--"),
    }
    entries: list[tuple[Any, str]] = [
        (Patch(facecolor=colour, edgecolor=SETUP_COLOUR, lw=0.4), shortened(name, NAME_LENGTH))
        for name, colour in colours.items()
    ]
    entries += [(samples[mark], mark) for mark in layout.marks]
    if entries:
        handles, names = zip(*entries, strict=True)
        axes.figure.legend(handles, names, loc="outside lower center", ncols=columns, fontsize=8)
