"""The calendar days of a plan, in ticks."""

from fractions import Fraction

from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.units import UNIT_SECONDS, unit_of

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
