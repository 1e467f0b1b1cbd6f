"""Aligning cells in monospaced text, where a Chinese character is two columns wide."""

from rich.cells import cell_len


def padded(cell: str, width: int, is_text: bool) -> str:
    """Pad a cell to a width: text on its right, and a number on its left."""
    padding = " " * (width - cell_len(cell))
    return cell + padding if is_text else padding + cell
