"""Ticks for a Gantt chart's axis of time."""

import itertools
import math
from collections.abc import Iterator
from datetime import timedelta

from hfsp_cli.analysis.loads import seconds_since_midnight
from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.model.units import Number, from_ticks

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_WITHIN_A_DAY = (
    *(unit * count for unit in (1, _MINUTE) for count in (1, 2, 5, 10, 15, 30)),
    *(_HOUR * count for count in (1, 2, 3, 6, 12)),
)


def _round_step_sizes() -> Iterator[int]:
    return (factor * 10**power for power in itertools.count() for factor in (1, 2, 5))


def number_ticks(span: Number, decimals: int, most: int, begin: float = 0) -> list[Number]:
    """Return round times from `begin` to `span`, in no more than `most` steps."""
    first, end = round(begin * 10**decimals), round(span * 10**decimals)
    step = next(step for step in _round_step_sizes() if step * most >= end - first)
    return [from_ticks(tick, decimals) for tick in range(first + -first % step, end + 1, step)]


def clock_ticks(span: Number, clock: Clock, most: int, begin: float = 0) -> list[tuple[float, str, str]]:
    """Return ticks at round clock times: the time, the hour or weekday, and the date where that is new."""
    skipped, seconds = begin * clock.unit_seconds, span * clock.unit_seconds
    steps = itertools.chain(_WITHIN_A_DAY, (_DAY, 2 * _DAY), (7 * _DAY * n for n in _round_step_sizes()))
    step = next(step for step in steps if step * most >= seconds - skipped)
    since_midnight = seconds_since_midnight(clock)
    first = skipped + -(since_midnight + skipped) % min(step, _DAY)
    ticks, last_date = [], ""
    for count in range(math.floor((seconds - first) / step) + 1):
        moment = clock.start + timedelta(seconds=first + count * step)
        hour, date = f"{moment:%H:%M:%S}" if step < _MINUTE else f"{moment:%H:%M}", f"{moment:%Y-%m-%d}"
        hour = f"{moment:%a}" if step >= _DAY else hour
        ticks.append(((first + count * step) / clock.unit_seconds, hour, "" if date == last_date else date))
        last_date = date
    return ticks
