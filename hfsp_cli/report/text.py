"""Users' text and numbers, made fit to show."""

import re

# Control characters, lone surrogates, line separators, and the marks that reorder a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Escape each character of the text that a terminal would obey, or XML refuse."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def encodable(text: str, encoding: str) -> str:
    """Return printable text as a terminal with this encoding gets it, so that its width is known."""
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def shortened(text: str, most: int) -> str:
    """Cut printable text to `most` characters. Names tend to differ at their ends, so the middle goes."""
    text = printable(text)
    if len(text) <= most:
        return text
    head = (most - 2) // 2
    return f"{text[:head]}..{text[head + 2 - most :]}"


def with_unit(label: str, unit: str) -> str:
    """Add a unit, if there is one, to a label: `Makespan (min)`."""
    return f"{label} ({printable(unit)})" if unit else label


def counted(count: int, noun: str) -> str:
    """Spell a count with its noun: `1 run`, `2,000 runs`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
