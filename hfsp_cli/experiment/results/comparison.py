"""An experiment's outcome, worked out from its records alone."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from hfsp_cli.experiment.design import DESIGN_FILE, Cell, read_design
from hfsp_cli.experiment.results import export, fairness
from hfsp_cli.experiment.results.summary import column
from hfsp_cli.experiment.results.tables import ResultTables
from hfsp_cli.experiment.statistics.power import power_notes
from hfsp_cli.experiment.storage.store import Store
from hfsp_cli.experiment.wording import listing
from hfsp_cli.formats.read import load_instance
from hfsp_cli.model.errors import InputError, Say, suggest
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result

if TYPE_CHECKING:
    import pandas

MAX_ERRORS_SHOWN = 3
FAR_BELOW_SHARE = 0.8  # of a reference; a value under it is more likely a mix-up than a record


class Comparison(ResultTables):
    """An experiment's tables and tests, with their notes and exports."""

    @cached_property
    def notes(self) -> list[str]:
        """What a reader of the table must know."""
        has_intervals = any(row.rd_ci is not None for row in self.rows)
        return [
            fairness.budgets_and_cores_note(self.design),
            *self.budget_notes,
            self.rpd_definition + "; ± gives its 95 % confidence interval" * has_intervals + ".",
            *self.reference_notes,
            *self.gap_notes,
            *self._failure_notes(),
            *self._version_notes(),
        ]

    @property
    def budget_notes(self) -> list[str]:
        """Notes on what made the comparison uneven: budgets, decoders, a busy machine, or runs cut short."""
        unequal = self.inequality and f"Budgets were unequal: {self.inequality}."
        others = (
            fairness.other_cores_note,
            fairness.decoder_note,
            fairness.cut_short_note,
            fairness.busy_machine_note,
        )
        return list(filter(None, [unequal, *(note(self.design, self.runs) for note in others)]))

    @property
    def rpd_definition(self) -> str:
        known = any(shop.reference is not None for shop in self.design.shops)
        base = "the reference" if known else "the best value found"
        return f"RPD is the relative percentage deviation from {base}"

    @property
    def reference_notes(self) -> list[str]:
        """Notes on where an instance's RPD is not what the column of references suggests."""
        shops, notes = self.design.shops, []
        lacking = [shop.label for shop in shops if shop.reference is None]
        if 0 < len(lacking) < len(shops):
            notes.append(f"For {listing(lacking)}, the best value found stands in for the reference.")
        if zero := [label for label, (base, *_) in self.bases.items() if base.worst and not base.reference]:
            instead = "so it is the share of the worst value found"
            notes.append(f"On {listing(zero)} RPD would divide by 0, {instead}.")
        if doubts := list(self._implausible_references()):
            others = f" The references of {len(doubts) - 1:,} more are in doubt too." * (len(doubts) > 1)
            notes.append(doubts[0] + others)
        return notes

    def _implausible_references(self) -> Iterator[str]:
        for shop in self.design.shops:
            label, reference = shop.label, shop.reference
            runs = [run for cell in self.cells[label] for run in self.finished(cell)]
            if reference is None or not runs:
                continue
            bound, best = max(run.lower_bound or 0 for run in runs), min(run.value for run in runs)
            query = f"is it for the objective {shop.objective}?"
            if reference < bound:
                yield f"The reference of {label}, {reference}, is below its lower bound of {bound}: {query}"
            elif best < FAR_BELOW_SHARE * reference:
                yield (
                    f"Warning: the best value on {label}, {best}, is {100 - 100 * best / reference:.0f} % "
                    f"below the reference of {reference}: {query}"
                )

    @property
    def gap_notes(self) -> list[str]:
        """Notes on which runs and instances the tables leave out."""
        design, rows, notes = self.design, self.rows, []
        counts = {kind: sum(column(rows, kind)) for kind in ("failed", "interrupted", "missing")}
        if parts := [f"{count:,} {kind}" for kind, count in counts.items() if count]:
            total = len(rows) * design.runs
            notes.append(f"Of {total:,} runs, these stay out of all results: {listing(parts)}.")
        if self.overall and (left_out := len(design.shops) - self.overall[0].instances):
            which = "Instances that lack an algorithm's runs, and stay out of summary and tests"
            notes.append(f"{which}: {left_out}.")
        if (control := design.control) and self.blocks and control not in self.blocks:
            notes.append(f"The control, {control}, has no finished run, so nothing is tested against it.")
        return notes

    def _failure_notes(self) -> Iterator[str]:
        failed = ((cell, run.error) for cell, run in self.all_runs() if run.error)
        errors = Counter(f"{cell.variant} on {cell.instance}: {error}" for cell, error in failed)
        shown = errors.most_common(MAX_ERRORS_SHOWN)
        for error, count in shown:
            yield f"Failed {'once' if count == 1 else f'{count} times'}: {error.removesuffix('.')}."
        if others := errors.total() - sum(count for _, count in shown):
            yield f"Other failures: {others:,}. The list of runs (runs.csv) has each one's error."

    def _version_notes(self) -> Iterator[str]:
        if len(versions := sorted({run.version for _, run in self.all_runs()})) > 1:
            yield f"The runs come from different versions of hfsp: {listing(versions)}."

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
