"""The moments, spans and calendars of a YAML or JSON instance."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

from hfsp_cli.formats.text.documents import Node
from hfsp_cli.formats.values.calendars import Shift, Timeline, build_calendar, from_time_zero, parse_shifts
from hfsp_cli.formats.values.clock import parse_moment
from hfsp_cli.formats.values.numbers import shown
from hfsp_cli.model.calendar import Calendar, Span, Spans, WorkingTime
from hfsp_cli.model.errors import suggest
from hfsp_cli.model.instance import Stage

_CALENDAR_KEYS = ("work", "closed", "open", "repeat")
_MEANT_AS_DATE = re.compile(r"\d{1,4}[-/.年]\d\d?[-/.月]\d")
_SPAN_FORMS = "List spans as [[600, 720]] or [[2026-03-10 14:00, 2026-03-10 18:00]], or whole days as dates."


def read_date(node: Node) -> datetime:
    if (moment := parse_moment(node.text())) is None:
        raise node.error(
            f"{shown(node.value)} is not a date and time",
            "Write one that exists as 2026-03-02 06:00, with the year first and no time zone.",
        )
    return moment


def read_moment(
    node: Node, timeline: Timeline, signed: bool = True, time_of_day: timedelta = timedelta()
) -> int:
    """Read a time on the shop's axis, or a date, which is at `time_of_day` unless it has a time.

    Without `signed`, only a date may lie before time 0.
    """
    if not _is_date(node):
        return node.millionths(signed)
    with node.blame():
        return timeline.moment(read_date(node) + time_of_day * _is_whole_day(node))


def _is_date(node: Node) -> bool:
    is_text = not (node.is_list or node.is_mapping or isinstance(node.value, int))
    return is_text and bool(_MEANT_AS_DATE.match(str(node.value).strip()))


def _is_whole_day(node: Node) -> bool:
    return _is_date(node) and ":" not in node.text()


def _as_list(node: Node | None) -> list[Node]:
    return [] if node is None or node.is_null else node.items() if node.is_list else [node]


def _read_span(node: Node, timeline: Timeline) -> Span:
    if _is_whole_day(node):
        with node.blame():
            begin = timeline.moment(read_date(node))
            return begin, begin + timeline.length(timedelta(days=1), "a day")
    if not node.is_list or len(node.value) != 2:
        raise node.error("this is neither a span [from, to] nor a whole day", _SPAN_FORMS)
    first, last = node.items()
    begin, end = read_moment(first, timeline), read_moment(last, timeline)
    if end < begin:
        problem = f"the span ends at {last.value}, before it begins at {first.value}"
        raise node.error(problem, "Give it as [from, to], with the earlier moment first.")
    if end == begin and _is_whole_day(last):
        raise node.error("the span is empty, as a date means 00:00", "For a whole day, give its date alone.")
    return begin, end


def _read_shifts(node: Node, timeline: Timeline) -> list[Shift]:
    with node.blame():
        shifts = parse_shifts(str(node.value))
        for shift in shifts:
            timeline.first_span(shift)  # refuses here, where the line is known
    return shifts


def _read_calendar(name: str, node: Node, timeline: Timeline) -> Calendar:
    fields = {} if node.is_null else node.fields(_CALENDAR_KEYS)
    shifts = [shift for item in _as_list(fields.get("work")) for shift in _read_shifts(item, timeline)]
    closed = [_read_span(item, timeline) for item in _as_list(fields.get("closed"))]
    opened = [_read_span(item, timeline) for item in _as_list(fields.get("open"))]
    repeat = fields["repeat"].millionths() if "repeat" in fields else None
    if repeat == 0:
        raise fields["repeat"].error("a calendar can't repeat every 0", "Give the length of its cycle.")
    work = shifts if "work" in fields else None
    with node.blame():
        return build_calendar(timeline, name, work, closed, opened, repeat or 0)


class NamedCalendars:
    """The file's `calendars`, and their assignment to the shop, its stages and its machines."""

    def __init__(self, node: Node | None, timeline: Timeline) -> None:
        entries = node.entries() if node else {}
        self.timeline = timeline
        self.calendars = {name: _read_calendar(name, entry, timeline) for name, entry in entries.items()}
        self._never_works = cache(lambda calendar, downtime: WorkingTime(calendar, downtime).never_works)

    def of(self, owner: Node, inherited: Calendar | None) -> Calendar | None:
        """Return the calendar of the shop, a stage or a machine. A null there means always working."""
        node = owner.entries().get("calendar") if owner.is_mapping else None
        if node is None or node.is_null:
            return inherited if node is None else None
        if node.is_mapping or node.is_list:
            raise node.error("expected a calendar's name", "Define it under `calendars:`, and name it here.")
        name = str(node.value) if str(node.value) in self.calendars else node.text()
        if name not in self.calendars:
            hint = suggest(name, self.calendars) if self.calendars else "Define it under `calendars:`."
            raise node.error(f"unknown calendar {shown(name)}", hint)
        return self.calendars[name]

    def apply(self, stage: Stage, machines: dict[str, Node], inherited: Calendar | None) -> Stage:
        """Return the stage with the calendar and the downtime of each of its machines."""
        calendars = tuple(self.of(node, inherited) for node in machines.values())
        downtime = tuple(map(self._read_downtime, machines.values()))
        for (name, node), calendar, spans in zip(machines.items(), calendars, downtime, strict=True):
            with node.blame():
                if calendar and self._never_works(calendar, spans):
                    raise node.error(
                        f"machine '{name}' never works: calendar '{calendar.name}' leaves it no time",
                        "Give it some working time, or remove it.",
                    )
        return replace(
            stage, calendars=calendars if any(calendars) else (), downtime=downtime if any(downtime) else ()
        )

    def _read_downtime(self, machine: Node) -> Spans:
        node = machine.entries().get("closed") if machine.is_mapping else None
        return from_time_zero(_read_span(item, self.timeline) for item in _as_list(node))
