"""The types of an instance's fields, for programs that build one themselves.

What can mean only one thing is converted: a list to an array or a tuple, and 3.0 to 3. The rest is refused.
"""

import operator
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
from itertools import chain
from typing import Any

import numpy as np

from hfsp_cli.model.calendar import Calendar
from hfsp_cli.model.carryover import Carryover
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.job import Job, Pin, Step
from hfsp_cli.model.limits import MAX_DECIMALS, MAX_SUM
from hfsp_cli.model.stage import OPTIONAL_TIME_TABLES, Setups, Stage

# Gives the value itself where it fits, else what it converts to, or raises an InputError.
Conversion = Callable[[Any], Any]

_IN_TICKS = (
    "An Instance holds whole numbers: for 1.5, give 15 and decimals=1 (weight_decimals for weights). "
    "read_instance takes decimals as they are."
)


def _wrong_type_error(value: Any, expected: str, hint: str) -> InputError:
    return InputError(f"expected {expected}, but found {reprlib.repr(value)}", hint)


def _of_type(kind: Any, expected: str, hint: str) -> Conversion:
    def convert(value: Any) -> Any:
        if not isinstance(value, kind):
            raise _wrong_type_error(value, expected, hint)
        return value

    return convert


def _optional(convert: Conversion) -> Conversion:
    return lambda value: None if value is None else convert(value)


def _whole_number(least: int = -MAX_SUM, most: int = MAX_SUM, hint: str = _IN_TICKS) -> Conversion:
    def convert(value: Any) -> Any:
        if isinstance(value, float | np.floating) and float(value).is_integer():
            value = int(value)
        if not isinstance(value, int | np.integer) or isinstance(value, bool):
            raise _wrong_type_error(value, "a whole number", hint)
        if not least <= value <= most:
            raise InputError(f"{value} is out of range", f"Give a number from {least:,} to {most:,}.")
        return value

    return convert


def _tuple_of(convert: Conversion, count: int | None = None) -> Conversion:
    def convert_items(values: Any) -> Any:
        if isinstance(values, str | bytes | Mapping | set) or not np.iterable(values):
            raise _wrong_type_error(values, "a tuple or list", "Write even a single item as (item,).")
        items = tuple(map(convert, values))
        if count not in (None, len(items)):
            raise _wrong_type_error(items, f"{count} items", "Give it as (from, to).")
        unchanged = isinstance(values, tuple) and all(map(operator.is_, items, values))
        return values if unchanged else items

    return convert_items


def _machine_names(names: Any) -> Any:
    """Convert machine names to a tuple, but leave a list as it is."""
    # The fingerprint tells a list from a tuple, and an experiment's seeds follow from the fingerprint.
    converted = _tuple_of(_TEXT)(names)
    return names if isinstance(names, list) else converted


def _to_int_table(values: Any) -> Any:
    hint = "Give a NumPy array, or lists of equal length."
    try:
        table = np.asarray(values)
    except ValueError:
        raise _wrong_type_error(values, "a table", hint) from None
    if not table.ndim or table.dtype.kind not in "iuf":
        raise _wrong_type_error(values, "a table of numbers", hint)
    if table.dtype != np.int64:
        fits = (table == table.round()) & (abs(table.astype(float)) <= MAX_SUM)
        if not fits.all():
            hint = f"{_IN_TICKS} As a time, -1 bars the machine."
            raise _wrong_type_error(table[~fits][0].item(), "whole numbers", hint)
    return table.astype(np.int64, copy=False)


def _record(kind: type, **fields: Conversion) -> Conversion:
    """Return a conversion of a dataclass, field by field. An error's place names the record and field."""

    def convert(record: Any) -> Any:
        if not isinstance(record, kind):
            hint = f"Build one with {kind.__module__}.{kind.__name__}."
            raise _wrong_type_error(record, f"a {kind.__name__}", hint)
        changes = changed_fields(record, fields)
        return replace(record, **changes) if changes else record  # type: ignore[type-var]

    return convert


