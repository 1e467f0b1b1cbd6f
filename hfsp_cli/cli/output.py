"""Standard output carries the answer; notes, warnings and progress go to standard error."""

import json
import re
import sys
from typing import TYPE_CHECKING, Any

import click

from hfsp_cli.report.text import printable

if TYPE_CHECKING:
    from rich.console import Console

PIPED_WIDTH = 120


def console(stderr: bool = False) -> "Console":
    """A console that reads no markup, so that names show as typed. Pass them through `printable`."""
    import shutil

    from rich.console import Console

    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    width = shutil.get_terminal_size((PIPED_WIDTH, 0)).columns if piped else None
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def say(line: str = "") -> None:
    """A line of the answer. It is never wrapped, so that a path in it can be copied."""
    print(printable(line), flush=True)


def note(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def warn(line: str) -> None:
    note(f"Warning: {line}")


def print_json(document: Any) -> None:
    from hfsp_cli.formats.json_text import dump_json

    text = dump_json(document).rstrip("\n")
    is_unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    # JSON's own escapes stand in for what the terminal can't encode or would obey.
    unsafe = "[\x7f-\x9f\ud800-\udfff]" if is_unicode else "[^\x00-\x7e]"
    click.echo(re.sub(unsafe, lambda match: json.dumps(match[0])[1:-1], text))
