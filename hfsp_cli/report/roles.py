"""The table of what each table and column of an instance was read as."""

from collections.abc import Sequence
from itertools import groupby

from hfsp_cli.formats.tables.account import TableAccount
from hfsp_cli.report.tables.table import Table

MOST_TIME_COLUMNS_LISTED = 4  # side by side and with one unit; more share a row


def roles_table(accounts: Sequence[TableAccount]) -> Table:
    rows: list[Sequence[str | None]] = []
    bold = set()
    for account in accounts:
        bold |= {(len(rows), 0), (len(rows), 2)}
        rows.append((account.table, None, account.role, None))
        for (role, unit), group in groupby(account.columns, lambda each: (each.role, each.unit)):
            headings = [each.column for each in group]
            if len(headings) > MOST_TIME_COLUMNS_LISTED and role == "time":
                headings = [f"{headings[0]} to {headings[-1]} ({len(headings)} columns)"]
            rows += [(None, heading, role, unit) for heading in headings]
    return Table(["Table", "Column", "Read as", "Unit"], rows, text_columns=4, bold=bold)
