"""The errors that users are meant to read."""

import difflib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

Say = Callable[[str], None]  # passes a note or a warning on to the user


class HfspError(Exception):
    """Work that could not be done, with a message for the user (exit code 1)."""


class InputError(HfspError, ValueError):
    """Bad input or usage (exit code 2): what is wrong, where, and a hint on how to fix it."""

    def __init__(
        self, problem: str, hint: str = "", file: str = "", place: str = "", *, mend: str = ""
    ) -> None:
        super().__init__(problem, hint or mend, file, place)
        self.problem, self.hint, self.file, self.place = problem, hint or mend, file, place

    @property
    def mend(self) -> str:
        """The released name of `hint`."""
        return self.hint

    def located(self, file: str = "", place: str = "") -> "InputError":
        """Return a copy of the error, with the file and place filled in where it had none."""
        return type(self)(self.problem, self.hint, self.file or file, self.place or place)

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        text = f"{where}: {self.problem}" if where else self.problem
        return f"{text}. {self.hint}" if self.hint else text


class SeveralInputErrors(InputError):
    """Errors that were found together. Its own problem, hint, file and place are those of the first."""

    MOST_LISTED = 50

    def __init__(self, errors: Sequence[InputError]) -> None:
        super().__init__(errors[0].problem, errors[0].hint, errors[0].file, errors[0].place)
        self.errors = tuple(errors)

    def __reduce__(self) -> tuple[type, tuple[Sequence[InputError]]]:
        return SeveralInputErrors, (self.errors,)

    def located(self, file: str = "", place: str = "") -> InputError:
        return SeveralInputErrors([error.located(file, place) for error in self.errors])

    @property
    def lines(self) -> list[str]:
        """The lines of the message. If there are too many errors to list, one with each hint comes first."""
        shown = self.errors
        if len(shown) > self.MOST_LISTED:
            kinds = {error.hint[-20:]: error for error in reversed(shown)}
            shown = tuple(dict.fromkeys((*reversed(kinds.values()), *shown)))[: self.MOST_LISTED]
        more = [f"  and {len(self.errors) - len(shown):,} more"] * (len(shown) < len(self.errors))
        return [f"the input has {len(self.errors):,} faults:", *(f"  - {error}" for error in shown), *more]

    def __str__(self) -> str:
        return "\n".join(self.lines)


class NoScheduleError(HfspError):
    """No schedule was found that keeps the rules and the limit on the makespan."""


class BreachError(NoScheduleError):
    """A schedule misses pins or deadlines. `breaches` has a phrase for each."""

    def __init__(self, breaches: Sequence[str], lead: str = "in this order,") -> None:
        super().__init__(breaches, lead)
        self.breaches, self.lead = breaches, lead

    def __str__(self) -> str:
        return f"{self.lead} {first_few(self.breaches, 10, joint='; ')}."


@contextmanager
def located(file: str = "", place: str = "") -> Iterator[None]:
    """Give this file and place to any InputError within the block that lacks them."""
    try:
        yield
    except InputError as error:
        raise error.located(file, place) from None


def first_few(names: Sequence[str], most: int = 6, joint: str = ", ") -> str:
    """Join the first few names for a message."""
    return joint.join(names[:most]) + f"{joint}..." * (len(names) > most)


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return the hint for a word that is none of the choices: the closest one, and a list of them."""
    known = list(choices)
    return f"{close_match(word, known)}Use one of: {first_few(known, 20)}."


def close_match(word: str, choices: Iterable[str]) -> str:
    """Return "Did you mean ...? " if one of the choices is close to the word, and else ""."""
    close = difflib.get_close_matches(word, list(choices), n=1)
    return f"Did you mean '{close[0]}'? " if close else ""


def failure_text(error: OSError | InputError) -> str:
    """Say which file could not be written and why, without a full stop."""
    if isinstance(error, InputError):
        return f"{error.file}: {error.problem}"
    return f"{error.filename}: {error.strerror}" if error.filename else str(error)


def note_or_raise(error: InputError, faults: list[InputError] | None) -> None:
    """Add an error to `faults`, but raise it without a list, or if a flag fixes every such cell."""
    if faults is None or "--" in error.hint:
        raise error from None
    faults.append(error)


@contextmanager
def gathered_faults() -> Iterator[list[InputError]]:
    """Yield a list for faults, and raise them all at the end, or with the first error that is raised."""
    faults: list[InputError] = []
    try:
        yield faults
    except InputError as error:
        faults.append(error)
    distinct = list({str(fault): fault for fault in faults}.values())
    if distinct:
        raise distinct[0] if len(distinct) == 1 else SeveralInputErrors(distinct)
