"""The operations that are fixed before the search: the frozen ones, and those that rules tie to them.

A job that may not wait, or that blocks its machine, can't be handed to the search halfway. So its next
operations are placed here, with all that is ahead of them: as planned, unless another place is sooner.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise, takewhile

from hfsp_cli.algorithms.replanning.current_shop import CurrentShop
from hfsp_cli.algorithms.replanning.fixed_part import FixedPart, Layout
from hfsp_cli.algorithms.replanning.state import Leaving, ReplannedOperation, Status
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.instance import UNLIMITED
from hfsp_cli.model.precedence import topological_order

MAX_OPERATIONS_TIMED = 100_000  # in looking for better positions
SPARE_ROUNDS = 28  # beyond the usual, before a position that is tried counts as a deadlock


def fix_operations(current: CurrentShop) -> FixedPart:
    """Place and time the operations that the search can't move. Lift the freeze if it has no schedule."""
    fixer, frozen = _Fixer(current), [op for op in current.operations if op.status is Status.FROZEN]
    if (found := fixer.as_planned()) and frozen and found.missed_pins():
        _unfreeze_for_pins(fixer, frozen)
        found = fixer.as_planned()
    if not found:
        _set_status(frozen, Status.FREE)
        if frozen:
            note = "Nothing is frozen: today's rules leave those operations no schedule as planned."
            current.notes.append(note)
        found = fixer.afresh() or fixer.as_planned()
    if found:
        return fixer.with_pins(fixer.improved(found))
    if current.has_steps and "blocking" in current.instance.rules:
        raise NoScheduleError(
            "found no way to finish the jobs that are under way: they block each other, or the shifts leave "
            "no time. Let another machine take one of them, or add working time."
        )
    raise NoScheduleError("the shifts leave no time to finish the jobs that are under way. Add working time.")


def _set_status(ops: Iterable[ReplannedOperation], status: Status) -> None:
    for op in ops:
        op.status = status


def _unfreeze_for_pins(fixer: "_Fixer", frozen: list[ReplannedOperation]) -> None:
    """Set all free, and freeze again from the earliest on, by halves, whatever costs no pin."""
    _set_status(frozen, Status.FREE)
    found = fixer.as_planned()
    lost, batches = found.missed_pins().keys() if found else set(), [sorted(frozen, key=lambda op: op.start)]
    while batches:
        _set_status(batch := batches.pop(), Status.FROZEN)
        if not ((found := fixer.as_planned()) and found.missed_pins().keys() <= lost):
            _set_status(batch, Status.FREE)
            if half := len(batch) // 2:
                batches += batch[half:], batch[:half]
            else:
                fixer.current.note_unfrozen(batch[0], "it is in the way of a pin")


