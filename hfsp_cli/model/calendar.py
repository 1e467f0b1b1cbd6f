"""Calendars, and the working time that they leave a machine. All times are ticks."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

from hfsp_cli.model.errors import InputError
from hfsp_cli.model.limits import MAX_SHIFTS, MAX_TICKS

Span = tuple[int, int]  # [from, to)
Spans = tuple[Span, ...]

FOREVER = 100 * MAX_TICKS  # work that can never be done starts here


@dataclass(frozen=True)
class Calendar:
    """The times at which a machine is closed. `open` wins over both `recurring` and `closed`."""

    name: str
    recurring: Spans = ()  # closed in every period; these lie between 0 and `period`
    period: int = 0
    closed: Spans = ()
    open: Spans = ()

    def __post_init__(self) -> None:
        check_spans(f"calendar '{self.name}'", (*self.recurring, *self.closed, *self.open))
        if any(begin < 0 or end > self.period for begin, end in self.recurring):
            raise InputError(
                f"calendar '{self.name}' has a recurring break outside its period of {self.period}",
                "Split the break where the period ends.",
            )


def check_spans(owner: str, spans: Iterable[Span]) -> None:
    for begin, end in spans:
        if end < begin:
            raise InputError(f"{owner} has a span that ends before it begins", "Give it as [from, to].")


def merged(spans: Iterable[Span]) -> list[Span]:
    """Return the spans sorted, without the empty ones, and with those that touch or overlap joined."""
    joined: list[Span] = []
    for begin, end in sorted(span for span in spans if span[0] < span[1]):
        if joined and begin <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((begin, end))
    return joined


def gaps(spans: Iterable[Span], end: int) -> list[Span]:
    """Return the parts of the time from 0 to `end` that no span covers."""
    edges = [0, *(min(max(0, edge), end) for span in merged(spans) for edge in span), end]
    return merged(zip(edges[::2], edges[1::2], strict=True))


class WorkingTime:
    """A machine's shifts: the unbroken spans of its calendar that its own downtime leaves.

    They are listed up to one period past `regular_from`, and repeat from there.
    """

    def __init__(self, calendar: Calendar | None = None, downtime: Spans = ()) -> None:
        calendar = calendar or Calendar("")
        pattern = gaps(calendar.recurring, calendar.period)
        recurs = bool(merged(calendar.recurring))
        self.period = calendar.period if recurs and pattern else 0
        self.work_per_period = sum(end - begin for begin, end in pattern)
        self.regular_from = max((0, *(end for _, end in (*calendar.closed, *calendar.open, *downtime))))
        until, shut = FOREVER, [*calendar.closed]
        if self.period:
            until = (self.regular_from // self.period + 4) * self.period
            if until // self.period * len(pattern) > MAX_SHIFTS:
                raise InputError(
                    f"calendar '{calendar.name}' has over {MAX_SHIFTS:,} shifts up to the last dated span",
                    "Remove closed or open spans that lie far in the future.",
                )
            starts = range(0, until, self.period)
            shut += [(at + begin, at + end) for at in starts for begin, end in calendar.recurring]
        elif recurs:
            shut.append((0, until))
        shifts = gaps([*gaps([*gaps(shut, until), *calendar.open], until), *downtime], until)
        if self.period:
            self.regular_from = next(begin for begin, _ in shifts if begin > self.regular_from)
            shifts = [shift for shift in shifts if shift[0] <= self.regular_from + self.period]
        elif recurs:
            shifts.append((FOREVER, 3 * FOREVER))
        else:
            shifts[-1] = shifts[-1][0], 3 * FOREVER
        self.opens, self.closes = ([shift[side] for shift in shifts] for side in (0, 1))
        self.longest_regular_shift = max(end - begin for begin, end in shifts if end > self.regular_from)
        self.never_stops = self.opens[0] == 0 and self.closes[0] > FOREVER
        self.never_works = self.opens[0] >= FOREVER

    def shift_at(self, time: int) -> Span:
        """Return the first shift that ends after `time`."""
        if time >= FOREVER:
            return FOREVER, time + FOREVER
        folded = max(0, time - self.regular_from) // self.period * self.period if self.period else 0
        shift = bisect_right(self.closes, time - folded)
        return self.opens[shift] + folded, self.closes[shift] + folded

    def shifts(self, begin: int, end: int) -> list[Span]:
        """Return the spans of working time between `begin` and `end`."""
        found = []
        while begin < end and (shift := self.shift_at(begin))[0] < end:
            found.append((max(begin, shift[0]), min(end, shift[1])))
            begin = shift[1]
        return found

    def work_between(self, begin: int, end: int) -> int:
        """Return the ticks of working time between `begin` and `end`."""
        periods = max(0, end - max(begin, self.regular_from)) // self.period if self.period else 0
        rest = self.shifts(begin, end - periods * self.period)
        return periods * self.work_per_period + sum(close - opening for opening, close in rest)

    def after_work(self, time: int, work: int) -> int:
        """Return the earliest end of `work` ticks of work that may start at `time`."""
        while work:
            opening, close = self.shift_at(time)
            done = min(work, close - max(time, opening))
            time, work = max(time, opening) + done, work - done
        return time

    def before_work(self, earliest: int, time: int, work: int) -> int:
        """Return the latest start for `work` ticks of work to end by `time`, from `earliest` on."""
        # Looking back by doubling spares a walk through all the shifts of a long idle time.
        reach = work
        while (spare := self.work_between(begin := max(earliest, time - reach), time) - work) < 0:
            if begin == earliest:
                return earliest
            reach *= 2
        return self.first_start(self.after_work(begin, spare), 1) if work else time

    def first_start(self, time: int, unbroken: int) -> int:
        """Return the earliest start from `time` on for `unbroken` ticks of work without a pause."""
        while unbroken:
            opening, close = self.shift_at(time)
            if max(time, opening) + unbroken <= close:
                return max(time, opening)
            is_hopeless = time >= self.regular_from and unbroken > self.longest_regular_shift
            time = max(close, FOREVER) if is_hopeless else close
        return time
