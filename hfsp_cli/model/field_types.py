"""The types of an instance's fields, for programs that build one themselves.

What can mean only one thing is converted: a list to an array or a tuple, and 3.0 to 3. The rest is refused.
"""

import operator
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from hfsp_cli.model.calendar import Calendar
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.job import Job
from hfsp_cli.model.limits import MAX_DECIMALS, MAX_SUM
from hfsp_cli.model.stage import OPTIONAL_TIME_TABLES, EarlierPlaces, Setups, Stage

# Gives the value itself where it fits, else what it converts to, or raises an InputError.
Conversion = Callable[[Any], Any]

_IN_TICKS = (
    "An Instance holds whole numbers: for 1.5, give 15 and decimals=1 (weight_decimals for weights). "
    "read_instance takes decimals as they are."
)


def _refusal(value: Any, expected: str, hint: str) -> InputError:
    return InputError(f"expected {expected}, but found {reprlib.repr(value)}", hint)


def _of_type(kind: Any, expected: str, hint: str) -> Conversion:
    def convert(value: Any) -> Any:
        if not isinstance(value, kind):
            raise _refusal(value, expected, hint)
        return value

    return convert


def _optional(convert: Conversion) -> Conversion:
    return lambda value: None if value is None else convert(value)


def _whole(least: int = -MAX_SUM, most: int = MAX_SUM, hint: str = _IN_TICKS) -> Conversion:
    def convert(value: Any) -> Any:
        if isinstance(value, float | np.floating) and float(value).is_integer():
            value = int(value)
        if not isinstance(value, int | np.integer) or isinstance(value, bool):
            raise _refusal(value, "a whole number", hint)
        if not least <= value <= most:
            raise InputError(f"{value} is out of range", f"Give a number from {least:,} to {most:,}.")
        return value

    return convert


def _each(convert: Conversion, count: int | None = None) -> Conversion:
    def convert_all(values: Any) -> Any:
        if isinstance(values, str | bytes | Mapping | set) or not np.iterable(values):
            raise _refusal(values, "a tuple or list", "Write even a single item as (item,).")
        items = tuple(map(convert, values))
        if count not in (None, len(items)):
            raise _refusal(items, f"{count} items", "Give it as (from, to).")
        unchanged = isinstance(values, tuple) and all(map(operator.is_, items, values))
        return values if unchanged else items

    return convert_all


def _machine_names(names: Any) -> Any:
    """A list stays one: the fingerprint tells it from a tuple, and an experiment's seeds follow from that."""
    converted = _each(_TEXT)(names)
    return names if isinstance(names, list) else converted


def _table(values: Any) -> Any:
    hint = "Give a NumPy array, or lists of equal length."
    try:
        table = np.asarray(values)
    except ValueError:
        raise _refusal(values, "a table", hint) from None
    if not table.ndim or table.dtype.kind not in "iuf":
        raise _refusal(values, "a table of numbers", hint)
    if table.dtype != np.int64:
        fits = (table == table.round()) & (abs(table.astype(float)) <= MAX_SUM)
        if not fits.all():
            hint = f"{_IN_TICKS} As a time, -1 bars the machine."
            raise _refusal(table[~fits][0].item(), "whole numbers", hint)
    return table.astype(np.int64, copy=False)


def _record(kind: type, **fields: Conversion) -> Conversion:
    """For a dataclass. An error gets the record's name and the field as its place."""

    def convert(record: Any) -> Any:
        if not isinstance(record, kind):
            raise _refusal(record, f"a {kind.__name__}", f"Build one with {kind.__module__}.{kind.__name__}.")
        changes = changed_fields(record, fields)
        return replace(record, **changes) if changes else record  # type: ignore[type-var]

    return convert


def changed_fields(record: Any, fields: Mapping[str, Conversion]) -> dict[str, Any]:
    """The fields that need converting, with their new values."""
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
_SPANS = _each(_each(_whole(), count=2))
_DECIMALS = _whole(0, MAX_DECIMALS, "Give the number of decimal places.")

_JOB = _record(
    Job,
    name=_TEXT,
    family=_optional(_TEXT),
    release=_whole(least=0),
    due=_optional(_whole()),
    weight=_whole(least=0),
    details=_each(_each(_TEXT)),
)
_CALENDAR = _record(
    Calendar, name=_TEXT, recurring=_SPANS, period=_whole(least=0), closed=_SPANS, open=_SPANS
)
_STAGE = _record(
    Stage,
    name=_TEXT,
    machines=_machine_names,
    times=_table,
    setups=_optional(_record(Setups, tables=_table, by_family=_SWITCH)),
    set_up_for=_each(_optional(_TEXT)),
    calendars=_each(_optional(_CALENDAR)),
    downtime=_each(_SPANS),
    pausable=_SWITCH,
    blocking=_SWITCH,
    free_from=_each(_whole()),
    earlier=_optional(_of_type(EarlierPlaces, "EarlierPlaces", "Leave it out.")),
    **dict.fromkeys(OPTIONAL_TIME_TABLES, _optional(_table)),
)
INSTANCE_FIELDS = {
    "name": _TEXT,
    "jobs": _each(_JOB),
    "stages": _each(_STAGE),
    "setup_mode": _TEXT,
    "time_unit": _TEXT,
    "decimals": _DECIMALS,
    "weight_decimals": _DECIMALS,
    "start": _optional(_of_type(datetime, "a datetime", "Give one such as datetime(2026, 3, 2, 6, 0).")),
    "other_families": _each(_TEXT),
}
