"""A shop's steps and pins as entries of the product's own format."""

from collections.abc import Sequence
from typing import Any

from hfsp_cli.formats.native.calendar_writer import CalendarWriter
from hfsp_cli.formats.native.machine_names import MachineNames
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.job import Job, Pin, Step
from hfsp_cli.model.mappings import without_none


class RouteWriter:
    def __init__(self, instance: Instance, clock: CalendarWriter) -> None:
        self.time, self.moment, self.names = instance.time, clock.moment, MachineNames(instance.stages)

    def job_keys(self, job: Job) -> dict[str, Any]:
        """Return a job's `deadline`, `after` and `steps`, with None for what it lacks."""
        return {
            "deadline": None if job.deadline is None else self.moment(job.deadline),
            "after": list(job.after) or None,
            "steps": [self._step_entry(step, place) for place, step in enumerate(job.steps, 1)] or None,
        }

    def pin_entry(self, pin: Pin) -> dict[str, Any]:
        machine = None if pin.machine is None else self.names.spell(pin.machine)
        start = None if pin.start is None else self.moment(pin.start)
        return without_none({"job": pin.job, "step": pin.step, "machine": machine, "start": start})

    def _step_entry(self, step: Step, position: int) -> dict[str, Any]:
        entry: dict[str, Any] = {"name": None if step.name == str(position) else step.name}
        stage = self.names.stage[step.machines[0]].name
        if len(set(step.times)) == 1 and tuple(sorted(step.machines)) == self.names.of_stage[stage]:
            entry |= {"stage": stage, "time": self.time(step.times[0])}
        else:
            entry["times"] = self._by_machine(step, step.times)
        if any(setups := step.setup_times):
            entry["setup_time"] = (
                self._by_machine(step, setups) if len(set(setups)) > 1 else self.time(setups[0])
            )
        entry["after"] = None if step.after is None else list(step.after)
        entry["release"] = self.moment(step.release) if step.release else None
        for key, ticks in (("transport", step.transport), ("max_wait", step.max_wait)):
            entry[key] = None if ticks is None else self.time(ticks)
        return without_none(entry)

    def _by_machine(self, step: Step, times: Sequence[int]) -> dict[str, Any]:
        return dict(zip(map(self.names.spell, step.machines), map(self.time, times), strict=True))
