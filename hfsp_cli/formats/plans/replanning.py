"""Reading `--from`, `--now` and `--freeze` for today's shop."""

import re
from datetime import date, timedelta

from hfsp_cli.algorithms.replanning.replanner import Replanner
from hfsp_cli.formats.plans.stored import StoredPlan
from hfsp_cli.formats.values.calendars import Timeline
from hfsp_cli.formats.values.clock import parse_moment
from hfsp_cli.formats.values.numbers import NUMBER, from_millionths, shown, to_millionths
from hfsp_cli.model.errors import InputError, located
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.limits import MAX_DECIMALS, MAX_TICKS
from hfsp_cli.model.units import UNIT_SECONDS, Number, spell_moment, unit_of

When = Number | str | date
Duration = Number | str | timedelta

_AMOUNT_OF_UNIT = re.compile(r"\s*(\d{1,9}(?:\.\d{1,6})?)\s*([^\W\d]+)\s*")


def check_replanning_flags(earlier: object, now: object, freeze: object) -> None:
    if earlier is None and not (now is None and freeze is None):
        hint = "Add --from with the folder of that plan."
        raise InputError("this needs an earlier plan", hint, place="--freeze" if now is None else "--now")
    if earlier is not None and now is None:
        hint = 'Add --now "2026-03-03 10:00", or a time on the shop\'s axis.'
        raise InputError("replanning needs to know how far the plan has got", hint, place="--from")


def read_replanner(instance: Instance, earlier: StoredPlan, now: When, freeze: Duration | None) -> Replanner:
    shop = earlier.with_plan_clock(instance)
    timeline, times = Timeline(shop.start, shop.time_unit), []
    for flag, read, value in (("--now", _parse_now, now), ("--freeze", _parse_freeze, freeze or 0)):
        with located(place=flag):
            millionths = read(str(value) if isinstance(value, date) else value, timeline)
            if millionths >= MAX_TICKS * 10 ** (MAX_DECIMALS - shop.decimals) // 2:
                raise InputError(f"{shown(value)} is too large", "Give a time within the plan.")
        times.append(from_millionths(millionths))
    return Replanner(shop, earlier.as_earlier_plan(shop), *times)


def _parse_now(now: object, timeline: Timeline) -> int:
    if NUMBER.fullmatch(str(now).strip()):
        return to_millionths(now)
    if (moment := parse_moment(str(now))) is None:
        hint = 'Write it as "2026-03-03 10:00", or as a number on the shop\'s axis.'
        raise InputError(f"{shown(now)} is neither a date and time nor a number", hint)
    if moment < timeline.origin():
        problem = f"{spell_moment(moment)} is before the plan's time 0, {spell_moment(timeline.origin())}"
        raise InputError(problem, "Give a later moment.")
    return timeline.moment(moment)


def _parse_freeze(freeze: object, timeline: Timeline) -> int:
    text = str(freeze).strip()
    if isinstance(freeze, timedelta):
        return to_millionths(from_millionths(timeline.length(freeze, text)))
    if NUMBER.fullmatch(text):
        return to_millionths(text)
    parts = [(float(amount), unit_of(word)) for amount, word in _AMOUNT_OF_UNIT.findall(text[:100])]
    if not parts or _AMOUNT_OF_UNIT.sub("", text) or not all(unit for _, unit in parts):
        hint = "Write it as 2h, 90min or 1d, or as a number in the shop's unit."
        raise InputError(f"{shown(freeze)} is not a duration", hint)
    seconds = min(sum(amount * UNIT_SECONDS[unit or ""] for amount, unit in parts), 10**13)
    return timeline.length(timedelta(seconds=seconds), text)
