"""The reading of a schedule's rows, the order of the checks, and the metrics."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, pairwise

from hfsp_cli.model.checker.calendar import NEVER, PlainCalendar
from hfsp_cli.model.checker.jobs import JobChecker
from hfsp_cli.model.checker.machines import MachineChecker, check_swaps
from hfsp_cli.model.checker.operation import CheckedOperation, to_millionths
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.limits import MAX_DECIMALS
from hfsp_cli.model.metrics import Metrics, metric_ticks, metrics_of
from hfsp_cli.model.replanning import Replanning
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.step_matching import with_steps
from hfsp_cli.model.units import exact_ticks


class ScheduleChecker:
    def __init__(self, instance: Instance, stated_setups: bool, replanning: Replanning | None) -> None:
        self.instance, self.stated_setups, self.replanning = instance, stated_setups, replanning
        self.scale: int = 10 ** (MAX_DECIMALS - instance.decimals)
        self.now = to_millionths(replanning.now) if replanning else -NEVER
        self.ops: dict[tuple[str, str], list[CheckedOperation]] = defaultdict(list)

    def faults(self, operations: Iterable[Operation]) -> Iterator[str]:
        """Yield a message for each rule that the operations break."""
        yield from self._sort_onto_machines(with_steps(self.instance, operations))
        jobs = JobChecker(self.instance, self.scale, chain(*self.ops.values()), self.replanning)
        machines = list(self._machines())
        yield from jobs.check_steps()
        for machine in machines:
            yield from machine.check_operations()
        yield from jobs.check_routes()
        yield from jobs.check_pins()
        for machine in machines:
            yield from machine.check_overlaps()
        yield from check_swaps(machines)

    def metrics(self) -> Metrics:
        """Compute the metrics of the operations that `faults` has gone through."""
        ops = [op for sequence in self.ops.values() for op in sequence]
        ends = [0] * len(self.instance.jobs)
        for op in ops:
            ends[op.job] = max(ends[op.job], op.end)
        changes = self._count_changes()
        ticks = metric_ticks(self.instance, sum(op.setup for op in ops), ends, self.scale, changes)
        metrics = metrics_of(self.instance, ticks, MAX_DECIMALS - self.instance.decimals)
        if self.replanning:
            return metrics._replace(changes=len(self.replanning.moved(op.row for op in ops)))
        return metrics

    def _count_changes(self) -> int:
        if not (earlier := self.instance.carryover and self.instance.carryover.earlier):
            return 0
        names = ((stage.name, machine) for stage in self.instance.stages for machine in stage.machines)
        changes, index = 0, self.instance.network.index
        for machine, name in enumerate(names):
            numbers = (index[op.row.job, op.step_name] for op in self.ops[name])
            ops = [number for number in numbers if earlier.machine[number] >= 0]
            for before, op in pairwise([-1, *ops]):
                changes += (machine, before) != (earlier.machine[op], earlier.before[op])
        return changes

    def _sort_onto_machines(self, operations: Iterable[Operation]) -> Iterator[str]:
        """Sort the operations onto their machines, and yield a fault for each bad name or time."""
        machines = {stage.name: set(stage.machines) for stage in self.instance.stages}
        stages = {stage.name: stage for stage in self.instance.stages}
        steps = {job.name: {step.name: step for step in job.steps} for job in self.instance.jobs if job.steps}
        for row in operations:
            start, end = exact_ticks(row.start, MAX_DECIMALS), exact_ticks(row.end, MAX_DECIMALS)
            is_past = start < self.now and end <= self.now
            step = steps[row.job].get(row.step or "") if row.job in steps else None
            if row.job not in self.instance.job_index:
                yield f"the instance has no job '{row.job}'"
            elif row.stage not in machines and not is_past:
                yield f"the instance has no stage '{row.stage}' (job {row.job})"
            elif not is_past and row.machine not in machines[row.stage]:
                yield f"stage {row.stage} has no machine '{row.machine}' (job {row.job})"
            elif row.job in steps and not (step or is_past):
                lacks = f"no step '{row.step}'" if row.step else "no step left"
                yield f"job {row.job} has {lacks} for its operation on machine {row.machine} at {row.start}"
            elif not all(-NEVER < 2 * time < NEVER for time in (start, end)):
                yield f"job {row.job} has a time in stage {row.stage} that is too large to check"
            else:
                job, stage = self.instance.job_index[row.job], stages.get(row.stage)
                op = CheckedOperation(row, job, step, stage, round(start), round(end), start < self.now)
                if not (isinstance(start, int) and isinstance(end, int)):
                    yield f"{op} has a time with more than {MAX_DECIMALS} decimals"
                op.setup, op.vacated = to_millionths(row.setup) if op.has_begun else 0, op.end
                self.ops[row.stage, row.machine].append(op)
        for sequence in self.ops.values():
            sequence.sort(key=lambda op: (op.start, op.end))

    def _machines(self) -> Iterator[MachineChecker]:
        states = {state[:2]: state for state in self.replanning.machines} if self.replanning else {}
        hours_of, common = cache(PlainCalendar), (self.instance, self.scale, self.now, self.stated_setups)
        for number, (stage_number, place) in enumerate(self.instance.machine_places):
            stage = self.instance.stages[stage_number]
            calendar = stage.calendars[place] if stage.calendars else None
            hours = hours_of(calendar, stage.downtime[place] if stage.downtime else (), self.scale)
            name = stage.name, stage.machines[place]
            yield MachineChecker(*common, stage, place, number, hours, self.ops[name], states.get(name))
