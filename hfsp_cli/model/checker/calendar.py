"""The checker's own reading of a calendar, which looks up each moment in the spans as written."""

from bisect import bisect_left, bisect_right

from hfsp_cli.model.calendar import Calendar, Spans

NEVER = 10**40


class _SpanSet:
    """A set of spans, which may overlap, for testing whether a moment lies in one."""

    def __init__(self, spans: Spans, scale: int) -> None:
        self.begins = sorted(begin * scale for begin, _ in spans)
        self.ends = sorted(end * scale for _, end in spans)
        self.edges = self.begins + self.ends

    def __contains__(self, time: int) -> bool:
        return bisect_right(self.begins, time) > bisect_right(self.ends, time)


class PlainCalendar:
    """One machine's working time, in ticks × scale. It can begin or end only at the edge of a span."""

    def __init__(self, calendar: Calendar | None, downtime: Spans, scale: int) -> None:
        calendar = calendar or Calendar("")
        self.down, self.open = _SpanSet(downtime, scale), _SpanSet(calendar.open, scale)
        self.closed, self.recurring = _SpanSet(calendar.closed, scale), _SpanSet(calendar.recurring, scale)
        self.dated_edges = sorted({-NEVER, NEVER, *self.down.edges, *self.open.edges, *self.closed.edges})
        self.period = calendar.period * scale or 1
        edges = sorted({edge % self.period for edge in self.recurring.edges})
        self.recurring_edges = [] if all(edge in self.recurring for edge in edges) else edges
        self.never_stops = not (downtime or calendar.closed or calendar.recurring)

    def works_at(self, time: int) -> bool:
        if time < 0 or self.never_stops:  # the past counts, so that every walk back in time ends
            return True
        if time in self.down:
            return False
        return time in self.open or not (time in self.closed or time % self.period in self.recurring)

    def edge_after(self, time: int) -> int:
        edge = self.dated_edges[bisect_right(self.dated_edges, time)]
        if edges := self.recurring_edges:
            periods, index = divmod(bisect_right(edges, time % self.period), len(edges))
            edge = min(edge, (time // self.period + periods) * self.period + edges[index])
        return edge

    def edge_before(self, time: int) -> int:
        edge = self.dated_edges[bisect_left(self.dated_edges, time) - 1]
        if edges := self.recurring_edges:
            periods, index = divmod(bisect_left(edges, time % self.period) - 1, len(edges))
            edge = max(edge, (time // self.period + periods) * self.period + edges[index])
        return max(edge, 0) if time > 0 else -NEVER

    def earliest_end(self, begin: int, work: int) -> int:
        """Return the earliest end of `work` that may start at `begin`; NEVER if the machine stops first."""
        if self.never_stops:
            return begin + work
        time = begin
        while work and time < NEVER:
            edge = 0 if time < 0 else self.edge_after(time)
            if self.works_at(time):
                edge = min(edge, time + work)
                work -= edge - time
            time = edge
        return time

    def latest_begin(self, end: int, work: int) -> int:
        """Return the latest start for `work` to be done by `end`."""
        if self.never_stops:
            return end - work
        time = end
        while work:
            edge = self.edge_before(time)
            if self.works_at(edge):
                edge = max(edge, time - work)
                work -= time - edge
            time = edge
        return time
