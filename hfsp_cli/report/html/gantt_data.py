"""Schedules as the columns that `gantt.js` draws."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.report.colours import SETUP_COLOUR, job_colour
from hfsp_cli.report.lanes import lanes_of
from hfsp_cli.report.text import printable

if TYPE_CHECKING:
    from hfsp_cli.formats.clock import Clock


def gantt_data(instance: Instance, schedules: Mapping[str, Result], clock: "Clock | None") -> dict[str, Any]:
    return {
        "jobs": [
            {
                "name": printable(job.name),
                "colour": job_colour(index),
                "family": job.family and printable(job.family),
                "due": None if job.due is None else instance.time(job.due),
            }
            for index, job in enumerate(instance.jobs)
        ],
        "lanes": [
            {"stage": printable(stage.name), "machine": printable(machine)}
            for stage in instance.stages
            for machine in stage.machines
        ],
        "unit": printable(instance.time_unit),
        "setupColour": SETUP_COLOUR,
        "clock": clock and _milliseconds(clock),
        "schedules": [_columns(instance, printable(label), result) for label, result in schedules.items()],
    }


def _columns(instance: Instance, label: str, result: Result) -> dict[str, Any]:
    rows = [
        (number, instance.job_index[op.job], op.setup, op.start, op.end)
        for number, lane in enumerate(lanes_of(instance, result))
        for op in lane.operations
    ]
    columns = dict(zip(("lane", "job", "setup", "start", "end"), zip(*rows, strict=True), strict=True))
    return {"label": label, "makespan": result.metrics.makespan, **columns}


def _milliseconds(clock: "Clock") -> dict[str, float]:
    """Time 0 and one unit of time. Plotly reads them as UTC, so the browser's zone moves nothing."""
    start, millisecond = clock.at(0).replace(tzinfo=None), timedelta(milliseconds=1)
    return {
        "origin": (start - datetime(1970, 1, 1)) / millisecond,
        "unit": (clock.at(1) - clock.at(0)) / millisecond,
    }
