"""Giving setup tables to their stages and machines, with rows and columns matched by label."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from hfsp_cli.formats.tables.amounts import Amounts
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.setups.labelling import Labelling, Labellings
from hfsp_cli.formats.tables.setups.scopes import Scope, scopes_of
from hfsp_cli.formats.tables.setups.shapes import SetupTable
from hfsp_cli.formats.tables.vocabulary import topics_of
from hfsp_cli.formats.values.draft import Draft, check_setup_cells, stack_setups
from hfsp_cli.model.errors import first_few
from hfsp_cli.model.instance import BARRED, Ints, Setups

_NO_JOB_BEFORE = re.compile(r"start|idle|none|empty|cold|-|0|开始|空闲?|无")


def apply_setups(
    draft: Draft,
    tables: list[SetupTable],
    labellings: Labellings,
    amounts: Amounts,
    idle: Collection[str] | None = None,
) -> set[str]:
    """Give each machine its own setup table, else its stage's, else the shared one.

    In an order book, `idle` names the stages and machines that no order needs. Return the attributes used.
    """
    given = scopes_of(tables, draft.stages, idle or ())
    chosen = []
    for index, stage in enumerate(draft.stages):
        fallback = given.get(Scope(index)) or given.get(Scope())
        chosen.append([given.get(Scope(index, machine), fallback) for machine in range(len(stage.machines))])
    prefers_families = idle is not None or bool(draft.other_families)
    reader = _SetupReader(labellings, amounts, prefers_families)
    read = {}
    for table in {id(table): table for table in given.values()}.values():
        needed, lasts = np.zeros(len(draft.jobs), bool), set()
        for stage, row in zip(draft.stages, chosen, strict=True):
            needed |= (stage.times[:, [each is table for each in row]] != BARRED).any(axis=1)
            lasts |= {last for last, each in zip(stage.set_up_for, row, strict=False) if each is table}
        read[id(table)] = reader.read(table, needed, [other in lasts for other in draft.other_families])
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
            problem = "the machines of a stage have different initial setups"
            raise grid.error(0, 0, problem, "Make them equal.")
        initial = firsts[0] if firsts else stage.initial_setups
        draft.stages[index] = replace(stage, setups=combined[key], initial_setups=initial)
    draft.notes[:0] = [_source_note(given, draft)] * bool(given) + list(reader.notes)
    return reader.attributes


def _source_note(given: dict[Scope, SetupTable], draft: Draft) -> str:
    uses: dict[str, list[str]] = {}
    for scope, table in given.items():
        name = "all stages" if len(given) == 1 else "the others"
        if scope.stage is not None:
            stage = draft.stages[scope.stage]
            name = stage.name if scope.machine is None else f"{stage.name}/{stage.machines[scope.machine]}"
        uses.setdefault(table.grid.source, []).append(name)
    kind = " by family" * all(stage.setups.by_family for stage in draft.stages if stage.setups)
    parts = [f"{source} for {', '.join(names)}" for source, names in uses.items()]
    return f"setups{kind} from {first_few(parts)}"


class _SetupReader:
    def __init__(self, labellings: Labellings, amounts: Amounts, prefers_families: bool) -> None:
        self.labellings, self.amounts, self.prefers_families = labellings, amounts, prefers_families
        self.cells = 0
        self.notes: dict[str, None] = {}
        self.attributes: set[str] = set()

    def read(
        self, table: SetupTable, needed: np.ndarray, are_lasts: Sequence[bool]
    ) -> tuple[Setups, Ints | None]:
        """Read a table's setups, and the initial setups if it has a row for them.

        It must have the `needed` jobs, and a row for each other family that a machine is set up for.
        """
        labelling, place = self._match_labels(table, needed)
        self._count_cells(max(len(labelling.names), self.labellings.expanded_size(labelling)) ** 2)
        matrix = self._read_matrix(table, labelling, place)
        first, matrix = matrix[-1], matrix[:-1]
        np.fill_diagonal(matrix, matrix.diagonal().clip(0))
        targets = np.unique(labelling.of_job[needed])
        last_run = labelling.of_other[np.array(are_lasts[: len(labelling.of_other)], bool)]
        sources = np.union1d(targets, last_run)
        gaps = (matrix == BARRED)[np.ix_(sources, targets)]
        if gaps.any():
            row, column = divmod(int(gaps.argmax()), len(targets))
            source, target = sources[row], targets[column]
            more = f" ({gaps.sum():,} pairs are)" * int(gaps.sum() > 1)
            raise table.grid.error(
                *_cell_of_setup(table, place, source, target),
                f"the setup from '{labelling.names[source]}' to '{labelling.names[target]}' is missing{more}",
                "Fill it in, with 0 where there is none.",
            )
        for other in np.setdiff1d(labelling.of_other, sources):  # named by an earlier plan, and by no row
            matrix[other] = np.where(matrix[other] == BARRED, matrix.max(axis=0), matrix[other])
        initial = np.append(first, 0)[labelling.of_job].clip(0) if first.max() > BARRED else None
        return self.labellings.expand(labelling, matrix.clip(0)), initial

    def _read_matrix(self, table: SetupTable, labelling: Labelling, place: dict[str, int]) -> Ints:
        """Read the matrix [from, to], with BARRED for a gap. The last row is for no job before."""
        size = len(labelling.names)
        matrix = np.full((size + 1, size), BARRED, np.int64)
        for column in table.columns:
            target = place.get(column.target)
            if target is None or target == size:
                continue
            sources = list(map(place.get, column.sources))
            keep = [i for i, at in enumerate(sources) if at is not None and at != target]
            if labelling is not self.labellings.by_job:  # within a family: a setup, or a cross for none
                cells = column.times.cells
                keep += [i for i, at in enumerate(sources) if at == target and cells[i] not in ("x", "X")]
            strip = column.times._replace(rows=[column.times.rows[index] for index in keep])
            rows = [sources[index] or 0 for index in keep]
            if len(set(rows)) < len(rows) or (matrix[rows, target] != BARRED).any():
                twice = next(i for i, r in enumerate(rows) if r in rows[:i] or matrix[r, target] != BARRED)
                source = column.sources[keep[twice]]
                problem = f"the setup from '{source}' to '{column.target}' is given twice"
                raise strip.error(twice, problem, "Keep one of the two.")
            matrix[rows, target] = self.amounts.read(strip)
        return matrix

    def _count_cells(self, cells: int) -> None:
        self.cells += cells
        check_setup_cells(self.cells)

    def _match_labels(self, table: SetupTable, needed: np.ndarray) -> tuple[Labelling, dict[str, int]]:
        """Return what the table's labels stand for, and the index of each."""
        labels, grid, by_job = table.labels, table.grid, self.labellings.by_job
        if not table.is_labelled:
            if not grid.height == grid.width == (num_jobs := len(by_job.names)):
                problem = f"{grid.height} × {grid.width} setups with no labels don't fit {num_jobs} jobs"
                raise grid.error(0, 0, problem, "Label the rows and columns with the jobs or families.")
            self.notes["the setups have no labels, so they follow the order of the jobs"] = None
            return by_job, {label: index for index, label in enumerate(labels)}
        labelling, place = self._best_labelling(table, needed)
        if labelling not in (by_job, self.labellings.by_family):
            self.attributes.add(labelling.what)
            self.notes[f"the labels of {grid.source} are those of '{labelling.what}'"] = None
        unknown = []
        for label in (label for label in labels if label not in place):
            if "initial" in topics_of(label) or _NO_JOB_BEFORE.fullmatch(folded(label)):
                place[label] = len(labelling.names)
                self.notes[f"initial setups from the row '{label}'"] = None
            else:
                unknown.append(label)
        if unknown:
            self.notes[f"setups of {first_few(unknown)} not needed"] = None
        return labelling, place

    def _best_labelling(self, table: SetupTable, needed: np.ndarray) -> tuple[Labelling, dict[str, int]]:
        """Return the first labelling that covers each needed job, or raise an error about the nearest."""
        labels, known = table.labels, self.labellings
        own = [known.by_job, known.by_family][:: -1 if table.says_family or self.prefers_families else 1]
        tried = []
        for labelling in (*own, *known.by_attribute):
            place = labelling.places(labels)
            missing = set(labelling.of_job[needed].tolist()) - set(place.values())
            if not missing:
                return labelling, place
            tried.append((labelling, min(missing), len(place)))
        is_by_family = known.families != known.by_job.names
        labelling, missing_one, _ = max(
            tried, key=lambda each: (each[2], (each[0] is known.by_family) == is_by_family)
        )
        if missing_one < 0:
            job = known.by_job.names[int(np.flatnonzero(needed & (labelling.of_job < 0))[0])]
            problem = f"these setups go by '{labelling.what}', and job '{job}' has none"
            raise table.grid.error(0, 0, problem, "Fill it in.")
        problem = f"the setups have no row or column for {labelling.what} '{labelling.names[missing_one]}'"
        hint = f"Add them, or fix the label. The table has: {first_few(labels)}."
        raise table.grid.error(0, 0, problem, hint)

    def combine(self, parts: list[Setups | None]) -> Setups:
        """Combine the setups of a stage's machines into the stage's."""
        by_family = all(part.by_family for part in parts if part)
        side = len(self.labellings.families if by_family else self.labellings.by_job.names)
        family_of = self.labellings.by_family.of_job
        tables: dict[Setups | None, Ints] = {}
        for part in dict.fromkeys(parts):
            if part and part.by_family == by_family:
                tables[part] = part.tables[0]
                continue
            self._count_cells(side * side)
            tables[part] = np.zeros((side, side), np.int64)
            if part:
                tables[part] += part.tables[0][np.ix_(family_of, family_of)]
                np.fill_diagonal(tables[part], 0)
        check_setup_cells(side * side * (len(parts) if len(tables) > 1 else 1))
        return stack_setups([tables[part] for part in parts], by_family)


def _cell_of_setup(table: SetupTable, place: dict[str, int], source: int, target: int) -> tuple[int, int]:
    for column in table.columns:
        for label, row in zip(column.sources, column.times.rows, strict=True):
            if (place.get(label), place.get(column.target)) == (source, target):
                return row, column.times.column
    return 0, 0
