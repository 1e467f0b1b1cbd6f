"""One replanning, from the earlier plan to a checked result that lists every operation."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import partial

from hfsp_cli.algorithms.evaluate import result_from_operations, sequences_in
from hfsp_cli.algorithms.planning import by_due_date, planning_objective
from hfsp_cli.algorithms.replanning.current_shop import CurrentShop
from hfsp_cli.algorithms.replanning.fixed_part import FixedPart
from hfsp_cli.algorithms.replanning.fixing import fix_operations
from hfsp_cli.algorithms.replanning.record import end_by_job_name, record_of
from hfsp_cli.algorithms.replanning.remaining import RemainingShop
from hfsp_cli.algorithms.replanning.shifting import shifted
from hfsp_cli.algorithms.replanning.stability import Cost, revert_in_shop
from hfsp_cli.algorithms.replanning.state import Status
from hfsp_cli.algorithms.run import Request, prepare, run
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.errors import BreachError, NoScheduleError
from hfsp_cli.model.feasibility import refuse_infeasible
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.limits import MAX_DECIMALS
from hfsp_cli.model.metrics import metric_ticks, metrics_of
from hfsp_cli.model.objectives import Objective, choose_objective
from hfsp_cli.model.replanning import EarlierPlan
from hfsp_cli.model.rescaling import with_decimals
from hfsp_cli.model.result import Result
from hfsp_cli.model.schedule import Operation, Sequences, timetable
from hfsp_cli.model.units import Number, exact_ticks, from_ticks
from hfsp_cli.runtime.monitor import Monitor

_MAXIMA = ("makespan", "max_tardiness")  # all other metrics are sums, to which the fixed part just adds
_SUMS_OVER_ENDS = ("tardiness", "flowtime", "late_jobs")


class Replanner:
    """Today's shop with an earlier plan that has been followed until `now`.

    `instance` is that shop, on a finer grid if the earlier plan needs one. `fixed_operations` has
    the operations that the search can't move. `remaining` is the shop that is left to plan, or None if
    nothing is, and `shifted` the earlier plan's sequences on it.
    """

    def __init__(self, instance: Instance, earlier: EarlierPlan, now: Number, freeze: Number = 0) -> None:
        soon = (op for op in earlier.operations if op.start - op.setup <= now + freeze)
        decimals = _decimals_needed([now, *(time for op in soon for time in op[3:])])
        self.instance = with_decimals(instance, decimals)
        current = CurrentShop(self.instance, earlier, now, freeze)
        self._fixed = fix_operations(current)
        if breaches := list(_breaches(self._fixed)):
            raise BreachError(
                breaches, f"with the work that is done or fixed at {current.when(current.now)},"
            )
        self.replanning = record_of(self._fixed, now, freeze)
        self.fixed_operations = [*current.begun, *self._fixed.rows()]
        self.remaining: Instance | None = None
        self.shifted: Sequences | None = None
        self._shifted_by_due_date: Sequences | None = None
        if len(self._fixed.timings) < len(current.operations):
            rest = RemainingShop(self._fixed)
            refuse_infeasible(rest.shop)
            self.remaining, self.shifted = rest.shop, shifted(rest)
            self._shifted_by_due_date = shifted(rest, by_due_date=True) if self.replanning.added else None

    def prepare(self, request: Request, monitor: Monitor | None = None) -> None:
        """Load the kernels and work out the bounds for the remaining shop, before the clock starts."""
        if self.remaining:
            prepare(self.remaining, self._search_request(request), monitor)

    def run(self, request: Request, monitor: Monitor | None = None) -> Result:
        """Search the remaining shop and return the whole plan, never worse than the earlier plan shifted."""
        objective, limit = self._objective(request.objective), request.max_makespan
        fixed_end = max((op.end for op in self.fixed_operations), default=0)
        if limit is not None and fixed_end > limit:
            raise NoScheduleError(
                f"no schedule can end by {limit}: fixed work ends at {fixed_end}. Raise --max-makespan."
            )
        if self.remaining is None:
            result = self.complete((), objective)
            return self._with_bound(result, result.value, is_proved=True)
        found = run(self.remaining, self._search_request(request), monitor)
        result = self.complete(found.operations, objective)
        in_whole = _WholePlanValue(objective, found, result)
        if self.shifted:
            sequences = sequences_in(self.remaining, found.operations)
            cost_of = partial(self._cost, objective, limit)
            stable = revert_in_shop(self.remaining, sequences, self.shifted, cost_of)
            if stable != sequences:
                result = self.complete(timetable(self.remaining, stable), objective)
        trace = tuple(point._replace(value=in_whole(point.value)) for point in found.trace or ())
        result = replace(found, trace=trace, **{name: getattr(result, name) for name in _WHOLE_PLAN_FIELDS})
        if self._may_end_fixed() and not set(objective.metrics).isdisjoint(_SUMS_OVER_ENDS):
            return self._with_bound(result, 0, is_proved=False)
        is_proved = found.status == "optimal" and not in_whole.hides_a_maximum
        return self._with_bound(result, in_whole(found.lower_bound or 0), is_proved)

    def by_due_date(self) -> Result | None:
        """Return the whole plan with the remaining shop scheduled by the earliest due date rule."""
        if self.remaining is None:
            return self.complete(())
        part = by_due_date(self.remaining)
        return part and self.complete(part.operations)

    def complete(self, remaining: Iterable[Operation], objective: str | None = None) -> Result:
        """Join a schedule of the remaining shop to the fixed operations, and return the checked result."""
        position = {record[:2]: index for index, record in enumerate(self.replanning.machines)}
        operations = [*self.fixed_operations, *remaining]
        operations.sort(key=lambda op: position.get(op[1:3], len(position)))
        return result_from_operations(self.instance, operations, self._objective(objective), self.replanning)

    def _objective(self, objective: str | None) -> Objective:
        """Return the named objective, or else the default for replanning."""
        if objective is None:
            return Objective(planning_objective(self.instance, is_replanning=True))
        return choose_objective(self.remaining, objective) if self.remaining else Objective(objective)

    def _search_request(self, request: Request) -> Request:
        """Return the request for the remaining shop: it counts changes, and starts from the earlier plan."""
        objective = self._objective(request.objective)
        with_changes = objective if "changes" in objective.metrics else objective.then("changes")
        starts = [start for start in (self.shifted, self._shifted_by_due_date) if start]
        if len(starts) > 1:
            starts.sort(key=partial(self._cost, objective, request.max_makespan))
        return replace(request, objective=with_changes, start_from=next(iter(starts), None))

    def _cost(self, objective: Objective, max_makespan: Number | None, sequences: Sequences) -> Cost:
        """Return the whole plan's value at each priority level, and then its number of changes."""
        instance, decimals = self.instance, self.instance.decimals
        try:
            operations = [*self.fixed_operations, *timetable(self.remaining or instance, sequences)]
        except NoScheduleError:
            return (math.inf,)
        ends = end_by_job_name(operations)
        setup = sum(int(exact_ticks(op.setup, decimals)) for op in operations)
        ticks = [int(exact_ticks(ends[job.name], decimals)) for job in instance.jobs]
        metrics = metrics_of(instance, metric_ticks(instance, setup, ticks))
        changes = len(self.replanning.moved(operations))
        if max_makespan is not None and metrics.makespan > max_makespan:
            return (math.inf,)
        return *objective.values(metrics._replace(changes=changes)), changes

    def _with_bound(self, result: Result, bound: Number, is_proved: bool) -> Result:
        """Return the result with its bound and status. A proof counts only if no free operation was fixed."""
        if any(op.status is not Status.FROZEN for op in self._fixed.modes):
            bound, is_proved = 0, False
        is_proved |= bound == result.value and not any(result.values[1:])
        status = result.status if result.status == "interrupted" else "optimal" if is_proved else "feasible"
        return replace(result, lower_bound=bound, status=status)

    def _may_end_fixed(self) -> bool:
        """Return whether a remaining job may end with a fixed step, which the search does not see."""
        fixed, network = self._fixed, self.instance.network
        jobs = {op.job for op in fixed.current.operations if op not in fixed.timings}
        lasts = (op for op in fixed.timings if op.job in jobs and not network.num_successors[op.number])
        return any(fixed.timings[op].end > fixed.current.now for op in lasts)


