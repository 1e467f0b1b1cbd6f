"""Schedules as the columns that `gantt.js` draws, in the user's unit."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from hfsp_cli.analysis.timeline import by_number
from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.report.gantt.layout import HEIGHTS, GanttLayout
from hfsp_cli.report.plots.colours import MARK_COLOURS
from hfsp_cli.report.text import printable


def gantt_data(
    instance: Instance, schedules: Mapping[str, Result], clock: Clock | None, noun: str = "job"
) -> dict[str, Any]:
    """Return what `gantt.js` needs to draw these labelled schedules. `noun` is what it calls a job."""
    layouts = {printable(label): GanttLayout(instance, result) for label, result in schedules.items()}
    longest = max(layouts.values(), key=lambda layout: layout.end)
    families = longest.legend if any(job.family for job in instance.jobs) else {}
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
        "families": [(printable(name), colour) for name, colour in families.items()],
        "machines": [
            {"stage": printable(t.stage), "machine": printable(t.machine)} for t in longest.timelines
        ],
        "closed": [
            (instance.time(begin), instance.time(end), *rows) for begin, end, *rows in longest.closed_boxes
        ],
        "end": instance.time(max(longest.end, longest.now or 0)),
        "now": None if longest.now is None else instance.time(longest.now),
        "unit": printable(instance.time_unit),
        "heights": HEIGHTS,
        "colours": MARK_COLOURS,
        "clock": clock and _clock_in_milliseconds(clock),
        "schedules": [_schedule_data(instance, label, layout) for label, layout in layouts.items()],
    }


def _schedule_data(instance: Instance, label: str, layout: GanttLayout) -> dict[str, Any]:
    """Return one schedule's operations as columns, and its bars, which name an operation by its index."""
    placed = [(row, op) for row, timeline in enumerate(layout.timelines) for op in timeline.operations]
    numbers = {op: number for number, (_, op) in enumerate(placed)}
    values = ((row, op.job, op.source.setup, op.source.start, op.source.end) for row, op in placed)
    names = "row", "job", "setup", "start", "end"
    columns: dict[str, Any] = dict(zip(names, zip(*values, strict=True), strict=True))
    if "steps" in instance.rules:
        ops = by_number(instance, numbers)
        ahead = {op: [ops[other] for other in instance.network.predecessor_lists[n]] for n, op in ops.items()}
        columns["step"] = [op.step and printable(op.step) for op in numbers]
        columns["after"] = [[numbers[o] for o in ahead.get(op, ()) if o.job == op.job] for op in numbers]
    bars = {
        kind: [(numbers[bar.op], instance.time(bar.begin), instance.time(bar.end)) for bar in bars]
        for kind, bars in layout.bars.items()
    }
    return {"label": label, "marks": layout.marks, "bars": bars, **columns}


def _clock_in_milliseconds(clock: Clock) -> dict[str, float]:
    """Return time 0 and one unit of time in ms. Plotly reads them as UTC, whatever the browser's zone."""
    origin = (clock.start.replace(tzinfo=None) - datetime(1970, 1, 1)) / timedelta(milliseconds=1)
    return {"origin": origin, "unit": 1000 * clock.unit_seconds}
