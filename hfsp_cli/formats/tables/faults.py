"""Faults in a table's rows are gathered, so that one look at the message mends them all."""

from collections.abc import Iterator
from contextlib import contextmanager

from hfsp_cli.model.errors import InputError, SeveralInputErrors


def note_or_raise(error: InputError, faults: list[InputError] | None) -> None:
    """Where a flag is the mend, it mends every such cell, so the first is enough."""
    if faults is None or "--" in error.hint:
        raise error from None
    faults.append(error)


@contextmanager
def gathered_faults() -> Iterator[list[InputError]]:
    """Gives a list to add faults to, and raises them all at the end or with the first error that stops it."""
    faults: list[InputError] = []
    try:
        yield faults
    except InputError as error:
        faults.append(error)
    distinct = list({str(fault): fault for fault in faults}.values())
    if distinct:
        raise distinct[0] if len(distinct) == 1 else SeveralInputErrors(distinct)
