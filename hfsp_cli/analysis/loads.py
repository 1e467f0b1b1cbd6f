"""A plan's calendar days, how each machine's time is used in all and by day, and the bottleneck stage."""

from collections.abc import Sequence
from fractions import Fraction

from hfsp_cli.analysis.timeline import Timeline, TimeUse, stage_rows, total_use
from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.units import UNIT_SECONDS, unit_of

MOST_DAYS = 366
MOST_MACHINE_DAYS = 50_000
_DAY_SECONDS = UNIT_SECONDS["d"]


class Days:
    """Days numbered from 0. They begin at midnight, or without a clock at time 0."""

    def __init__(self, instance: Instance, clock: Clock | None) -> None:
        unit = unit_of(instance.time_unit)
        self.tick_seconds = Fraction(UNIT_SECONDS[unit], 10**instance.decimals) if unit else None
        self._since_midnight = Fraction(seconds_since_midnight(clock) if clock else 0)

    def day_of(self, ticks: int) -> int:
        """Return the day on which a time falls. In a shop without a known unit, all is day 0."""
        if self.tick_seconds is None:
            return 0
        return (ticks * self.tick_seconds + self._since_midnight) // _DAY_SECONDS

    def start_of(self, day: int) -> int:
        """Return the first tick of a day, in a shop that has a known unit."""
        assert self.tick_seconds
        return -((self._since_midnight - day * _DAY_SECONDS) // self.tick_seconds)


def seconds_since_midnight(clock: Clock) -> float:
    """Return the time of day at which the clock starts, in seconds."""
    return (clock.start - clock.start.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()


class Loads:
    """The use of each machine's time from `begin` to `end`, in ticks. A row is an index into `timelines`."""

    def __init__(self, timelines: Sequence[Timeline], begin: int, end: int, days: Days) -> None:
        self.timelines = [timeline for timeline in timelines if not timeline.is_gone]
        self.begin, self.end, self._day_start = begin, max(begin, end), days.start_of
        self.totals = [timeline.time_use(begin, self.end) for timeline in self.timelines]
        has_days = days.tick_seconds and end > begin
        self.all_days = range(days.day_of(begin), days.day_of(end - 1) + 1) if has_days else range(0)
        self.days = self.all_days[: min(MOST_DAYS, MOST_MACHINE_DAYS // len(self.timelines))]
        # Work and idle time always show; the others only where the plan has them.
        in_all = total_use(self.totals)
        self.uses = [use for use in TimeUse._fields if getattr(in_all, use) or use in ("work", "idle")]

    def use_on_day(self, row: int, day: int) -> TimeUse:
        begin, end = max(self.begin, self._day_start(day)), min(self.end, self._day_start(day + 1))
        return self.timelines[row].time_use(begin, end)

    def amounts(self, use: TimeUse) -> dict[str, int]:
        """Return the ticks of each kind of use that this plan has."""
        return {kind: getattr(use, kind) for kind in self.uses}

    def utilisation(self, rows: Sequence[int]) -> float:
        """Return the share of these machines' open time that goes into work and setups."""
        return total_use(self.totals[row] for row in rows).utilisation or 0

    def bottleneck(self) -> tuple[str, range]:
        """Return the name and the rows of the stage with the highest utilisation."""
        return max(stage_rows(self.timelines), key=lambda stage: self.utilisation(stage[1]))

    def busiest_row(self) -> int:
        return max(range(len(self.timelines)), key=lambda row: self.utilisation([row]))
