"""What the commands that read or write instance files share."""

import functools
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hfsp_cli.cli import output
from hfsp_cli.cli.flag_groups import flag_group
from hfsp_cli.model.errors import InputError

if TYPE_CHECKING:
    from hfsp_cli.formats.read import Loaded

_FLAGS = {
    "format": (
        "NAME",
        "The file's format, where its ending and shape don't tell: yaml, json, csv, xlsx, "
        "stage-rows, job-rows, sdst, vallada, taillard, fjs, job-shop or taillard-job-shop.",
    ),
    "machines": ("3,3,2,2", "Machines in each stage, for a table that does not say."),
    "stages": ("A,B,C", "The stages in order, where a table leaves that open."),
    "setups": ("FILE", "Setup times (from × to) in a table or workbook of their own."),
    "setup_mode": ("MODE", "anticipatory (set up while the job is on its way) or on_arrival."),
    "time_unit": ("UNIT", "The unit of the times: s, min, h or d."),
    "sheet": ("NAME", "The sheet with the processing times, or the instance in a benchmark file of several."),
    "jobs_in": ("rows|columns", "Where a table has its jobs, if its labels don't tell."),
    "decimal": ("point|comma", "The decimal sign, where 1,500 could be read in two ways."),
    "dates": ("day-first|month-first", "What comes first in a date such as 3/4/2026."),
    "encoding": ("NAME", "A text file's encoding, such as gbk or cp1252. Default: recognised."),
    "column": (
        '"HEADING=ROLE"',
        'What a column is, as in "Menge=quantity". `hfsp check` shows the roles. Repeatable.',
    ),
    "table": (
        '"NAME=KIND"',
        'What a sheet or file is, as in "Sheet2=routings" or "Stock=ignore". Repeatable.',
    ),
    "priorities": ("High=5,Low=1", "The weight of each priority."),
    "due_time": ("HH:MM", "The time of day of a due date that has none.  [default: 00:00]"),
    "zero_means_skip": (None, "A processing time of 0 counts as an empty cell: the job does not go there."),
}
_REPEATABLE = ("column", "table")

# One file or folder, or the several files of an order book.
instance_argument = click.argument("instance", nargs=-1, metavar="[INSTANCE]...")
start_option = click.option(
    "--start",
    metavar="WHEN",
    help='The moment of time 0, which dates in a table count from: "2026-03-02 06:00".',
)
force_option = click.option("--force", is_flag=True, help="Replace a file that is there.")


def input_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags. The command gets those that were given as `reading`, with its own --start if any."""

    @functools.wraps(command)
    def with_reading(*args: Any, **flags: Any) -> Any:
        given = {name: flags.pop(name) for name in _FLAGS} | {"start": flags.get("start")}
        reading = {name: value for name, value in given.items() if value not in (None, (), False)}
        return command(*args, reading=reading, **flags)

    options = (
        click.option(
            f"--{name.replace('_', '-')}",
            name,
            metavar=metavar,
            help=text,
            multiple=name in _REPEATABLE,
            is_flag=not metavar,
        )
        for name, (metavar, text) in _FLAGS.items()
    )
    return flag_group("Reading the instance", *options)(with_reading)


def load(source: str | Sequence[str], reading: dict[str, Any]) -> "Loaded":
    """Read an instance, and say on standard error what was understood."""
    from hfsp_cli.formats.read import load_instance

    loaded = load_instance(source, **reading)
    for note in loaded.notes:
        output.note(note)
    return loaded


def refuse_to_replace(paths: Iterable[Path], hint: str = "Choose another name, or add --force.") -> None:
    for path in paths:
        if os.path.lexists(path):
            raise InputError("the file exists already", hint, str(path))
