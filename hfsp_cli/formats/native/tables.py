"""The tables of numbers in a YAML or JSON instance."""

import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from hfsp_cli.formats.text.documents import Node
from hfsp_cli.formats.text.trees import Bare
from hfsp_cli.formats.values.draft import check_setup_cells, stack_setups
from hfsp_cli.formats.values.numbers import to_millionths
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.instance import BARRED, Ints, Job, Setups, families_of

_PLAIN_TYPES = frozenset((int, float, str, Bare, type(None)))


def check_length(node: Node, count: int, unit: str, what: str) -> None:
    if not node.is_list:
        raise node.error(f"expected a list of {count} {what}", f"Give one for each {unit}, in [brackets].")
    if len(node.value) != count:
        commas = " Write decimals with a point: [1,5] is two numbers." if len(node.value) > count else ""
        problem = f"expected {count} {what}, but found {len(node.value)}"
        raise node.error(problem, f"Give one for each {unit}.{commas}")


class NumberTables:
    """A reader of an instance's tables. One that stages share, by the top key or an alias, is read once."""

    def __init__(self, jobs: list[Job], wanted_families: Iterable[str], setups: Iterable[Node]) -> None:
        """List the jobs' families, then those `wanted_families` that have a row in any of the `setups`."""
        self.jobs, own = jobs, families_of(jobs)
        listed = {
            family for node in setups for table in _setup_tables(node) for family in _nodes_by_family(table)
        }
        self.other_families = tuple(dict.fromkeys(f for f in wanted_families if f in listed and f not in own))
        self.families = own + self.other_families
        self.unused_families: dict[str, None] = {}
        self._convert = cache(lambda value: BARRED if value is None else to_millionths(value))
        self._known: dict[int, tuple[Any, Setups]] = {}
        self._setup_cells = 0

    def times(self, node: Node, machines: int, needs_a_machine: bool = True) -> Ints:
        """Read a table [job, machine] of times, with BARRED for a null."""
        check_length(node, len(self.jobs), "job", "rows")
        times = np.empty((len(self.jobs), machines), np.int64)
        for index, row in enumerate(node.items()):
            if row.is_list:
                check_length(row, machines, "machine", "times")
                times[index] = self._read_row(row)
                if needs_a_machine and times[index].max() == BARRED:
                    raise row.error(
                        f"no machine of this stage can take job '{self.jobs[index].name}'",
                        "Give it a time, or write a single null for the row if the job skips the stage.",
                    )
            else:
                times[index] = BARRED if row.is_null else row.millionths()
        return times

    def setup_times(self, node: Node, machines: int) -> Ints:
        if not node.is_list:
            return np.full((len(self.jobs), machines), node.millionths(), np.int64)
        return self.times(node, machines, needs_a_machine=False).clip(0)

    def for_each_job(self, node: Node, what: str) -> Ints:
        """Read a value per job from one number or from a list, in which a null becomes -1."""
        if not node.is_list:
            return np.full(len(self.jobs), node.millionths(), np.int64)
        check_length(node, len(self.jobs), "job", what)
        return np.array(self._read_row(node), np.int64)

    def check_set_up_for(self, node: Node, setups: Node, machine: int) -> None:
        """Refuse a `set_up_for` whose setups the machine's table lacks."""
        name, tables = node.text(), _setup_tables(setups)
        table = tables[machine % len(tables)]
        known = [job.name for job in self.jobs]
        if table.is_mapping:
            known = [*families_of(self.jobs), *_nodes_by_family(table), *known]
        if name not in known:
            kind = "family" if table.is_mapping else "job"
            problem = f"the stage's setups are by {kind}, and have no {kind} '{name}'"
            raise node.error(problem, suggest(name, dict.fromkeys(known)))
        if table.is_mapping and name in self.other_families and name in _nodes_by_family(table):
            row = _nodes_by_family(table)[name]
            given = {} if row.is_null else _nodes_by_family(row)
            for family in families_of(self.jobs):
                if family not in given or given[family].is_null:
                    raise row.error(*_missing_setup_message(name, family))

    def initial_setups(self, node: Node) -> Ints:
        check_length(node, len(self.jobs), "job", "initial setups")
        return np.array(self._read_row(node), np.int64).clip(0)

    def setups(self, node: Node, machines: int | None) -> Setups | None:
        """Read a stage's setup table, or its machines' tables. Return None for `setups: 0`."""
        if node.value in (0, "0") and not isinstance(node.value, bool):
            return None
        parts = _setup_tables(node)
        if machines and parts[0] is not node:
            check_length(node, machines, "machine of the stage", "setup tables")
        if id(node.value) not in self._known:
            self._known[id(node.value)] = node.value, self._stack_tables(node, parts)
        return self._known[id(node.value)][1]

    def _stack_tables(self, node: Node, parts: list[Node]) -> Setups:
        by_family = parts[0].is_mapping
        distinct = {id(part.value): part for part in parts}
        side = len(self.families if by_family else self.jobs)
        self._setup_cells += side * side * (len(parts) if len(distinct) > 1 else 1)
        with node.blame():
            check_setup_cells(self._setup_cells)
        read = self._read_family_table if by_family else self._read_job_matrix
        tables = {key: read(part) for key, part in distinct.items()}
        return stack_setups([tables[id(part.value)] for part in parts], by_family)

    def _read_job_matrix(self, node: Node) -> Ints:
        count = len(self.jobs)
        check_length(node, count, "job", "rows of setups")
        matrix = np.empty((count, count), np.int64)
        for index, row in enumerate(node.items()):
            check_length(row, count, "job", "setups")
            matrix[index] = self._read_row(row, diagonal=index)
            if matrix[index].min() == BARRED:
                raise row.child(int(matrix[index].argmin())).error("a setup is null", "Write 0 for none.")
        return matrix

    def _read_family_table(self, node: Node) -> Ints:
        place = {family: index for index, family in enumerate(self.families)}
        table = np.full((len(place), len(place)), BARRED, np.int64)
        np.fill_diagonal(table, 0)
        for source, row in node.entries().items():
            for target, cell in ({} if row.is_null else row.entries()).items():
                setup = None if cell.is_null else cell.millionths()
                pair = [_family_name(name) for name in (source, target)]
                unused = [name for name in pair if name not in place]
                self.unused_families.update(dict.fromkeys(unused))
                if setup is not None and not unused:
                    table[place[pair[0]], place[pair[1]]] = setup
        own = len(place) - len(self.other_families)
        if table[:own, :own].min() == BARRED:
            source, target = (self.families[index] for index in divmod(int(table[:own, :own].argmin()), own))
            problem, hint = _missing_setup_message(source, target)
            if self.unused_families:
                hint += f" No job is of: {', '.join(list(self.unused_families)[:10])}."
            raise _nodes_by_family(node).get(source, node).error(problem, hint)
        # A stage need not list a family that has no job. If it ever needs that setup, it assumes the worst.
        return np.where(table == BARRED, table[:own].max(axis=0).clip(0), table)

    def _read_row(self, node: Node, diagonal: int | None = None) -> list[int]:
        values = list(node.value)
        if diagonal is not None:
            values[diagonal] = 0
        if _PLAIN_TYPES.issuperset(map(type, values)):
            try:
                return list(map(self._convert, values))
            except InputError:
                pass  # the slow way below finds the place
        cells = node.items()
        return [
            0 if cell.key == diagonal else BARRED if cell.is_null else cell.millionths() for cell in cells
        ]


def _setup_tables(node: Node) -> list[Node]:
    """Return the one table of a stage's setups, or the tables of its machines."""
    if not (node.is_list and node.value):
        return [node]
    first = node.child(0)
    is_table = first.is_mapping or (first.is_list and bool(first.value) and first.child(0).is_list)
    return node.items() if is_table else [node]


def _nodes_by_family(table: Node) -> dict[str, Node]:
    return {_family_name(key): row for key, row in table.entries().items()} if table.is_mapping else {}


def _family_name(key: str) -> str:
    return unicodedata.normalize("NFC", key).strip()


def _missing_setup_message(source: str, target: str) -> tuple[str, str]:
    problem = f"the setup from family '{source}' to family '{target}' is missing"
    return problem, f"Add '{source}: {{{target}: ...}}'."
