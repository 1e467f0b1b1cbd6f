"""Giving setup tables to their stages and machines, with rows and columns matched by label."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hfsp_cli.formats.assembly import Draft, check_setup_cells, stack_setups
from hfsp_cli.formats.sheets.grid import Grid, text_of
from hfsp_cli.formats.tables.amounts import Amounts, Strip
from hfsp_cli.formats.tables.jobs import Detail
from hfsp_cli.formats.tables.labels import Names
from hfsp_cli.formats.tables.scopes import Scope, scopes_of
from hfsp_cli.formats.tables.setup_tables import SetupTable
from hfsp_cli.formats.tables.words import ATTRIBUTES, INITIAL, folded, is_blank, meaning, split_unit, unit_in
from hfsp_cli.model.errors import suggest
from hfsp_cli.model.instance import BARRED, Ints, Setups, families_of

_NO_JOB_BEFORE = re.compile(r"start|idle|none|empty|cold|-|0|开始|空闲?|无")


def source_of(grid: Grid) -> str:
    return f"sheet '{grid.sheet}'" if grid.sheet else Path(grid.file).name


def adopt_families(draft: Draft, details: list[Detail], tables: list[SetupTable]) -> Detail | None:
    """Where the setups are by colour or grade, the column that has those labels gives the families."""
    known = Names(list(dict.fromkeys(label for table in tables for label in table.labels)))
    if not tables or any(job.family for job in draft.jobs) or known.find(draft.jobs[0].name) is not None:
        return None
    for detail in details:
        cells = [(job, cell) for job, cell in zip(detail.jobs, detail.cells.cells, strict=True) if cell != ""]
        if detail.kind not in ATTRIBUTES and cells and all(known.find(cell) is not None for _, cell in cells):
            for job, cell in cells:
                draft.jobs[job] = replace(draft.jobs[job], family=text_of(cell))
            draft.notes.append(f"families from {detail.kind}")
            return detail
    return None


def apply_setups(draft: Draft, tables: list[SetupTable], amounts: Amounts) -> None:
    """A machine's own table wins over its stage's, and that over the shared one."""
    given = scopes_of(tables, draft.stages)
    chosen = [
        [
            given.get(Scope(index, machine)) or given.get(Scope(index)) or given.get(Scope())
            for machine in range(len(stage.machines))
        ]
        for index, stage in enumerate(draft.stages)
    ]
    reader = _Reader(draft, amounts)
    read = {}
    for table in {id(table): table for table in given.values()}.values():
        needed = np.zeros(len(draft.jobs), bool)
        for stage, row in zip(draft.stages, chosen, strict=True):
            needed |= (stage.times[:, [each is table for each in row]] != BARRED).any(axis=1)
        read[id(table)] = reader.read(table, needed)
    distinct: dict[tuple[bool, bytes], Setups] = {}
    combined: dict[tuple[int, ...], Setups] = {}
    for index, (stage, row) in enumerate(zip(draft.stages, chosen, strict=True)):
        parts = [read[id(table)] if table else None for table in row]
        if not any(parts):
            draft.stages[index] = replace(stage, setups=None)
            continue
        if (key := tuple(map(id, row))) not in combined:
            setups = reader.combine([part and part[0] for part in parts])
            combined[key] = distinct.setdefault((setups.by_family, setups.tables.tobytes()), setups)
        firsts = [part[1] for part in parts if part and part[1] is not None]
        if any(not np.array_equal(first, firsts[0]) for first in firsts):
            grid = next(table.grid for table in row if table)
            raise grid.error(
                0, 0, "the machines of a stage have different initial setups", "Make them equal."
            )
        initial = firsts[0] if firsts else stage.initial_setups
        draft.stages[index] = replace(stage, setups=combined[key], initial_setups=initial)
    draft.notes[:0] = [_describe(given, draft), *reader.notes]


def _describe(given: dict[Scope, SetupTable], draft: Draft) -> str:
    uses: dict[str, list[str]] = {}
    for scope, table in given.items():
        name = "all stages" if len(given) == 1 else "the others"
        if scope.stage is not None:
            stage = draft.stages[scope.stage]
            name = stage.name if scope.machine is None else f"{stage.name}/{stage.machines[scope.machine]}"
        uses.setdefault(source_of(table.grid), []).append(name)
    kind = " by family" * all(stage.setups.by_family for stage in draft.stages if stage.setups)
    parts = [f"{source} for {', '.join(names)}" for source, names in uses.items()]
    return f"setups{kind} from {_some(parts)}"


def _some(names: list[str]) -> str:
    return ", ".join(names[:6]) + ", ..." * (len(names) > 6)


class _Reader:
    def __init__(self, draft: Draft, amounts: Amounts) -> None:
        self.amounts, self.cells = amounts, 0
        self.notes: dict[str, None] = {}
        self.jobs, self.families = [job.name for job in draft.jobs], list(families_of(draft.jobs))
        place = {family: index for index, family in enumerate(self.families)}
        self.family_index = np.array([place[job.family or job.name] for job in draft.jobs])
        self.finders = Names(self.jobs), Names(self.families)

    def read(self, table: SetupTable, needed: np.ndarray) -> tuple[Setups, Ints | None]:
        """The table, and the initial setups if it has a row for them. Only `needed` jobs must be in it."""
        by_family, place = self._match(table, needed)
        names = self.families if by_family else self.jobs
        wanted = np.unique(self.family_index[needed]) if by_family else np.flatnonzero(needed)
        self._count(len(names) ** 2)
        matrix = np.full((len(names) + 1, len(names)), BARRED, np.int64)  # the last row: no job before
        for column in table.columns:
            target = place.get(column.target)
            if target is None or target == len(names):
                continue
            sources = list(map(place.get, column.sources))
            keep = [i for i, at in enumerate(sources) if at is not None and at != target]
            if by_family:  # within a family there may be a setup, or a cross for none
                cells = column.times.cells
                keep += [i for i, at in enumerate(sources) if at == target and cells[i] not in ("x", "X")]
            strip = column.times._replace(rows=[column.times.rows[index] for index in keep])
            rows = [sources[index] or 0 for index in keep]
            if len(set(rows)) < len(rows) or (matrix[rows, target] != BARRED).any():
                twice = next(i for i, r in enumerate(rows) if r in rows[:i] or matrix[r, target] != BARRED)
                problem = (
                    f"the setup from '{column.sources[keep[twice]]}' to '{column.target}' is given twice"
                )
                raise strip.error(twice, problem, "Keep one of the two.")
            matrix[rows, target] = self.amounts.read(strip)
        first, matrix = matrix[-1], matrix[:-1]
        np.fill_diagonal(matrix, matrix.diagonal().clip(0))
        gaps = (matrix == BARRED)[np.ix_(wanted, wanted)]
        if gaps.any():
            source, target = wanted[list(divmod(int(gaps.argmax()), len(wanted)))]
            raise table.grid.error(
                *_cell_of(table, place, source, target),
                f"the setup from '{names[source]}' to '{names[target]}' is missing",
                "Fill it in, with 0 where there is none.",
            )
        initial = (first[self.family_index] if by_family else first).clip(0) if first.max() > BARRED else None
        return Setups(matrix.clip(0)[None], by_family), initial

    def _count(self, cells: int) -> None:
        self.cells += cells
        check_setup_cells(self.cells)

    def _match(self, table: SetupTable, needed: np.ndarray) -> tuple[bool, dict[str, int]]:
        """Whether the labels are families, and the place of each."""
        labels, grid = table.labels, table.grid
        if not table.is_labelled:
            if not grid.height == grid.width == len(self.jobs):
                problem = (
                    f"{grid.height} × {grid.width} setups with no labels don't fit {len(self.jobs)} jobs"
                )
                raise grid.error(0, 0, problem, "Label the rows and columns with the jobs or families.")
            self.notes["the setups have no labels, so they follow the order of the jobs"] = None
            return False, {label: index for index, label in enumerate(labels)}
        places = [{x: at for x in labels if (at := finder.find(x)) is not None} for finder in self.finders]
        wanted = set(np.flatnonzero(needed).tolist()), set(self.family_index[needed].tolist())
        missing = [sorted(want - set(found.values())) for want, found in zip(wanted, places, strict=True)]
        by_family = not missing[1] and (table.says_family or bool(missing[0]))
        if missing[0] and missing[1]:
            by_family = self.families != self.jobs and (table.says_family or len(places[1]) >= len(places[0]))
            name = (self.families if by_family else self.jobs)[missing[by_family][0]]
            raise grid.error(
                0,
                0,
                f"the setups have no row or column for {'family' if by_family else 'job'} '{name}'",
                f"Add them, or mend the label. The table has: {_some(labels)}.",
            )
        place, unknown = places[by_family], []
        for label in labels:
            if label not in place and (
                INITIAL.search(folded(label)) or _NO_JOB_BEFORE.fullmatch(folded(label))
            ):
                place[label] = len(self.families if by_family else self.jobs)
                self.notes[f"initial setups from the row '{label}'"] = None
            elif label not in place:
                unknown.append(label)
        if unknown:
            self.notes[f"setups of {_some(unknown)} not needed"] = None
        return by_family, place

    def combine(self, parts: list[Setups | None]) -> Setups:
        """One stage's setups from those of its machines."""
        by_family = all(part.by_family for part in parts if part)
        side = len(self.families if by_family else self.jobs)
        tables: dict[Setups | None, Ints] = {}
        for part in dict.fromkeys(parts):
            if part and part.by_family == by_family:
                tables[part] = part.tables[0]
                continue
            self._count(side * side)
            tables[part] = np.zeros((side, side), np.int64)
            if part:
                tables[part] += part.tables[0][np.ix_(self.family_index, self.family_index)]
                np.fill_diagonal(tables[part], 0)
        check_setup_cells(side * side * (len(parts) if len(tables) > 1 else 1))
        return stack_setups([tables[part] for part in parts], by_family)


