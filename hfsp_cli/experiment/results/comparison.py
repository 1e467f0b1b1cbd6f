"""An experiment's outcome, worked out from its records alone."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from hfsp_cli.experiment.design import DESIGN_FILE, Cell, read_design
from hfsp_cli.experiment.results import export, notes
from hfsp_cli.experiment.results.tables import ResultTables
from hfsp_cli.experiment.statistics.power import power_notes
from hfsp_cli.experiment.storage.store import Store
from hfsp_cli.formats.read import load_instance
from hfsp_cli.model.errors import InputError, Say, suggest
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result

if TYPE_CHECKING:
    import pandas


class Comparison(ResultTables):
    """An experiment's tables and tests, with their notes and exports."""

    @cached_property
    def notes(self) -> list[str]:
        """What a reader of the table must know."""
        return notes.all_notes(self)

    @property
    def budget_notes(self) -> list[str]:
        return notes.fairness_notes(self)

    @property
    def reference_notes(self) -> list[str]:
        return notes.reference_notes(self)

    @property
    def gap_notes(self) -> list[str]:
        return notes.gap_notes(self)

    @cached_property
    def power_notes(self) -> list[str]:
        """Why the verdict leaves pairs undecided, and what the data shows of them."""
        return power_notes(self.deciding_tests, self.samples) if self.deciding_tests else []

    def best(self, instance: str | None = None) -> Result | None:
        """Return the best run on an instance (default: the first), a finished one if there is any."""
        cells = self._cells_of(self.design.shops[0].label if instance is None else instance)
        scheduled = [(cell, run) for cell in cells for run in self.runs_of(cell) if run.value is not None]
        if not scheduled:
            return None
        cell, run = min(scheduled, key=lambda pair: (not pair[1].finished, pair[1].level_values))
        document = self.document(cell, run.number)
        if document is None:
            return None
        return replace(Result.from_dict(document), algorithm=cell.variant, shop=self._instance(cell.instance))

    def _instance(self, label: str) -> Instance | None:
        if self.plan:
            return self.plan.instances[label]
        copy = next(shop.copy for shop in self.design.shops if shop.label == label)
        with suppress(InputError):
            return load_instance(self.folder / copy).instance if self.folder else None
        return None

    def only(self, instance: str) -> Self:
        """Return the part of the experiment that is about one instance."""
        cells = tuple(self._cells_of(instance))
        shops = tuple(shop for shop in self.design.shops if shop.label == instance)
        return replace(self, design=replace(self.design, shops=shops, cells=cells))

    def _cells_of(self, label: str) -> list[Cell]:
        if not (isinstance(label, str) and label in self.cells):
            raise InputError(f"the experiment has no instance {label!r:.60}", suggest(str(label), self.cells))
        return self.cells[label]

    def against(self, control: str) -> Self:
        """Return the same runs, with this algorithm as the control of the tests."""
        return replace(self, design=self.design.with_control(control))

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document."""
        return export.document(self, [*self.notes, *self.power_notes])

    def to_frame(self, runs: bool = False) -> "pandas.DataFrame":
        """Return a table with a row for each instance and algorithm; with `runs`, a row for each run."""
        import pandas

        header, *rows = export.flat_runs(self) if runs else export.flat_rows(self)
        return pandas.DataFrame(rows, columns=header)


def read_comparison(folder: Path, say: Say = lambda line: None) -> Comparison:
    """Read a stored experiment, finished or not."""
    if not (folder / DESIGN_FILE).is_file():
        raise InputError(
            "this is no experiment's folder", "Name one that `hfsp compare` saved into.", str(folder)
        )
    design = read_design(folder)
    if design is None:
        hint = "Run the experiment's `hfsp compare` again: it keeps the stored runs."
        raise InputError("the file is damaged", hint, str(folder / DESIGN_FILE))
    store = Store(folder)
    runs, damaged = store.load(design)
    for path in damaged:
        say(f"{path} is damaged, and is left out; `hfsp compare` runs it again.")
    return Comparison(design, runs, store.document, folder)
