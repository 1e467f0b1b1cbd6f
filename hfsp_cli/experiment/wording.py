"""Names and p-values as the sentences of a report have them."""

from collections.abc import Sequence

SMALLEST_P_SHOWN = 0.001
MAX_LETTERS_LISTED = 160


def listing(names: Sequence[str], joint: str = "and", most: int = 8) -> str:
    """Join names as "a, b and c", with "3 more" in place of those that are too many."""
    while most > 2 and len("".join(names[:most])) > MAX_LETTERS_LISTED:
        most -= 1
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return f"{', '.join(names[:-1])} {joint} {names[-1]}" if len(names) > 1 else "".join(names)


def p_equation(p: float) -> str:
    """Format a p-value as "p = 0.012" or "p < 0.001"."""
    return f"p < {SMALLEST_P_SHOWN}" if p < SMALLEST_P_SHOWN else f"p = {p:.3f}"
