"""Telling which step each row is, in a schedule that does not say."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from hfsp_cli.model.instance import UNLIMITED, Instance
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.network import NONE
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import exact_ticks

SPARE_TRIES = 2000  # for a job, beyond one for each row


def with_steps(instance: Instance, operations: Iterable[Operation]) -> list[Operation]:
    """Return the rows, with a `step` for those of jobs with steps that lack one. A row too many keeps None.

    Rows are matched by machine, length and order in time, and if possible so that they keep the job's other
    rules. Where they fit no way, the machine decides. Setups and blocking are not consulted.
    """
    rows = list(operations)
    if "steps" not in instance.rules:
        return rows
    for name, places in grouped((row.job, place) for place, row in enumerate(rows)).items():
        job = instance.job_index.get(name)
        if job is not None and instance.jobs[job].steps and any(rows[at].step is None for at in places):
            places.sort(key=lambda at: (rows[at].start, rows[at].end))
            matcher = _Matcher(instance, job, [rows[at] for at in places])
            ops = matcher.exact(is_strict=True) or matcher.exact(is_strict=False) or matcher.by_machine()
            for at, op in zip(places, ops, strict=True):
                if op != NONE:
                    rows[at] = rows[at]._replace(step=instance.network.step_names[op])
    return rows


class _Match(NamedTuple):
    """A row as an operation, with its times in ticks."""

    op: int
    mode: int
    start: int | Fraction
    end: int | Fraction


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

    def _fitting(self, place: int, matched: dict[int, _Match], is_strict: bool) -> Iterator[_Match]:
        """Yield what the row at this place can be, the operations that take just its time first."""
        network, row, (first, later) = self.network, self.rows[place], self.network.successors
        start, end = (exact_ticks(time, self.instance.decimals) for time in (row.start, row.end))
        for op, mode in sorted(self._candidates(row), key=lambda pair: network.time[pair[1]] != end - start):
            working, match = self.instance.working_time(network.machine[mode]), _Match(op, mode, start, end)
            worked = working.work_between(int(start), int(end)) if working else end - start
            if op in matched or worked != network.time[mode]:
                continue
            ahead = [other for other in network.predecessor_lists[op] if other in self.ops]
            arcs = [(matched[other], match) for other in ahead if other in matched]
            if len(arcs) < len(ahead) and start < end:  # only rows of no length tie with a predecessor
                continue
            behind = later[first[op] : first[op + 1]].tolist()
            arcs += ((match, matched[other]) for other in behind if other in matched)
            is_in_order = all(left.end <= right.start for left, right in arcs)
            if is_in_order and (not is_strict or self._keeps_rules(match, arcs)):
                yield match

    def _keeps_rules(self, match: _Match, arcs: list[tuple[_Match, _Match]]) -> bool:
        """Return whether a match keeps its release and pin, and these arcs their transport and max_wait."""
        network, is_taken_at_start = self.network, self.instance.setup_mode != "on_arrival"
        for left, right in arcs:
            wait, most = (
                right.start - left.end - network.transport.item(left.mode),
                network.max_wait.item(left.mode),
            )
            if wait < 0 or (is_taken_at_start and most != UNLIMITED and wait > most):
                return False
        keeps_pin = network.is_allowed[match.mode] and network.pinned_start.item(match.op) in (
            NONE,
            match.start,
        )
        return bool(keeps_pin) and match.start >= network.release.item(match.op)

    def exact(self, is_strict: bool) -> list[int] | None:
        """Return an operation for each row such that all lengths and predecessors fit, by backtracking."""
        matched: dict[int, _Match] = {}
        choices = [self._fitting(0, matched, is_strict)]
        for _ in range(len(self.rows) + SPARE_TRIES):
            if match := next(choices[-1], None):
                matched[match.op] = match
                if len(matched) == len(self.rows):
                    return list(matched)
                choices.append(self._fitting(len(matched), matched, is_strict))
            elif matched:
                matched.popitem()
                choices.pop()
            else:
                break
        return None

    def by_machine(self) -> list[int]:
        """Return for each row the first operation left that its machine can take, or else any other."""
        left = {op: None for op in self.ops if self.network.step_names[op] not in self.named}
        found = []
        for row in self.rows:
            found.append(next((op for op, _ in self._candidates(row) if op in left), NONE))
            left.pop(found[-1], None)
        spare = iter(left)
        pairs = zip(found, self.rows, strict=True)
        return [next(spare, NONE) if op == NONE and row.step is None else op for op, row in pairs]
