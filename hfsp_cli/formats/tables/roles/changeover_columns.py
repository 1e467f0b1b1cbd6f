"""The roles in a table of changeovers, and whether a square table is one at all."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from hfsp_cli.formats.sheets.grid import Cell
from hfsp_cli.formats.tables.cells import are_amounts_or_blank, folded, is_amount
from hfsp_cli.formats.tables.headings import name_in, role_of, unit_in
from hfsp_cli.formats.tables.labels import Names
from hfsp_cli.formats.tables.roles import captions, kinds
from hfsp_cli.formats.tables.roles.columns import as_list, have_same_labels
from hfsp_cli.formats.tables.roles.table import ShopTable, best

_NO_SETUPS = re.compile(r"score|distance|correlat|similar|preceden|compatib|probab|\bcosts?\b|距离|相关")


def decide_changeovers(table: ShopTable) -> None:
    """Decide the column roles in a list of from, to and time. A matrix's columns get no roles."""
    if not (table.having("from") and table.having("to")) or role_of(table.grid.rows[0][0]) == "corner":
        _refuse_unnamed_ends(table)
        table.columns = []
        return
    table.take("from", "to", "machine")
    if stage := best(table.having("stage"), lambda column: "work_centre" in column.topics):
        stage.is_read = True
    named = table.having("setup", "time")
    unknown = [column for column in table.having(None) if table.is_numeric(column)]
    times = [column for column in named if column.is_given] or named or unknown
    if not times:
        raise table.lacks("setup", "setup times", list(filter(table.is_mostly_numbers, table.columns)))
    for column in times:
        column.read_as("setup")
    for column in unknown:
        if not column.is_read and column.speaks_of_time and not table.is_empty(column):
            raise table.unsure(column, f"'{column.heading}' is a time beside the changeover's", "ignore")


def _refuse_unnamed_ends(table: ShopTable) -> None:
    """Refuse two columns with the same names: they make a list whose direction only the user knows."""
    names = [each for each in table.columns[:6] if table.filled(each) and not table.is_mostly_numbers(each)]
    for first, second in pairwise(names):
        if have_same_labels(table, first, second):
            flags = f"{first.flag('from')} {second.flag('to')}"
            problem = "the headings do not say which of these columns is 'from' and which is 'to'"
            raise table.error(first, problem, f"Add {flags}, or the reverse.")


def take_setups_by_stage(table: ShopTable, stages: Collection[str]) -> None:
    """Treat a matrix with a column for each stage as each job's own setups, not as job to job."""
    listed = as_list(table.grid)
    columns = listed.columns[1:]
    if table.columns or not columns or not all(folded(name_in(each.heading)) in stages for each in columns):
        return
    if listed.share(listed.columns[0], stages):
        return
    table.kind, table.columns = "products", listed.columns
    for column in columns:
        column.role, column.unit = "setup", column.unit or unit_in([*table.grid.titles, table.grid.name])


def setup_labels(tables: Iterable[ShopTable]) -> set[str]:
    """Return the folded names of the jobs or families in tables of changeovers."""
    labels: set[Cell] = set()
    for table in tables:
        edges = table.grid.rows[0][1:], table.grid.columns[0][1:]
        for line in [table.distinct_cells(column) for column in table.read("from", "to")] or edges:
            labels.update(line)
    return set(map(folded, labels))


def is_about_jobs(table: ShopTable, others: Sequence[ShopTable]) -> bool:
    """Return whether a table shaped like setups holds them: not if its name or all labels are foreign."""
    grid = table.grid
    if table.is_given or captions.says_setups(grid):
        return True
    is_between_stages = captions.topics(grid) & {"transport", "wait", "max_wait"}
    if is_between_stages or any(map(_NO_SETUPS.search, captions.texts(grid))):
        return False
    is_numbered = are_amounts_or_blank(grid.rows[0][1:])
    if table.columns or kinds.says_from_and_to(grid) or is_numbered:
        return True
    labels = Names([label for label in setup_labels([table]) if label and not is_amount(label)])
    cells = {cell for other in others for row in other.grid.rows for cell in row}
    return any(labels.find(cell) is not None for cell in cells)
