"""Standard output carries the answer; notes, warnings and progress go to standard error."""

import errno
import json
import os
import re
import sys
from typing import IO, TYPE_CHECKING, Any

from hfsp_cli.report.text import printable

if TYPE_CHECKING:
    from rich.console import Console

PIPED_WIDTH = 120


def console(stderr: bool = False, piped_width: int = PIPED_WIDTH) -> "Console":
    """Return a console that reads no markup, so that names show as typed. Pass them through `printable`."""
    import shutil

    from rich.console import Console

    class Output(Console):
        def on_broken_pipe(self) -> None:
            _discard_output(self.file)

    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    width = shutil.get_terminal_size((piped_width, 0)).columns if piped else None
    return Output(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def say(line: str = "") -> None:
    """Print a line of the answer. It is never wrapped, so that a path in it can be copied."""
    _write(printable(line), sys.stdout)


def note(line: str) -> None:
    _write(printable(line), sys.stderr)


def warn(line: str) -> None:
    note(f"Warning: {line}")


def warn_lines(text: str) -> None:
    """Print a warning of several lines, such as one with a traceback."""
    for line in f"Warning: {text}".split("\n"):
        note(line)


def print_json(document: Any) -> None:
    from hfsp_cli.formats.text.json_writer import dump_json

    text = dump_json(document).rstrip("\n")
    is_unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    # JSON's own escapes stand in for what the terminal can't encode or would obey.
    unsafe = "[\x7f-\x9f\ud800-\udfff]" if is_unicode else "[^\x00-\x7e]"
    _write(re.sub(unsafe, lambda match: json.dumps(match[0])[1:-1], text), sys.stdout)


def _write(line: str, stream: IO[str]) -> None:
    try:
        print(line, file=stream, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second for a closed pipe
            raise
        _discard_output(stream)


def _discard_output(stream: IO[str]) -> None:
    """Send further output nowhere, as after `| head`. The command goes on, to save its files."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
