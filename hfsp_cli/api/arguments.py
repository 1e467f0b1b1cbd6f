"""The types of the arguments of the public functions. A name means one thing in all of them, as a flag does.

Only the type is judged here. Whether a value of that type makes sense is judged where it is used.
"""

import inspect
import math
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from datetime import date, timedelta
from decimal import Decimal
from functools import wraps
from numbers import Real
from typing import Any, NamedTuple, ParamSpec, TypeVar

from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.model.schedule import Operation

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")


class ArgumentType(NamedTuple):
    fits: Callable[[Any], bool]
    expected: str  # completes "Give ..."


def _instance_test(kind: Any) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, kind) and (kind is bool or not isinstance(value, bool))


def _is_path(value: Any) -> bool:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    return isinstance(text, str) and "\0" not in text


def _list_test(fits: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, list | tuple) and all(map(fits, value))


def _text_or_test(fits: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, str) or fits(value)


def _is_parameters(value: Any) -> bool:
    return isinstance(value, Mapping) and all(isinstance(name, str) for name in value)


def _is_table(value: Any) -> bool:
    return hasattr(value, "itertuples")  # a DataFrame


def _is_shop(value: Any) -> bool:
    return isinstance(value, Instance | Mapping) or _is_path(value) or _is_table(value)


def _is_operation(value: Any) -> bool:
    names, times = Operation._fields[:3], Operation._fields[3:]
    return all(isinstance(getattr(value, field, None), str) for field in names) and all(
        isinstance(time := getattr(value, field, None), Real | Decimal) and math.isfinite(time)
        for field in times
    )


def _is_plan(value: Any) -> bool:
    return isinstance(value, Result) or _is_path(value) or _is_table(value)


def _is_algorithms(value: Any) -> bool:
    return isinstance(value, str | Mapping | list | tuple) or callable(value) or hasattr(value, "search")


_TEXT, _WHOLE, _NUMBER = _instance_test(str), _instance_test(int), _instance_test(int | float)
_NAMES = _text_or_test(_list_test(_TEXT))
_NAMES_OR_COUNTS = _text_or_test(_list_test(_text_or_test(_WHOLE)))
_TYPES = {
    "instances": ArgumentType(
        lambda value: _is_shop(value) or _list_test(_is_shop)(value),
        "a path, an Instance from read_instance, or a list of those",
    ),
    "algorithms": ArgumentType(_is_algorithms, "a list of names, functions or dicts, such as ['ga', 'piga']"),
    "schedule start_from": ArgumentType(
        lambda value: _is_plan(value) or _list_test(_is_operation)(value),
        "a Result, its operations, a DataFrame, or the path of a saved schedule",
    ),
    "earlier plan": ArgumentType(_is_plan, "a Result, or the path of a saved plan"),
    "now": ArgumentType(_text_or_test(_NUMBER), "a date and time, or a number in the shop's unit"),
    "freeze": ArgumentType(
        _instance_test(str | int | float | timedelta), "a duration, such as '2h' or a timedelta"
    ),
    "seed runs generations max_evaluations workers cores": ArgumentType(_WHOLE, "a whole number"),
    "time_limit time_per_operation": ArgumentType(_NUMBER, "a number of seconds"),
    "max_makespan": ArgumentType(_NUMBER, "a time, as a number in the shop's unit"),
    "path folder out config reference setups": ArgumentType(_is_path, "a path, as text or a pathlib.Path"),
    "plots zero_means_skip": ArgumentType(_instance_test(bool), "True or False"),
    "parameters": ArgumentType(_is_parameters, "a dict from names to values, such as {'population': 100}"),
    "objective": ArgumentType(_TEXT, "its text, such as 'makespan' or 'tardiness, setup'"),
    "order": ArgumentType(_NAMES, "the jobs' names, such as ['J2', 'J1']"),
    "objectives": ArgumentType(_NAMES, "two metrics, such as ['setup', 'makespan']"),
    "keep_families": ArgumentType(_list_test(_TEXT), "a list of names"),
    "stages": ArgumentType(_NAMES_OR_COUNTS, "the stages' names, such as ['cut', 'weld']"),
    "machines": ArgumentType(_NAMES_OR_COUNTS, "a count for each stage, such as [3, 2]"),
    "column table priorities": ArgumentType(
        lambda value: _NAMES(value) or isinstance(value, Mapping), "a dict"
    ),
    "due_time": ArgumentType(_TEXT, "a time of day as text, such as '17:00'"),
    "start": ArgumentType(_TEXT, "a date and time, such as '2026-03-02 06:00'"),
    "scheduler": ArgumentType(_TEXT, "its address as text, such as 'tcp://HOST:8786'"),
    "name control sheet time_unit encoding": ArgumentType(_TEXT, "its name as text"),
    "machine_rule format setup_mode jobs_in decimal dates": ArgumentType(_TEXT, "your choice as text"),
}
TYPES = {name: kind for names, kind in _TYPES.items() for name in names.split()}
_UNCHECKED = ("self", "source", "instance", "algorithm")  # those have errors of their own


def checks_arguments(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Make a function refuse an argument of the wrong type. None passes for an optional one."""
    declared = inspect.signature(function).parameters
    required = {name for name, parameter in declared.items() if parameter.default is parameter.empty}
    by_name = {name for name, item in declared.items() if item.kind is not item.VAR_KEYWORD}
    unknown = by_name.difference(TYPES, _UNCHECKED)
    assert not unknown, f"give the type of {unknown} in TYPES"

    def checked(name: str, value: Any) -> Any:
        if name not in TYPES or (value is None and name not in required):
            return value
        plain = _plain(value)
        if not TYPES[name].fits(plain):
            raise InputError(f"{name} is {reprlib.repr(value)}", f"Give {TYPES[name].expected}.")
        return plain

    @wraps(function)
    def call(*values: Any, **named: Any) -> Returned:
        placed = [*map(checked, declared, values), *values[len(declared) :]]
        return function(*placed, **{name: checked(name, value) for name, value in named.items()})

    return call


def _plain(value: Any) -> Any:
    """Convert the numbers and collections of NumPy and pandas to Python's own, and dates to text."""
    if _is_table(value):
        return value
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, date):
        return str(value)
    if isinstance(value, Mapping):
        return {name: v.item() if getattr(v, "shape", None) == () else v for name, v in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | list | tuple | os.PathLike):
        return list(value)
    return value