def _breaches(fixed: FixedPart) -> Iterator[str]:
    """Yield a phrase for each pin and deadline that is lost before the search."""
    instance, network, time = fixed.instance, fixed.instance.network, fixed.instance.time
    for op, start in fixed.missed_pins(with_setups=False).items():
        if start < FOREVER:  # else `refuse_infeasible` names the shifts
            pin = network.pinned_start.item(op.number)
            late = f"{time(start - pin)} after its pin at {time(pin)}"
            yield f"{network.describe(op.number)} can't start before {time(start)}, {late}"
    for number, end in fixed.missed_deadlines().items():
        job, deadline = instance.jobs[number].name, instance.jobs[number].deadline or 0
        late = f"{time(end - deadline)} after its deadline of {time(deadline)}"
        yield f"job '{job}' can't end before {time(end)}, {late}"


_WHOLE_PLAN_FIELDS = ("objective", "value", "metrics", "families", "replanning", "operations", "shop")


class _WholePlanValue:
    """A map from a first-level value in the remaining shop to the least that it means for the whole plan."""

    def __init__(self, objective: Objective, part: Result, whole: Result) -> None:
        own, total = part.metrics._asdict(), whole.metrics._asdict()
        added = {name: _to_decimal(total[name]) - _to_decimal(own[name]) for name in total}
        terms = objective.terms[0]
        self.hides_a_maximum = any(added[name] for name in objective.metrics if name in _MAXIMA)
        self.offset = sum(weight * added[name] for name, weight in terms if name not in _MAXIMA)
        self.least = sum(w * _to_decimal(total[name]) for name, w in terms if name in _MAXIMA and added[name])

    def __call__(self, value: Number) -> Number:
        whole = max(_to_decimal(value) + self.offset, Decimal(self.least))
        decimals = max(0, -int(whole.as_tuple().exponent))
        return from_ticks(int(whole.scaleb(decimals)), decimals)


def _to_decimal(number: Number) -> Decimal:
    return Decimal(str(number))


def _decimals_needed(times: Iterable[Number]) -> int:
    decimals = (-int(_to_decimal(time).normalize().as_tuple().exponent) for time in times if time % 1)
    return min(MAX_DECIMALS, max(decimals, default=0))
