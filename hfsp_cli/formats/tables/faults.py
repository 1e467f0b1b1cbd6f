"""Gathering the faults in a table's rows, so that one message lists them all."""

from collections.abc import Iterator
from contextlib import contextmanager

from hfsp_cli.model.errors import InputError, SeveralInputErrors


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
