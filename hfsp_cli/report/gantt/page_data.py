"""Schedules as the columns that `gantt.js` draws, in the user's unit."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.report.gantt.layout import HEIGHTS, GanttLayout
from hfsp_cli.report.plots import colours
from hfsp_cli.report.text import printable

_MARK_COLOURS = {
    "setup": colours.SETUP_COLOUR,
    "closed": colours.CLOSED_COLOUR,
    "blocked": colours.BLOCKED_COLOUR,
    "late": colours.LATE_COLOUR,
    "now": colours.NOW_COLOUR,
}


def gantt_data(
    instance: Instance, schedules: Mapping[str, Result], clock: Clock | None, noun: str = "job"
) -> dict[str, Any]:
    """`noun` is what the reader calls a job."""
    layouts = {printable(label): GanttLayout(instance, result) for label, result in schedules.items()}
    longest = max(layouts.values(), key=lambda layout: layout.end)
    return {
        "noun": noun,
        "jobs": [
            {
                "name": printable(job.name),
                "colour": colour,
                "family": job.family and printable(job.family),
                "due": None if job.due is None else instance.time(job.due),
                "details": [list(map(printable, detail)) for detail in job.details],
            }
            for job, colour in zip(instance.jobs, longest.colours, strict=True)
        ],
        "families": [
            [printable(name), colour]
            for name, colour in longest.legend.items()
            if any(job.family for job in instance.jobs)
        ],
        "machines": [
            {"stage": printable(timeline.stage), "machine": printable(timeline.machine)}
            for timeline in longest.timelines
        ],
        "bands": [
            {
                "top": rows.start,
                "bottom": rows.stop,
                "closed": [list(map(instance.time, span)) for span in closed],
            }
            for rows, closed in longest.bands
        ],
        "end": instance.time(max(longest.end, longest.now or 0)),
        "now": None if longest.now is None else instance.time(longest.now),
        "unit": printable(instance.time_unit),
        "heights": HEIGHTS,
        "colours": _MARK_COLOURS,
        "clock": clock and _milliseconds(clock),
        "schedules": [_schedule(instance, label, layout) for label, layout in layouts.items()],
    }


def _schedule(instance: Instance, label: str, layout: GanttLayout) -> dict[str, Any]:
    """The operations, and the bars, which name their operation by its number."""
    placed = [(row, op) for row, timeline in enumerate(layout.timelines) for op in timeline.operations]
    numbers = {op: number for number, (_, op) in enumerate(placed)}
    values = ((row, op.job, op.source.setup, op.source.start, op.source.end) for row, op in placed)
    columns = dict(zip(("row", "job", "setup", "start", "end"), zip(*values, strict=True), strict=True))
    bars = {
        kind: [(numbers[bar.op], instance.time(bar.begin), instance.time(bar.end)) for bar in bars]
        for kind, bars in layout.bars.items()
    }
    return {"label": label, "marks": layout.marks, "bars": bars, **columns}


def _milliseconds(clock: Clock) -> dict[str, float]:
    """Time 0 and one unit of time. Plotly reads them as UTC, so the browser's zone moves nothing."""
    start, millisecond = clock.at(0).replace(tzinfo=None), timedelta(milliseconds=1)
    return {
        "origin": (start - datetime(1970, 1, 1)) / millisecond,
        "unit": (clock.at(1) - clock.at(0)) / millisecond,
    }
