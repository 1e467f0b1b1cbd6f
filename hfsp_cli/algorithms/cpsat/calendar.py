"""A calendar in the CP model: variables for the work that a machine can have done by a moment."""

from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from hfsp_cli.model.calendar import WorkingTime


class ShiftPiece(NamedTuple):
    """A shift and the break after it, in numbers or as expressions."""

    opens: Any
    closes: Any
    next_opens: Any
    idle_before: Any
    recurs: bool = True


def _shifts_until(working: WorkingTime, horizon: int) -> list[ShiftPiece]:
    """Return the shifts up to `horizon`, in which those of one period stand for all later ones."""
    # An empty shift at 0 comes first, for the break after it.
    shifts, work = [], 0
    following = [*working.opens, horizon + 1]
    for opens, closes, next_opens in zip([0, *working.opens], [0, *working.closes], following, strict=True):
        if opens > horizon or (working.period and opens >= working.regular_from + working.period):
            break
        recurs = bool(working.period) and opens >= working.regular_from
        ends = min(closes, horizon + 1), min(next_opens, horizon + 1)
        shifts.append(ShiftPiece(opens, *ends, opens - work, recurs))
        work += closes - opens
    return shifts


class ShiftModel:
    """A machine's calendar as constraints, each of which holds only if the literal `when` does."""

    def __init__(self, model: CpModel, working: WorkingTime, horizon: int) -> None:
        self.model, self.working, self.horizon = model, working, horizon
        self.shifts = _shifts_until(working, horizon)

    def work_starts(self, moment: Any, when: IntVar, unbroken: Any = 1) -> Any:
        """Require `unbroken` ticks of a shift after `moment`, and return the working time up to it."""
        shift = self._choose_shift(when)
        self.model.add(moment >= shift.opens).only_enforce_if(when)
        self.model.add(moment + unbroken <= shift.closes).only_enforce_if(when)
        return moment - shift.idle_before

    def work_ends(self, moment: IntVar, when: IntVar) -> Any:
        """Require the tick before `moment` to be working time, and return the working time up to it."""
        return self.work_starts(moment - 1, when) + 1

    def work_by(self, moment: IntVar, when: IntVar) -> Any:
        """Return the working time up to `moment`, which may lie in a break."""
        shift, worked_until = self._choose_shift(when), self.model.new_int_var(0, self.horizon, "")
        self.model.add(moment >= shift.opens).only_enforce_if(when)
        self.model.add(moment < shift.next_opens).only_enforce_if(when)
        self.model.add_min_equality(worked_until, [moment, shift.closes])
        return worked_until - shift.idle_before

    def _choose_shift(self, when: IntVar) -> ShiftPiece:
        """Add the choice of a listed shift, moved on by whole periods, and return its times."""
        model, period = self.model, self.working.period
        choices = [(shift, model.new_bool_var("")) for shift in self.shifts]
        model.add_exactly_one([~when, *(chosen for _, chosen in choices)])
        periods = model.new_int_var(0, self.horizon // period if period else 0, "")
        for literal in (~when, *(chosen for shift, chosen in choices if not shift.recurs)):
            model.add(periods == 0).only_enforce_if(literal)
        variables = [periods, *(chosen for _, chosen in choices)]

        def value_of(field: str, per_period: int = period) -> LinearExpr:
            values = [getattr(shift, field) for shift in self.shifts]
            return LinearExpr.weighted_sum(variables, [per_period, *values])

        idle_before = value_of("idle_before", period - self.working.work_per_period if period else 0)
        return ShiftPiece(value_of("opens"), value_of("closes"), value_of("next_opens"), idle_before)
