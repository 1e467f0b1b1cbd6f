"""Showing a fault in a user's code as their own traceback, without the frames that led to it."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from hfsp_cli.algorithms.user.snapshot import is_library

_HFSP = str(Path(__file__).parents[2])


class Fault(NamedTuple):
    message: str  # such as `KeyError: 3`
    file: str  # with `line`, the last place in the user's own code
    line: int | None
    traceback: str

    @property
    def summary(self) -> str:
        return f"{self.message} ({Path(self.file).name}, line {self.line})" if self.file else self.message


def call_user(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """Call a user's code. All such calls pass through here, so that `user_fault` knows where they begin."""
    try:
        return function(*arguments, **keywords)
    except SystemExit as error:  # it must not end a worker, or the whole experiment
        raise RuntimeError(f"it called exit({error.code!r})").with_traceback(error.__traceback__) from None


def user_fault(error: BaseException) -> Fault | None:
    """Describe an error that came out of a user's code, or return None for any other."""
    if not any(frame.f_code is call_user.__code__ for frame, _ in traceback.walk_tb(error.__traceback__)):
        return None
    report = traceback.TracebackException.from_exception(error)
    frames = list(report.stack)
    del frames[: next(place for place, frame in enumerate(frames) if frame.filename == __file__)]
    frames = [frame for frame in frames if not _is_internal_frame(frame.filename)]
    report.stack = traceback.StackSummary.from_list(frames)
    places = [(frame.filename, frame.lineno) for frame in frames if not is_library(frame.filename)]
    message = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        message = error.msg
        places.append((error.filename, error.lineno))
    file, line = places[-1] if places else (frames[0].filename, frames[0].lineno) if frames else ("", None)
    message = f"{type(error).__name__}: {' '.join(message.split())}".removesuffix(": ")
    return Fault(message.removesuffix("."), file, line, "".join(report.format()).rstrip())


def _is_internal_frame(file: str) -> bool:
    return Path(file).is_relative_to(_HFSP) or "importlib" in file
