"""One planning again, from the earlier plan to a checked result that lists every operation."""

import math
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import pairwise

from hfsp_cli.algorithms.evaluate import result_from_operations, sequences_in
from hfsp_cli.algorithms.planning import by_due_date, planning_objective
from hfsp_cli.algorithms.replanning.bookings import Standing
from hfsp_cli.algorithms.replanning.remaining import Remainder
from hfsp_cli.algorithms.replanning.settling import overlong_waits, settle
from hfsp_cli.algorithms.replanning.situation import Situation
from hfsp_cli.algorithms.replanning.undoing import Cost, undo_idle_changes
from hfsp_cli.algorithms.run import Request, prepare, run
from hfsp_cli.model.dispatch import refuse_unplaceable_jobs
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.limits import MAX_DECIMALS
from hfsp_cli.model.metrics import metric_ticks, metrics_of
from hfsp_cli.model.objectives import Objective, choose_objective
from hfsp_cli.model.replanning import EarlierPlace, EarlierPlan, Replanning, RouteStep
from hfsp_cli.model.rescaling import with_decimals
from hfsp_cli.model.result import Result
from hfsp_cli.model.schedule import Operation, Sequences, timetable
from hfsp_cli.model.units import Number, exact_ticks, from_ticks
from hfsp_cli.runtime.monitor import Monitor

_MAXIMA = ("makespan", "max_tardiness")  # all other figures are sums, to which the settled part just adds


class Revision:
    """Today's shop with an earlier plan that has been followed until `now`.

    `instance` is that shop, on a finer grid if the earlier plan needs one. `settled` has the operations
    that the search can't move. `remaining` is the shop that is left to plan, or None if nothing is, and
    `shifted` the earlier plan's sequences on it.
    """

    def __init__(self, instance: Instance, earlier: EarlierPlan, now: Number, freeze: Number = 0) -> None:
        soon = (op for op in earlier.operations if op.start - op.setup <= now + freeze)
        self.instance = with_decimals(instance, _decimals([now, *(time for op in soon for time in op[3:])]))
        situation = self._situation = Situation(self.instance, earlier, now, freeze)
        self._settlement = settle(situation)
        self.replanning = self._record(earlier, now, freeze)
        self.settled = [*situation.begun, *self._settled_operations()]
        self.remaining: Instance | None = None
        self.shifted: Sequences | None = None
        self._with_new_jobs_amid: Sequences | None = None
        if len(self._settlement.timings) < len(situation.bookings):
            remainder = Remainder(situation, self._settlement)
            refuse_unplaceable_jobs(remainder.shop)
            self.remaining, self.shifted = remainder.shop, remainder.shifted()
            self._with_new_jobs_amid = remainder.shifted(by_due_date=True) if self.replanning.added else None

    def prepare(self, request: Request, monitor: Monitor | None = None) -> None:
        if self.remaining:
            prepare(self.remaining, self._search_request(request), monitor)

    def run(self, request: Request, monitor: Monitor | None = None) -> Result:
        """Plan what remains. The result is never worse than the earlier plan shifted."""
        objective, limit = self._objective(request.objective), request.max_makespan
        settled_end = max((op.end for op in self.settled), default=0)
        if limit is not None and settled_end > limit:
            raise NoScheduleError(
                f"no schedule can end by {limit}: settled work ends at {settled_end}. Raise --max-makespan."
            )
        if self.remaining is None:
            result = self.complete((), objective)
            return self._with_bound(result, result.value, is_proved=True)
        found = run(self.remaining, self._search_request(request), monitor)
        result = self.complete(found.operations, objective)
        lifted = _Lift(objective, found, result)
        if self.shifted:
            sequences = sequences_in(self.remaining, found.operations)
            cost_of = partial(self._cost, objective, limit)
            undone = undo_idle_changes(sequences, self.shifted, cost_of, not self.remaining.is_coupled)
            if undone != sequences:
                result = self.complete(timetable(self.remaining, undone), objective)
        result = replace(
            found,
            **{name: getattr(result, name) for name in _OF_THE_WHOLE},
            trace=tuple(point._replace(value=lifted(point.value)) for point in found.trace or ()),
        )
        is_proved = found.status == "optimal" and not lifted.hides_a_maximum
        return self._with_bound(result, lifted(found.lower_bound or 0), is_proved)

    def by_due_date(self) -> Result | None:
        """The plan that the earliest due date rule makes of what remains."""
        if self.remaining is None:
            return self.complete(())
        part = by_due_date(self.remaining)
        return part and self.complete(part.operations)

    def complete(self, remaining: Iterable[Operation], objective: str | None = None) -> Result:
        """The whole plan, checked, with this schedule of the `remaining` shop."""
        order = {state[:2]: index for index, state in enumerate(self.replanning.machines)}
        operations = sorted([*self.settled, *remaining], key=lambda op: order.get(op[1:3], len(order)))
        return result_from_operations(self.instance, operations, self._objective(objective), self.replanning)

    def _objective(self, objective: str | None) -> Objective:
        if objective is None:
            return Objective(planning_objective(self.instance, is_again=True))
        return choose_objective(self.remaining, objective) if self.remaining else Objective(objective)

    def _search_request(self, request: Request) -> Request:
        objective = self._objective(request.objective)
        with_changes = objective if "changes" in objective.metrics else objective.then("changes")
        starts = [start for start in (self.shifted, self._with_new_jobs_amid) if start]
        if len(starts) > 1:
            starts.sort(key=partial(self._cost, objective, request.max_makespan))
        return replace(request, objective=with_changes, start_from=next(iter(starts), None))

    def _cost(self, objective: Objective, max_makespan: Number | None, sequences: Sequences) -> Cost:
        """The objective's ranks for the whole plan, and then its changes."""
        instance, decimals = self.instance, self.instance.decimals
        try:
            operations = [*self.settled, *timetable(self.remaining or instance, sequences)]
        except NoScheduleError:
            return (math.inf,)
        ends = _job_ends(operations)
        setup = sum(int(exact_ticks(op.setup, decimals)) for op in operations)
        ticks = [int(exact_ticks(ends[job.name], decimals)) for job in instance.jobs]
        metrics = metrics_of(instance, metric_ticks(instance, setup, ticks))
        changes = len(self.replanning.moved(operations))
        if max_makespan is not None and metrics.makespan > max_makespan:
            return (math.inf,)
        return *objective.values(metrics._replace(changes=changes)), changes

    def _with_bound(self, result: Result, bound: Number, is_proved: bool) -> Result:
        """What the search proved holds for the whole only if no free operation was settled ahead of it."""
        if any(b.standing is not Standing.FROZEN for line in self._settlement.lines.values() for b in line):
            bound, is_proved = 0, False
        is_proved |= bound == result.value and not any(result.values[1:])
        status = result.status if result.status == "interrupted" else "optimal" if is_proved else "feasible"
        return replace(result, lower_bound=bound, status=status)

    def _settled_operations(self) -> Iterable[Operation]:
        situation, time = self._situation, self.instance.time
        for place, line in self._settlement.lines.items():
            for before, booking in zip((None, *line), line, strict=False):
                _, start, end = self._settlement.timings[booking]
                times = map(time, (place.setup(situation.instance, before, booking.job), start, end))
                yield Operation(self.instance.jobs[booking.job].name, *situation.names(place), *times)

    def _record(self, earlier: EarlierPlan, now: Number, freeze: Number) -> Replanning:
        situation, today = self._situation, self.instance.job_index
        waived = [RouteStep(*situation.key(b)) for b in overlong_waits(situation, self._settlement.timings)]
        notes = ["{} can no longer keep its max_wait after {}: it is waived.".format(*key) for key in waived]
        ends = _job_ends(earlier.operations)
        listed = {*situation.bookings, *(op[:2] for op in situation.begun)}
        lines = ([op for op in line if op[:2] in listed] for line in situation.lines.values())
        after = {second[:2]: first.job for line in lines for first, second in pairwise(line)}
        return Replanning(
            now=now,
            freeze=freeze,
            machines=situation.states(),
            waived=tuple(waived),
            free=tuple(
                EarlierPlace(*op[:3], after.get(op[:2]), op.start)
                for b in situation.bookings.values()
                if b.standing is Standing.FREE and (op := b.planned)
            ),
            new_steps=tuple(RouteStep(*key) for key, b in situation.bookings.items() if not b.planned),
            earlier_ends={job: end for job, end in ends.items() if job in today},
            added=tuple(job for job in today if job not in ends),
            dropped=tuple(job for job in ends if job not in today),
            notes=(*situation.notes, *notes),
        )