class _Fixer:
    def __init__(self, current: CurrentShop) -> None:
        self.current, self.instance, self.timed = current, current.instance, 0
        self.chosen: set[ReplannedOperation] = set()  # the operations to fix
        facts = FixedPart(current, {})
        self.tied_to_facts = [op.following for op in current.facts if op.following and self._ties(facts, op)]

    def as_planned(self, also: Iterable[ReplannedOperation] = ()) -> FixedPart | None:
        """Place the operations to fix in their planned sequences, inserting those that have no place."""
        chosen = self._choose(also, with_queues=True)
        found = self._time_layout({s: [op for op in s.queue if op in chosen] for s in self.current.machines})
        for op in sorted((op for op in chosen if not op.is_queued), key=lambda op: (op.stage, op.number)):
            if found:
                found = self._cheapest(self._insertions(found.layout, op), 2 * found.rounds + SPARE_ROUNDS)
        return found

    def afresh(self) -> FixedPart | None:
        """Place the operations to fix job by job, the furthest first, so each finds its way ahead free."""
        chosen = self._choose((), with_queues=False)
        reached, last_only = {op.job: op.stage for op in self.current.facts}, not self.instance.has_routes
        found = self._time_layout({state: [] for state in self.current.machines})
        for op in sorted(chosen, key=lambda op: (-reached.get(op.job, 0), op.number)):
            found = found and self._cheapest(self._insertions(found.layout, op, last_only))
        return found

    def improved(self, best: FixedPart) -> FixedPart:
        """Reinsert the operations that are not frozen, while that keeps more rules or lessens the delay."""
        movable = [op for op in best.modes if op.status is not Status.FROZEN]
        has_gained, last = True, self.timed + MAX_OPERATIONS_TIMED
        while has_gained and any(self._cost(best)[:-1]):
            has_gained = False
            for op in movable:
                rest = {state: [each for each in ops if each is not op] for state, ops in best.layout.items()}
                tried = takewhile(lambda _: self.timed < last, self._insertions(rest, op))
                found = self._cheapest(tried, 2 * best.rounds + SPARE_ROUNDS)
                if found and self._cost(found) < self._cost(best):
                    best, has_gained = found, True
        return best

    def with_pins(self, best: FixedPart) -> FixedPart:
        """Fix the pinned operations too, if they must go ahead of others that are fixed."""
        if (missed := best.missed_pins()) and (found := self.as_planned(missed)):
            return min(best, self.improved(found), key=lambda part: len(part.missed_pins()))
        return best

    def _choose(self, also: Iterable[ReplannedOperation], with_queues: bool) -> set[ReplannedOperation]:
        """Choose the operations to fix: frozen, tied to begun ones, or waited for or held up by those."""
        current, chosen = self.current, set[ReplannedOperation]()
        todo = [*also, *self.tied_to_facts, *(op for op in current.operations if op.status is Status.FROZEN)]
        queues = (state.queue for state in current.machines if with_queues)
        ahead = {second: first for queue in queues for first, second in pairwise(queue)}
        while todo:
            if (op := todo.pop()) not in chosen and not op.has_begun:
                chosen.add(op)
                rules = (Leaving.of_mode(self.instance, mode) for _, mode in current.allowed_modes(op))
                tied = op.following if any(r.blocks or r.max_wait != UNLIMITED for r in rules) else None
                todo += filter(None, (*current.predecessors(op), ahead.get(op), tied))
        self.chosen = chosen
        return chosen

    def _ties(self, facts: FixedPart, op: ReplannedOperation) -> bool:
        """Return whether max_wait or blocking still binds the time of the job's next operation to a fact."""
        if op.following is None or op.following.has_begun:
            return False
        transport, max_wait, blocks = facts.leaving(op)
        may_be_kept = max_wait != UNLIMITED and op.end + max_wait + transport >= self.current.now
        return may_be_kept or (blocks and any(state.last_begun is op for state in self.current.machines))

    def _cheapest(self, tried: Iterable[Layout], rounds: int = 0) -> FixedPart | None:
        """Time each layout, and return the feasible one of least cost, if any."""
        timed = (self._time_layout(layout, rounds) for layout in tried)
        return min(filter(None, timed), key=self._cost, default=None)

    def _insertions(
        self, layout: Layout, op: ReplannedOperation, last_only: bool = False
    ) -> Iterator[Layout]:
        """Yield the layout with the operation at each place behind the frozen, or ahead of its own job."""
        for state, _ in self.current.allowed_modes(op):
            ops = layout[state]
            own = (position for position, other in enumerate(ops) if other.job == op.job)
            first = min((sum(other.status is Status.FROZEN for other in ops), *own))
            for position in range(len(ops) if last_only else first, len(ops) + 1):
                yield layout | {state: [*ops[:position], op, *ops[position:]]}

    def _cost(self, found: FixedPart) -> tuple[int, ...]:
        """Return the numbers of pins, deadlines and waits not kept, the delay, and the changes of machine."""
        return (
            len(found.missed_pins()),
            len(found.missed_deadlines()),
            sum(op.following in found.timings for op in found.overlong_waits()),
            sum(max(0, found.timings[op].end - op.end) for op in found.modes),
            sum(mode != op.mode for op, mode in found.modes.items()),
        )

    def _time_layout(self, layout: Layout, rounds: int = 0) -> FixedPart | None:
        """Time a layout as early as the rules allow; None if it has not converged after `rounds`."""
        part = FixedPart(self.current, layout)
        is_timed = not (self.instance.has_routes and self._is_cyclic(part)) and part.settle(rounds)
        self.timed += len(part.placed) * max(1, part.rounds)
        return part if is_timed else None

    def _is_cyclic(self, part: FixedPart) -> bool:
        """Return whether the chosen operations wait for each other, as jobs that swap machines would."""
        waits, swaps = {op: self.current.predecessors(op) for op in self.chosen}, {}
        for state, before, op in part.placed:
            if before := before or state.last_begun:
                waits[op].append(before)
                is_held = part.is_blocking(before) and not part.leaving(before).transport
                if is_held and before.following and before.following is not op:
                    swaps[op] = [before.following]
                    if self.instance.network.time[part.modes[op]]:  # else it may pass at that very instant
                        waits[op].append(before.following)
        return _has_cycle(waits) or _has_cycle(swaps)


def _has_cycle(waits: dict[ReplannedOperation, list[ReplannedOperation]]) -> bool:
    index = {op: number for number, op in enumerate(waits)}
    arcs = [[index[other] for other in others if other in index] for others in waits.values()]
    return len(topological_order(arcs)) < len(arcs)
