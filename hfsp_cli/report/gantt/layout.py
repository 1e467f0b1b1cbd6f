"""The bars, shades and colours of a Gantt chart, for the terminal, the picture and the page to draw."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from hfsp_cli.analysis.timeline import Timeline, TimelineOperation, in_ticks, timelines_of
from hfsp_cli.model.calendar import Span, WorkingTime
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.report.plots.colours import DISTINCT_COLOURS, PLAIN_COLOUR, job_colour

# The top and bottom of each kind of bar, in a row that runs from -0.5 at its top to 0.5.
HEIGHTS = {
    "work": (-0.36, 0.22),
    "setup": (0.26, 0.40),
    "paused": (-0.14, 0.0),
    "blocked": (-0.36, 0.22),
    "late": (-0.46, -0.36),
}
MOST_BREAKS = 3000  # of one machine; more would be thinner than a pixel, and are not drawn
MOST_SHADES = 60_000  # in all


class Bar(NamedTuple):
    row: int
    op: TimelineOperation
    begin: int
    end: int


class Band(NamedTuple):
    """Neighbouring rows that are closed at the same times."""

    rows: range
    closed: list[Span]


class GanttLayout:
    """A schedule's rows and bars, in ticks. `bars` has a list for each kind in HEIGHTS; breaks cut bars."""

    def __init__(self, instance: Instance, result: Result) -> None:
        self.timelines = timelines_of(instance, result)
        self.end = in_ticks(instance, result.metrics.makespan)
        self.now = None if result.now is None else in_ticks(instance, result.now)
        # The past takes at most a third of the chart.
        self.begin = max(0, self.now - (self.end - self.now) // 2) if self.now and self.now < self.end else 0
        self.bands = _bands_closed_alike(self.timelines, self.end)
        self.bars: dict[str, list[Bar]] = {kind: [] for kind in HEIGHTS}
        for rows, closed in self.bands:
            for row in rows:
                for op in self.timelines[row].operations:
                    for activity, begin, end in _activities(op, closed):
                        self.bars[activity].append(Bar(row, op, begin, end))
        dues = [job.due for job in instance.jobs]
        operations = (op for timeline in self.timelines for op in timeline.operations)
        self.late = {op.job for op in operations if (due := dues[op.job]) is not None and op.end > due}
        self.bars["late"] = [bar for bar in self.bars["work"] if bar.op.job in self.late]
        self.legend, self.colours = _legend_and_job_colours(instance)

    @property
    def closed_boxes(self) -> list[tuple[int, int, float, float]]:
        """The begin, end, top and bottom of each shade of closed time."""
        return [(*span, rows.start - 0.5, rows.stop - 0.5) for rows, closed in self.bands for span in closed]

    @property
    def marks(self) -> list[str]:
        """What the chart shows beside work, and its key must explain."""
        shown = self.bars | {"closed": any(band.closed for band in self.bands), "now": self.now is not None}
        return [mark for mark in ("setup", "closed", "paused", "blocked", "late", "now") if shown[mark]]


def _bands_closed_alike(timelines: Sequence[Timeline], until: int) -> list[Band]:
    groups = [list(rows) for _, rows in groupby(range(len(timelines)), lambda row: timelines[row].working)]
    most = min(MOST_BREAKS, MOST_SHADES // len(groups))
    ranges = (range(rows[0], rows[-1] + 1) for rows in groups)
    return [Band(rows, _closed_spans(timelines[rows[0]].working, until, most)) for rows in ranges]


def _closed_spans(working: WorkingTime, until: int, most: int) -> list[Span]:
    """Return a machine's closed spans before `until`, or none at all if there are more than `most`."""
    breaks, time = [], 0
    while time < until:
        opens, closes = working.shift_at(time)
        if opens > time:
            breaks.append((time, min(opens, until)))
        if len(breaks) > most:
            return []
        time = closes
    return breaks


def _activities(op: TimelineOperation, closed: list[Span]) -> Iterator[tuple[str, int, int]]:
    """Yield the kind, begin and end of each of an operation's bars, given its machine's closed spans."""
    time = op.setup_start
    for closes, opens in _spans_overlapping(closed, op.setup_start, op.start):
        if closes > time:
            yield "setup", time, closes
        time = opens
    if time < op.start:
        yield "setup", time, op.start
    time = op.start
    for closes, opens in _spans_overlapping(closed, op.start, op.end):
        if op.start < closes and opens < op.end:  # else it is a fact that the machine worked then
            yield "work", time, closes
            yield "paused", closes, opens
            time = opens
    yield "work", time, op.end
    if op.end < op.leaves:
        yield "blocked", op.end, op.leaves


def _spans_overlapping(spans: list[Span], begin: int, end: int) -> Iterator[Span]:
    place = bisect_right(spans, begin, key=lambda span: span[1])
    while place < len(spans) and spans[place][0] < end:
        yield spans[place]
        place += 1


def _legend_and_job_colours(instance: Instance) -> tuple[dict[str, str], list[str]]:
    """Return the legend, and each job's colour: that of its family, or its own where there are few jobs."""
    names = [job.family for job in instance.jobs]
    if not any(names) and len(names) <= DISTINCT_COLOURS:
        colours = list(map(job_colour, range(len(names))))
        return dict(zip(instance.job_index, colours, strict=True)), colours
    # Sorted, so that a family keeps its colour when the orders are listed differently.
    legend = {name: job_colour(place) for place, name in enumerate(sorted(set(filter(None, names))))}
    colours = [legend[name] if name else PLAIN_COLOUR for name in names]
    return legend if len(legend) <= DISTINCT_COLOURS else {}, colours