_OF_THE_WHOLE = ("objective", "value", "metrics", "families", "replanning", "operations", "shop")


class _Lift:
    """From a value of the first rank in the remaining shop to the least that it means for the whole plan."""

    def __init__(self, objective: Objective, part: Result, whole: Result) -> None:
        own, total = part.metrics._asdict(), whole.metrics._asdict()
        added = {name: _exact(total[name]) - _exact(own[name]) for name in total}
        terms = objective.terms[0]
        self.hides_a_maximum = any(added[name] for name in objective.metrics if name in _MAXIMA)
        self.offset = sum(weight * added[name] for name, weight in terms if name not in _MAXIMA)
        self.least = sum(w * _exact(total[name]) for name, w in terms if name in _MAXIMA and added[name])

    def __call__(self, value: Number) -> Number:
        lifted = max(_exact(value) + self.offset, Decimal(self.least))
        places = max(0, -int(lifted.as_tuple().exponent))
        return from_ticks(int(lifted.scaleb(places)), places)


def _exact(number: Number) -> Decimal:
    return Decimal(str(number))


def _job_ends(operations: Iterable[Operation]) -> dict[str, Number]:
    return {op.job: op.end for op in sorted(operations, key=lambda op: op.end)}


def _decimals(times: Iterable[Number]) -> int:
    places = (-int(_exact(time).normalize().as_tuple().exponent) for time in times)
    return min(MAX_DECIMALS, max(places))
