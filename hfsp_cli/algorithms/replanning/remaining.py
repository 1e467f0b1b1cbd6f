"""The shop that is left to plan, and the earlier plan merely shifted onto it."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import chain, pairwise

import numpy as np

from hfsp_cli.algorithms.replanning.current_shop import CurrentShop
from hfsp_cli.algorithms.replanning.fixing import FixedPart, vacated_at
from hfsp_cli.algorithms.replanning.state import ReplannedOperation
from hfsp_cli.model.carryover import Carryover, EarlierPlaces
from hfsp_cli.model.dispatch import dispatch
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.instance import BARRED, Ints, Job, Setups, Stage, families_of
from hfsp_cli.model.schedule import Sequences, timetable

Operations = list[ReplannedOperation]
SortKeys = dict[ReplannedOperation, float]  # about when each should start


class RemainingShop:
    """The operations that are not fixed, as a shop of their own. It has only the stages that they need."""

    def __init__(self, current: CurrentShop, fixed: FixedPart) -> None:
        self.current, self.fixed = current, fixed
        queues = ([current.operations.get(row[:2]) for row in rows] for rows in current.sequences.values())
        self.ahead = {second: first for queue in queues for first, second in pairwise(filter(None, queue))}
        operations = [op for op in current.operations.values() if op not in fixed.timings]
        firsts = [op for op in operations if not op.previous or op.previous in fixed.timings]
        self.rows = {op.job: row for row, op in enumerate(firsts)}
        numbers = sorted({op.stage for op in operations})
        self.by_stage = [[op for op in operations if op.stage == number] for number in numbers]
        self.jobs = tuple(map(self._remaining_job, firsts))
        self._shared_setups = cache(self._remaining_setup_tables)
        self._states: list[tuple[list[int], Ints, EarlierPlaces]] = []
        stages = tuple(map(self._remaining_stage, self.by_stage))
        number = {op: n for n, op in enumerate(operations)}
        earlier, first = EarlierPlaces(*np.full((2, len(operations)), -1, np.int64)), 0
        for ops, (free, _, places) in zip(self.by_stage, self._states, strict=True):
            by_row = {self.rows[op.job]: number[op] for op in ops} | {-1: -1}
            for op in ops:
                if (machine := places.machine[self.rows[op.job]]) >= 0:
                    earlier.machine[number[op]] = first + machine
                    earlier.before[number[op]] = by_row[places.before[self.rows[op.job]]]
            first += len(free)
        carryover = Carryover(
            tuple(chain(*(s[0] for s in self._states))), np.hstack([s[1] for s in self._states]), (), earlier
        )
        self.shop = replace(
            current.instance, jobs=self.jobs, stages=stages, other_families=(), carryover=carryover
        )

    def shifted(self, by_due_date: bool = False) -> Sequences | None:
        """Return the earlier machine sequences, or else the earlier job sequence dispatched, or else None.

        New jobs come last, or `by_due_date` amid those that are due no later.
        """
        planned: SortKeys = {}
        for op in chain(*self.by_stage):
            ahead = planned.get(op.previous, math.inf) if op.previous else math.inf
            planned[op] = op.start if op.planned else ahead
        if by_due_date:
            planned |= self._keys_by_due_date()
        if self.shop.is_coupled:  # moving one operation could deadlock, unlike a whole job to the end
            displaced = {op.job for op in planned if op.machine is None}
            planned |= {op: math.inf for op in planned if op.job in displaced}
        sequences = list(map(partial(self._shifted_stage, planned), self.shop.stages, self.by_stage))
        with suppress(NoScheduleError):
            timetable(self.shop, sequences)
            return sequences
        permutation = dict.fromkeys(self.rows[op.job] for op in sorted(planned, key=planned.__getitem__))
        with suppress(NoScheduleError):
            dispatched = dispatch(self.shop, list(permutation), "earliest_finish")
            timetable(self.shop, dispatched)
            return dispatched
        return None

    def _keys_by_due_date(self) -> SortKeys:
        """Return a sort key for each new operation: the median start of the planned ones due no later."""
        keys: SortKeys = {}
        for operations in self.by_stage:
            dues = {op: due for op in operations if (due := self.jobs[self.rows[op.job]].due) is not None}
            known = np.array([(dues[op], op.start) for op in dues if op.planned], np.int64).reshape(-1, 2)
            for op in (op for op in dues if not op.planned):
                starts = known[known[:, 0] <= dues[op], 1]
                median = float(np.median(starts)) if starts.size else 0
                release = self.jobs[self.rows[op.job]].release
                keys[op] = max(median, release, keys.get(op.previous or op, 0))
        return keys

    def _shifted_stage(self, planned: SortKeys, stage: Stage, operations: Operations) -> list[list[int]]:
        """Return a stage's earlier sequences, with each unassigned operation on the least loaded machine."""

        def sort_key(op: ReplannedOperation) -> tuple[float, int]:
            return planned[op], op.job if planned[op] == math.inf else 0

        states = [self.current.machines[operations[0].stage, m] for m in range(len(stage.machines))]
        queues = [[op for op in state.queue if op in planned] for state in states]
        loads = [sum(stage.times.item(self.rows[op.job], m) for op in ops) for m, ops in enumerate(queues)]
        for op in (op for op in operations if op.machine is None):
            times = enumerate(stage.times[self.rows[op.job]].tolist())
            load, machine = min((loads[m] + time, m) for m, time in times if time != BARRED)
            queues[machine].append(op)
            loads[machine] = load
        return [[self.rows[op.job] for op in sorted(queue, key=sort_key)] for queue in queues]

    def _remaining_job(self, first: ReplannedOperation) -> Job:
        """Return the job of `first`, released when it can arrive for that operation."""
        instance, previous = self.current.instance, first.previous
        job = instance.jobs[first.job]
        if previous is None:
            return job
        arrival = self.fixed.timings[previous].end + instance.transports.item(previous.stage, first.job)
        return replace(job, release=arrival)

    def _remaining_stage(self, operations: Operations) -> Stage:
        """Build the stage for these operations, with its machines as the fixed operations leave them."""
        current, jobs, number = self.current, list(self.rows), operations[0].stage
        stage, rows = current.instance.stages[number], [self.rows[op.job] for op in operations]
        times = np.full((len(jobs), len(stage.machines)), BARRED, np.int64)
        times[rows] = stage.times[[op.job for op in operations]]
        first_setups, free_from, last_known = np.zeros_like(times), [], []
        for machine in range(len(stage.machines)):
            state = current.machines[number, machine]
            fixed = self.fixed.layout[state]
            before = fixed[-1] if fixed else None
            first_setups[rows, machine] = [state.setup(current.instance, before, op.job) for op in operations]
            vacated = vacated_at(current, before or state.last_begun, self.fixed.timings)
            free_from.append(max(current.now, state.free_from, vacated))
            last_known.append(next((op for op in reversed(fixed) if op.planned), state.last_begun))
        by_job = {name: getattr(stage, name) for name in ("setup_times", "transport", "max_wait")}
        self._states.append((free_from, first_setups, self._earlier_places(operations, last_known)))
        return replace(
            stage,
            **{name: table[jobs] for name, table in by_job.items() if table is not None},
            times=times,
            setups=stage.setups and self._shared_setups(stage.setups),
            initial_setups=None,
            set_up_for=(),
        )

    def _remaining_setup_tables(self, setups: Setups) -> Setups:
        kept = list(self.rows)
        if setups.by_family:
            index_of = {family: index for index, family in enumerate(self.current.instance.families)}
            kept = [index_of[family] for family in families_of(self.jobs)]
        return Setups(np.ascontiguousarray(setups.tables[:, kept][:, :, kept]), setups.by_family)

    def _earlier_places(self, ops: Operations, last_known: list[ReplannedOperation | None]) -> EarlierPlaces:
        """Return the machine and predecessor that each operation had in the earlier plan."""
        # A job whose position is gone is said to have followed itself, so that it counts wherever it goes.
        earlier = EarlierPlaces(*np.full((2, len(self.rows)), -1, np.int64))
        for op in (op for op in ops if op.planned):
            row, ahead = self.rows[op.job], self.ahead.get(op)
            earlier.machine[row], earlier.before[row] = op.machine or 0, row
            if op.machine is not None and ahead is last_known[op.machine]:
                earlier.before[row] = -1
            elif op.machine is not None and ahead and ahead not in self.fixed.timings:
                earlier.before[row] = self.rows[ahead.job]
        return earlier
