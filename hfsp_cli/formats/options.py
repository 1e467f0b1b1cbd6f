"""The options that settle how a file is read."""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from hfsp_cli.formats.files import PathLike
from hfsp_cli.formats.values.numbers import to_millionths
from hfsp_cli.model.errors import InputError, located, suggest
from hfsp_cli.model.instance import SETUP_MODES, check_size

Pairs = str | Sequence[str] | Mapping[Any, Any]  # `a=b`, several of those, or a mapping

JOB_SHOP_FORMATS = ("job-shop", "taillard-job-shop")
BENCHMARK_FORMATS = ("stage-rows", "job-rows", "sdst", "vallada", "taillard", "fjs", *JOB_SHOP_FORMATS)
FORMATS = ("yaml", "json", "csv", "tsv", "xlsx", "xls", "ods", *BENCHMARK_FORMATS)
JOB_AXES = ("rows", "columns")
DECIMAL_SIGNS = ("point", "comma")
DATE_ORDERS = ("day-first", "month-first")
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):[0-5]\d|24:00")


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a shop. Each option means what the flag of its name does."""

    format: str | None = None
    machines: tuple[int, ...] | None = None
    stages: tuple[str, ...] | None = None
    setups: PathLike | None = None
    setup_mode: str | None = None
    time_unit: str | None = None
    sheet: str | None = None
    jobs_in: str | None = None
    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    start: str | None = None
    column: Mapping[str, str] = field(default_factory=dict)  # the role of each heading
    table: Mapping[str, str] = field(default_factory=dict)  # the kind of each sheet or file
    priorities: Mapping[str, int] = field(default_factory=dict)  # the weight of each, in millionths
    due_time: str | None = None
    zero_means_skip: bool = False
    keep_families: tuple[str, ...] = ()  # without a job today, but their setups are needed

    def __post_init__(self) -> None:
        for flag, value, choices in (
            ("--format", self.format, FORMATS),
            ("--setup-mode", self.setup_mode, SETUP_MODES),
            ("--jobs-in", self.jobs_in, JOB_AXES),
            ("--decimal", self.decimal, DECIMAL_SIGNS),
            ("--dates", self.dates, DATE_ORDERS),
        ):
            if value is not None and value not in choices:
                raise InputError(f"unknown value '{value}'", suggest(str(value), choices), place=flag)
        if self.due_time is not None and not _TIME_OF_DAY.fullmatch(str(self.due_time)):
            problem = f"'{self.due_time}' is not a time of day"
            raise InputError(problem, "Write it as 17:00.", place="--due-time")

    @classmethod
    def from_options(cls, **options: Any) -> "Reading":
        """Parse options as a user gives them, such as `machines="3,2"` or `[3, 2]`. None is not given."""
        parsers: dict[str, Callable[[Any], Any]] = {
            "machines": parse_machines,
            "stages": split_commas,
            "column": lambda pairs: _parse_pairs(pairs, "--column", "Menge=quantity"),
            "table": lambda pairs: _parse_pairs(pairs, "--table", "Sheet2=routings"),
            "priorities": _parse_priorities,
            "keep_families": tuple,
        }
        known = cls.__dataclass_fields__  # a misspelt option is refused even if it is None
        given = {name: value for name, value in options.items() if value is not None or name not in known}
        return cls(**given | {name: parse(given[name]) for name, parse in parsers.items() if name in given})

    @property
    def due_offset(self) -> timedelta:
        """The time of day that --due-time adds to a due date without one."""
        hours, minutes = map(int, (self.due_time or "0:00").split(":"))
        return timedelta(hours=hours, minutes=minutes)


def _parse_pairs(pairs: Pairs, flag: str, example: str) -> dict[str, str]:
    if isinstance(pairs, Mapping):
        return {str(name).strip(): str(value).strip() for name, value in pairs.items()}
    parsed = {}
    for pair in pairs if isinstance(pairs, list | tuple) else [pairs]:
        name, _, value = (part.strip() for part in str(pair).rpartition("="))
        if not (name and value):
            raise InputError(f"'{pair}' is not a name and a value", f'Write it as "{example}".', place=flag)
        parsed[name] = value
    return parsed


def merged_options(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    """Merge two sets of options. The second wins, but its --column and --table add to the first's."""
    merged = {**first, **second}
    for name in ("column", "table"):
        if name in first and name in second:
            ours, theirs = (Reading.from_options(**{name: each[name]}) for each in (first, second))
            merged[name] = getattr(ours, name) | getattr(theirs, name)
    return merged


def _parse_priorities(priorities: Pairs) -> dict[str, int]:
    pairs = split_commas(priorities) if isinstance(priorities, str) else priorities
    with located(place="--priorities"):
        weights = _parse_pairs(pairs, "--priorities", "High=5,Low=1")
        return {priority: to_millionths(weight) for priority, weight in weights.items()}


def column_flag(heading: str, role: str) -> str:
    return _quote_for_shell("--column", f"{heading}={role}")


def table_flag(name: str, kind: str) -> str:
    return _quote_for_shell("--table", f"{name}={kind}")


def _quote_for_shell(flag: str, value: str) -> str:
    """Return a flag and its value in double quotes, which suit every shell, unless it has active signs."""
    text = " ".join(value.split())
    return f"{flag} {shlex.quote(text)}" if set(text) & set('"$`!\\') else f'{flag} "{text}"'


def split_commas(items: str | Sequence[object]) -> tuple[str, ...]:
    parts = items.replace("，", ",").split(",") if isinstance(items, str) else items
    return tuple(str(part).strip() for part in parts)


def parse_machines(machines: str | Sequence[int]) -> tuple[int, ...]:
    """Parse the number of machines of each stage from `3,3,2,2` or a list."""
    words = split_commas(machines)
    if not words or not all(word.isdecimal() and len(word) < 10 and int(word) for word in words):
        raise InputError(
            f"'{machines}' is not a list of machine counts",
            "Give a count of 1 or more for each stage, such as 3,3,2,2.",
            place="--machines",
        )
    counts = tuple(map(int, words))
    with located(place="--machines"):
        check_size(1, len(counts), sum(counts))
    return counts
