"""Telling which step each row is, in a schedule that does not say."""

from collections.abc import Iterable, Iterator, Sequence

from hfsp_cli.model.instance import Instance
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.network import NONE
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import exact_ticks

SPARE_TRIES = 2000  # for a job, beyond one for each row


def with_steps(instance: Instance, operations: Iterable[Operation]) -> list[Operation]:
    """Return the rows, with a `step` for those of jobs with steps that lack one. A row too many keeps None.

    Rows are matched by machine, length and order in time. Where those fit no way, the machine decides.
    """
    rows = list(operations)
    if "steps" not in instance.rules:
        return rows
    for name, places in grouped((row.job, place) for place, row in enumerate(rows)).items():
        job = instance.job_index.get(name)
        if job is not None and instance.jobs[job].steps and any(rows[at].step is None for at in places):
            places.sort(key=lambda at: (rows[at].start, rows[at].end))
            matcher = _Matcher(instance, job, [rows[at] for at in places])
            for at, op in zip(places, matcher.exact() or matcher.by_machine(), strict=True):
                if op != NONE:
                    rows[at] = rows[at]._replace(step=instance.network.step_names[op])
    return rows


class _Matcher:
    """Matches one job's rows, in order of time, to its operations."""

    def __init__(self, instance: Instance, job: int, rows: Sequence[Operation]) -> None:
        self.instance, self.network, self.rows = instance, instance.network, rows
        self.ops, self.named = self.network.operations_of(job), {row.step for row in rows}
        modes = (mode for op in self.ops for mode in self.network.modes_of(op))
        self.modes = grouped((self._machine_of(mode), mode) for mode in modes)

    def _machine_of(self, mode: int) -> tuple[str, str]:
        stage, place = self.instance.machine_places[self.network.machine[mode]]
        return self.instance.stages[stage].name, self.instance.stages[stage].machines[place]

    def _candidates(self, row: Operation) -> Iterator[tuple[int, int]]:
        """Yield each operation that the row's machine and step allow, with its mode."""
        for mode in self.modes.get((row.stage, row.machine), ()):
            step = self.network.step_names[op := self.network.operation.item(mode)]
            if step == row.step or (row.step is None and step not in self.named):
                yield op, mode

    def _fitting(self, row: Operation, matched: dict[int, Operation]) -> Iterator[int]:
        """Yield the operations that the row can be, those that take just its time first."""
        network, decimals = self.network, self.instance.decimals
        elapsed = exact_ticks(row.end, decimals) - exact_ticks(row.start, decimals)
        for op, mode in sorted(self._candidates(row), key=lambda pair: network.time[pair[1]] != elapsed):
            ahead = (other for other in network.predecessor_lists[op] if other in self.ops)
            is_ready = all(other in matched and matched[other].end <= row.start for other in ahead)
            working, begin = (
                self.instance.working_time(network.machine[mode]),
                int(exact_ticks(row.start, decimals)),
            )
            worked = working.work_between(begin, begin + int(elapsed)) if working else elapsed
            if op not in matched and is_ready and worked == network.time[mode]:
                yield op

    def exact(self) -> list[int] | None:
        """Return an operation for each row such that all lengths and predecessors fit, by backtracking."""
        matched: dict[int, Operation] = {}
        choices = [self._fitting(self.rows[0], matched)]
        for _ in range(len(self.rows) + SPARE_TRIES):
            if (op := next(choices[-1], NONE)) != NONE:
                matched[op] = self.rows[len(matched)]
                if len(matched) == len(self.rows):
                    return list(matched)
                choices.append(self._fitting(self.rows[len(matched)], matched))
            elif matched:
                matched.popitem()
                choices.pop()
            else:
                break
        return None

    def by_machine(self) -> list[int]:
        """Return for each row the first operation left that its machine can take, or else any that is left."""
        left = {op: None for op in self.ops if self.network.step_names[op] not in self.named}
        found = []
        for row in self.rows:
            found.append(next((op for op, _ in self._candidates(row) if op in left), NONE))
            left.pop(found[-1], None)
        spare = iter(left)
        pairs = zip(found, self.rows, strict=True)
        return [next(spare, NONE) if op == NONE and row.step is None else op for op, row in pairs]
