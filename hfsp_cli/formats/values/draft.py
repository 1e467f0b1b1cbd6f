"""From a reader's draft, in millionths, to an instance with the fewest decimals that keep it exact."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np

from hfsp_cli.formats.values.clock import unit_of
from hfsp_cli.formats.values.numbers import ONE
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import Instance, Ints, Job, Setups, Stage
from hfsp_cli.model.job import Pin
from hfsp_cli.model.limits import MAX_DECIMALS, MAX_SETUP_CELLS
from hfsp_cli.model.rescaling import rescale_job, rescale_pin, rescale_stage


@dataclass
class Draft:
    """A shop as read. Times and weights are millionths; `notes` say what was understood."""

    jobs: list[Job]
    stages: list[Stage]
    name: str | None = None
    setup_mode: str | None = None
    time_unit: str | None = None
    notes: list[str] = field(default_factory=list)
    start: datetime | None = None
    other_families: tuple[str, ...] = ()  # the last rows and columns of the setup tables by family
    pins: tuple[Pin, ...] = ()


def numbered(prefix: str, count: int, after: int = 0) -> tuple[str, ...]:
    """Return `count` names such as M1, M2, numbered on from `after`."""
    return tuple(f"{prefix}{number}" for number in range(after + 1, after + count + 1))


def plain_jobs(names: Iterable[str]) -> list[Job]:
    return [Job(name, weight=ONE) for name in names]


def check_setup_cells(cells: int) -> None:
    if cells > MAX_SETUP_CELLS:
        raise InputError(
            f"{cells:,} setup times pass the limit of {MAX_SETUP_CELLS:,}",
            "Give the setups by family, or share one table.",
        )


def assemble(draft: Draft) -> Instance:
    """Turn a draft into an instance. Its setup tables are scaled in place, so the draft is spent."""
    setups = list({id(stage.setups): stage.setups for stage in draft.stages if stage.setups}.values())
    check_setup_cells(sum(each.tables.size for each in setups))
    decimals = _time_decimals_needed(draft, setups)
    weight_decimals = _decimals_needed([job.weight for job in draft.jobs])
    step, weight_step = 10 ** (MAX_DECIMALS - decimals), 10 ** (MAX_DECIMALS - weight_decimals)

    def to_ticks(time: Any) -> Any:
        return time // step

    for each in setups:
        np.floor_divide(each.tables, step, out=each.tables)
    shared = cache(to_ticks)  # equal times of steps stay one object
    return Instance(
        draft.name or "shop",
        tuple(replace(rescale_job(job, shared), weight=job.weight // weight_step) for job in draft.jobs),
        tuple(rescale_stage(stage, to_ticks) for stage in draft.stages),
        draft.setup_mode or "anticipatory",
        draft.time_unit or "",
        decimals,
        weight_decimals,
        draft.start if unit_of(draft.time_unit) else None,
        draft.other_families,
        tuple(rescale_pin(pin, to_ticks) for pin in draft.pins),
    )


def _time_decimals_needed(draft: Draft, setups: list[Setups]) -> int:
    steps = [_common_power_of_ten(each.tables) for each in setups]

    def record_step(time: Any) -> Any:
        steps.append(time if isinstance(time, int) else _common_power_of_ten(time))
        return time

    for job in draft.jobs:
        steps += (job.release, job.due or 0, job.deadline or 0)
        steps += (
            math.gcd(*own.times, *own.setup_times, own.release, own.transport or 0, own.max_wait or 0)
            for own in job.steps
        )
    steps += (pin.start or 0 for pin in draft.pins)
    for stage in draft.stages:
        rescale_stage(stage, record_step)
    return _decimals_needed(steps)


def stack_setups(tables: list[Ints], by_family: bool = False) -> Setups:
    """Stack a setup table per machine, or keep a single one where all are the same object."""
    if all(table is tables[0] for table in tables):
        tables = tables[:1]
    check_setup_cells(sum(table.size for table in tables))
    return Setups(np.stack(tables), by_family)


def _common_power_of_ten(table: Ints) -> int:
    return next(10**zeros for zeros in range(MAX_DECIMALS, -1, -1) if not (table % 10**zeros).any())


def _decimals_needed(millionths: list[int]) -> int:
    common = math.gcd(ONE, *millionths)
    return next(places for places in range(MAX_DECIMALS + 1) if common % 10 ** (MAX_DECIMALS - places) == 0)
