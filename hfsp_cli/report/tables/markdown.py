"""Tables as Markdown."""

import html
import re
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from hfsp_cli.report.tables.table import Table
from hfsp_cli.report.tables.terminal import padded
from hfsp_cli.report.text import printable

_MARKUP = re.compile(r"[\\`*_\[\]|~$#]")


def markdown_document(tables: Sequence[Table], conclusion: str) -> str:
    """Return a document with each table under its title, and the conclusion last."""
    blocks = []
    for table in tables:
        notes = map(_escaped, table.notes)
        blocks += [f"## {_escaped(table.title)}", "\n".join(_table_lines(table)), "\n".join(notes)]
    return "\n\n".join(filter(None, [*blocks, _escaped(conclusion)])) + "\n"


def _table_lines(table: Table) -> Iterator[str]:
    is_text = [column < table.text_columns for column in range(len(table.header))]
    rows = [list(map(_escaped, row)) for row in table.texts]
    for row, column in table.bold:
        rows[row][column] = f"**{rows[row][column]}**"
    rows[:0] = list(map(_escaped, table.header)), [":--" if left else "--:" for left in is_text]
    widths = [max(map(cell_len, cells)) for cells in zip(*rows, strict=True)]
    return (f"| {' | '.join(map(padded, row, widths, is_text))} |" for row in rows)


def _escaped(text: str) -> str:
    return html.escape(_MARKUP.sub(r"\\\g<0>", printable(text)), quote=False)