def _cell_of(table: SetupTable, place: dict[str, int], source: int, target: int) -> tuple[int, int]:
    for column in table.columns:
        for label, row in zip(column.sources, column.times.rows, strict=True):
            if (place.get(label), place.get(column.target)) == (source, target):
                return row, column.times.column
    return 0, 0


def apply_initial_setups(draft: Draft, grid: Grid, amounts: Amounts) -> None:
    """From a table with a row a job or family, and a column a stage or one for all."""
    stages, rows = Names([stage.name for stage in draft.stages]), range(1, grid.height)
    labels = Names([text_of(cell) for cell in grid.columns[0][1:]])
    places = [labels.find(job.name) for job in draft.jobs]
    for index, job in enumerate(draft.jobs):
        places[index] = labels.find(job.family or "") if places[index] is None else places[index]
        if places[index] is None:
            raise grid.error(0, 0, f"job '{job.name}' has no initial setup", "Add a row, with 0 for none.")
    for column, header in enumerate(grid.rows[0][1:], 1):
        name, unit = split_unit(header)
        stage = stages.find(header) if stages.find(header) is not None else stages.find(name)
        if stage is None and not (grid.width == 2 and (meaning(header) or is_blank(header))):
            mend = suggest(name, [stage.name for stage in draft.stages])
            raise grid.error(0, column, f"there is no stage '{name}'", mend)
        times = amounts.read(Strip(grid, column, rows, unit or unit_in([*grid.titles, grid.sheet])))
        set_initial_setups(draft, stage, [times[place or 0] for place in places])
    draft.notes.append(f"initial setups from {source_of(grid)}")


def set_initial_setups(draft: Draft, stage: int | None, times: list[int]) -> None:
    for index in range(len(draft.stages)) if stage is None else [stage]:
        draft.stages[index] = replace(draft.stages[index], initial_setups=np.array(times, np.int64).clip(0))