def changed_fields(record: Any, fields: Mapping[str, Conversion]) -> dict[str, Any]:
    """Return the record's fields that need converting, with their new values."""
    changes = {}
    for field, convert in fields.items():
        given = getattr(record, field)
        try:
            value = convert(given)
        except InputError as error:
            owner = type(record).__name__ + (f" {record.name!r}" if hasattr(record, "name") else "")
            raise error.located(place=f"{field} of {owner}") from None
        if value is not given:
            changes[field] = value
    return changes


_TEXT = _of_type(str, "text", "Put it in quotes.")
_SWITCH = _of_type(bool | np.bool_, "True or False", "Give one of the two.")
_SPANS = _tuple_of(_tuple_of(_whole_number(), count=2))
_DECIMALS = _whole_number(0, MAX_DECIMALS, "Give the number of decimal places.")

_TIME = _whole_number(least=0)
_MACHINE = _whole_number(least=0, hint="Give its number, counted from 0 through all stages.")
_STEP = _record(
    Step,
    name=_TEXT,
    machines=_tuple_of(_MACHINE),
    times=_tuple_of(_TIME),
    after=_optional(_tuple_of(_TEXT)),
    release=_TIME,
    setup_times=_tuple_of(_TIME),
    transport=_optional(_TIME),
    max_wait=_optional(_TIME),
)


def _step(step: Any) -> Any:
    """Convert a step. A shop may have a million, so one that is as a reader makes it passes quickly."""
    if type(step) is Step:
        after, optional = step.after or (), (step.transport or 0, step.max_wait or 0)
        if set(map(type, (step.machines, step.times, step.setup_times, after))) == {tuple}:
            numbers = (*step.machines, *step.times, *step.setup_times, step.release, *optional)
            are_plain = set(map(type, numbers)) == {int} and set(map(type, chain(after, [step.name]))) == {
                str
            }
            if are_plain and min(numbers) >= 0 and max(numbers) <= MAX_SUM:
                return step
    return _STEP(step)


_JOB = _record(
    Job,
    name=_TEXT,
    family=_optional(_TEXT),
    release=_whole_number(least=0),
    due=_optional(_whole_number()),
    weight=_whole_number(least=0),
    details=_tuple_of(_tuple_of(_TEXT)),
    steps=_tuple_of(_step),
    after=_tuple_of(_TEXT),
    deadline=_optional(_whole_number()),
)
_CALENDAR = _record(
    Calendar, name=_TEXT, recurring=_SPANS, period=_whole_number(least=0), closed=_SPANS, open=_SPANS
)
_STAGE = _record(
    Stage,
    name=_TEXT,
    machines=_machine_names,
    times=_to_int_table,
    setups=_optional(_record(Setups, tables=_to_int_table, by_family=_SWITCH)),
    set_up_for=_tuple_of(_optional(_TEXT)),
    calendars=_tuple_of(_optional(_CALENDAR)),
    downtime=_tuple_of(_SPANS),
    pausable=_SWITCH,
    blocking=_SWITCH,
    **dict.fromkeys(OPTIONAL_TIME_TABLES, _optional(_to_int_table)),
)
INSTANCE_FIELDS = {
    "name": _TEXT,
    "jobs": _tuple_of(_JOB),
    "stages": _tuple_of(_STAGE),
    "setup_mode": _TEXT,
    "time_unit": _TEXT,
    "decimals": _DECIMALS,
    "weight_decimals": _DECIMALS,
    "start": _optional(_of_type(datetime, "a datetime", "Give one such as datetime(2026, 3, 2, 6, 0).")),
    "other_families": _tuple_of(_TEXT),
    "pins": _tuple_of(
        _record(Pin, job=_TEXT, step=_TEXT, machine=_optional(_MACHINE), start=_optional(_TIME))
    ),
    "carryover": _optional(_of_type(Carryover, "a Carryover", "Leave it out.")),
}
