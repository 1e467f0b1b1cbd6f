"""Refusing, before any search, a shop whose shifts or pins plainly leave it no schedule."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.dispatch import no_shift_error, refuse_unplaceable_jobs
from hfsp_cli.model.errors import InputError, gathered_faults
from hfsp_cli.model.instance import Instance, per_instance
from hfsp_cli.model.longest_paths import heads_of
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.network import NONE
from hfsp_cli.model.timing import assign, time_operation

_HINT = "Move or remove a pin."


@per_instance
def refuse_infeasible(instance: Instance) -> None:
    """Raise an InputError for a job that fits no shifts even when alone, or for pins that can't hold."""
    with gathered_faults() as faults:
        faults += _pin_faults(instance) if instance.pins else ()
    refuse_unplaceable_jobs(instance)
    if instance.has_routes and "calendars" in instance.rules:
        network, heads = instance.network, heads_of(instance)
        for op in np.flatnonzero((heads.end >= FOREVER) & (heads.ready < FOREVER))[:1].tolist():
            mode = min(
                network.modes_of(op), key=lambda mode: (not network.is_allowed[mode], network.time[mode])
            )
            stage = instance.stages[network.stage[network.machine[mode]]]
            raise no_shift_error(network.describe(op), instance.time(network.time[mode]), stage)


def _pin_faults(instance: Instance) -> Iterator[InputError]:
    network, time, heads = instance.network, instance.time, heads_of(instance)

    def pin_of(op: int) -> str:
        return f"{network.describe(op)} at {time(network.pinned_start[op])}"

    spans = []
    for op in np.flatnonzero(network.pinned_start != NONE).tolist():
        start, modes = network.pinned_start.item(op), filter(network.is_allowed.item, network.modes_of(op))
        timings = {mode: time_operation(instance, assign(instance, mode, start, 0), start) for mode in modes}
        if not (ends := {mode: timing.end for mode, timing in timings.items() if timing.start == start}):
            yield InputError(f"the pin of {pin_of(op)} lies in closed time, or too close before it", _HINT)
        elif len(ends) == 1:
            spans += [(network.machine.item(mode), (start, end, op)) for mode, end in ends.items()]
        if start < network.release[op]:
            yield InputError(
                f"the pin of {pin_of(op)} is before its release at {time(network.release[op])}", _HINT
            )
        elif start < heads.ready[op] < FOREVER and (other := _pin_ahead(instance, op)) != NONE:
            soonest = f"it can't start before {time(heads.ready[op])}"
            yield InputError(f"the pin of {pin_of(op)} contradicts that of {pin_of(other)}: {soonest}", _HINT)
    for machine, listed in grouped(spans).items():
        for (_, end, first), (start, _, second) in pairwise(sorted(listed)):
            if start < end:
                where = f"overlap on machine '{network.machine_names[machine]}'"
                yield InputError(f"the pins of {pin_of(first)} and of {pin_of(second)} {where}", _HINT)


def _pin_ahead(instance: Instance, op: int) -> int:
    """Return the nearest operation with a pinned start on the longest path to this one, or NONE."""
    causes, pins = heads_of(instance).cause, instance.network.pinned_start
    while (op := causes.item(op)) != NONE and pins[op] == NONE:
        pass
    return op
