"""The bytes behind a shop's fingerprint.

Only what a shop has adds to them, so that stored experiments know their instances again in later releases.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hfsp_cli.model.job import Job, Pin
from hfsp_cli.model.stage import Stage


def fingerprint_parts(
    jobs: Sequence[Job],
    stages: Sequence[Stage],
    pins: Sequence[Pin],
    other_families: Sequence[str],
    settings: tuple[str, int, int],
) -> Iterator[bytes | memoryview]:
    """Yield the bytes to digest. `settings` are the setup mode, and the decimals of times and of weights."""
    listed = [(job.name, job.family, job.release, job.due, job.weight) for job in jobs]
    yield ascii((listed, *settings)).encode()
    for stage in stages:
        yield ascii((stage.name, stage.machines, stage.setups and stage.setups.by_family)).encode()
        for table in (stage.times, stage.setups and stage.setups.tables, stage.initial_setups):
            yield b"-" if table is None else np.ascontiguousarray(table, "<i8").data
        tables = stage.setup_times, stage.transport, stage.max_wait
        calendars = [each and replace(each, name="") for each in stage.calendars]
        rules = [
            *(None if table is None else table.tolist() for table in tables),
            None,  # this and the False below hold the places of two fields of format 1
            *(any(items) and tuple(items) for items in (calendars, stage.downtime)),
            any(stage.set_up_for) and stage.set_up_for,
            False,
            not stage.pausable,
            stage.blocking,
        ]
        yield ascii((rules, other_families)).encode() if any(rules) else b""
    for number, job in enumerate(jobs):
        if job.steps or job.after or job.deadline is not None:
            yield ascii((number, job.after, _plain(job.deadline))).encode()
        for step in job.steps:
            setups = step.setup_times or (0,) * len(step.times)
            modes = sorted(
                tuple(map(int, mode)) for mode in zip(step.machines, step.times, setups, strict=True)
            )
            times = map(_plain, (step.release, step.transport, step.max_wait))
            yield ascii((step.name, modes, step.after, *times)).encode()
    for pin in pins:
        yield ascii((pin.job, pin.step, _plain(pin.machine), _plain(pin.start))).encode()


def _plain(number: int | None) -> int | None:
    """Return a number as Python's own, since NumPy's print otherwise."""
    return None if number is None else int(number)
