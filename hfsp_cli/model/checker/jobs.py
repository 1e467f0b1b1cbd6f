"""The checks along each job: its steps, releases, precedence, transport, waits, pins and deadline."""

from collections.abc import Iterable, Iterator

from hfsp_cli.model.checker.operation import CheckedOperation, shown
from hfsp_cli.model.instance import UNLIMITED, Instance
from hfsp_cli.model.job import Job
from hfsp_cli.model.replanning import Replanning

_Route = dict[str, CheckedOperation]  # by the step's name


class JobChecker:
    def __init__(
        self, instance: Instance, scale: int, ops: Iterable[CheckedOperation], replanning: Replanning | None
    ) -> None:
        self.instance, self.scale = instance, scale
        waived = replanning.waived if replanning else ()
        self.waived = {(entry.job, entry.step or entry.stage) for entry in waived}
        self.routes: list[_Route] = [{} for _ in instance.jobs]
        self.ends = [0] * len(instance.jobs)
        self.found: dict[tuple[int, str], list[CheckedOperation]] = {}
        for op in ops:
            self.ends[op.job] = max(self.ends[op.job], op.end)
            if op.step or not instance.jobs[op.job].steps:
                self.found.setdefault((op.job, op.step_name), []).append(op)

    def check_steps(self) -> Iterator[str]:
        """Yield a fault for each step that is missing or repeated, and fill in `routes`."""
        jobs = self.instance.jobs
        for stage in self.instance.stages:
            for number, (job, visits) in enumerate(zip(jobs, stage.visits.tolist(), strict=True)):
                found = () if job.steps else self.found.get((number, stage.name), ())
                if visits and not found:
                    yield f"job {job.name} is missing from stage {stage.name}"
                elif len(found) > 1:
                    yield f"job {job.name} appears {len(found)} times in stage {stage.name}"
                if visits and found:
                    self.routes[number][stage.name] = found[0]
        for number, job in enumerate(jobs):
            for step in job.steps:
                if found := self.found.get((number, step.name), ()):
                    self.routes[number][step.name] = found[0]
                if len(found) != 1:
                    problem = f"appears {len(found)} times" if found else "is missing"
                    yield f"step {step.name} of job {job.name} {problem}"

    def check_routes(self) -> Iterator[str]:
        """Yield the faults of each job's times, and note when jobs arrive and how long they block."""
        for job, route, end in zip(self.instance.jobs, self.routes, self.ends, strict=True):
            for op, predecessors in _with_predecessors(job, route):
                if op.has_begun:
                    continue
                release = max(0 if predecessors else job.release, op.step.release if op.step else 0)
                op.arrival = release * self.scale
                if op.taken < op.arrival and (release or not predecessors):
                    yield op.too_early_fault(op.arrival, f"its release at {shown(op.arrival)}")
                for left in predecessors:
                    yield from self._check_handover(left, op)
            if to_come := [op for op in route.values() if not op.has_begun]:
                yield from self._check_after(job, to_come)
                if job.deadline is not None and end > (deadline := job.deadline * self.scale):
                    late = f"{shown(end - deadline)} after its deadline of {shown(deadline)}"
                    yield f"job {job.name} ends at {shown(end)}, {late}"

    def _check_handover(self, left: CheckedOperation, op: CheckedOperation) -> Iterator[str]:
        """Yield the faults of transport and max_wait between an operation and its predecessor."""
        transport = self._on_leaving(left, "transport", 0) * self.scale
        max_wait = self._on_leaving(left, "max_wait", UNLIMITED)
        arrival = left.end + transport
        place = f"{'step' if left.step else 'stage'} {left.step_name}"
        is_waived = left.has_begun and (op.row.job, left.step_name) in self.waived
        if op.taken < arrival:
            event = f"it leaves {place} at {left.row.end}"
            if transport and op.start >= left.end:
                event = f"its transport of {shown(transport)} from {place} ends at {shown(arrival)}"
            suffix = ", after its transport" if transport and op.start >= arrival else ""
            yield op.too_early_fault(arrival, event) + suffix
        elif max_wait != UNLIMITED and op.taken - arrival > max_wait * self.scale and not is_waived:
            yield (
                f"{op} is taken at {shown(op.taken)} after a wait of {shown(op.taken - arrival)}"
                f", but its max_wait on leaving {place} is {self.instance.time(max_wait)}"
            )
        op.arrival = max(op.arrival, arrival)
        if left.stage and left.stage.blocking:
            left.vacated, left.blocks_for, left.transport = max(left.end, op.taken - transport), op, transport

    def _on_leaving(self, op: CheckedOperation, rule: str, default: int) -> int:
        """Return the step's `transport` or `max_wait` in ticks, or else that of its machine's stage."""
        if (own := getattr(op.step, rule, None)) is not None:
            return int(own)
        table = getattr(op.stage, rule, None)
        return default if table is None else int(table[op.job])

    def _check_after(self, job: Job, ops: list[CheckedOperation]) -> Iterator[str]:
        """Yield a fault for each job in `after` that has not ended when the first of these is taken."""
        if not job.after:
            return
        first = min(ops, key=lambda op: op.taken)
        ends = {name: self.ends[self.instance.job_index[name]] for name in job.after}
        for name, end in ends.items():
            if first.taken < end:
                yield f"{first} is taken at {shown(first.taken)}, before job {name} ends at {shown(end)}"
        last_end = max(ends.values())
        for op in ops:
            op.arrival = max(op.arrival, last_end)

    def check_pins(self) -> Iterator[str]:
        instance = self.instance
        for pin in instance.pins:
            op = self.routes[instance.job_index[pin.job]].get(pin.step)
            if op is None or op.has_begun:
                continue
            if pin.machine is not None:
                number, place = instance.machine_places[pin.machine]
                stage = instance.stages[number]
                if (op.row.stage, op.row.machine) != (stage.name, stage.machines[place]):
                    yield f"{op} is pinned to machine {stage.machines[place]} ({stage.name})"
            if pin.start is not None and (gap := op.start - pin.start * self.scale):
                side = f"{shown(abs(gap))} {'after' if gap > 0 else 'before'}"
                yield f"{op} starts at {op.row.start}, {side} its pin at {instance.time(pin.start)}"


def _with_predecessors(job: Job, route: _Route) -> Iterator[tuple[CheckedOperation, list[CheckedOperation]]]:
    """Yield each of a job's operations with those that must end first, as far as the schedule has them."""
    names = [step.name for step in job.steps] or list(route)
    for before, name in zip([None, *names], names, strict=False):
        if op := route.get(name):
            after = op.step.after if op.step and op.step.after is not None else (before,)
            yield op, [route[each] for each in dict.fromkeys(after) if each in route]
