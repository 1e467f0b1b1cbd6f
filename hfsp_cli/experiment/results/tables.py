"""An experiment's tables and tests, computed from its runs alone."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from hfsp_cli.algorithms.registry import ALGORITHMS
from hfsp_cli.experiment import statistics
from hfsp_cli.experiment.design import Cell, Design
from hfsp_cli.experiment.plan import RunPlan
from hfsp_cli.experiment.results import fairness, summary
from hfsp_cli.experiment.results.summary import DeviationBase, Overall, Row, SizeMean
from hfsp_cli.experiment.results.sweeps import SweepEffects, find_sweeps, sweep_effects
from hfsp_cli.experiment.statistics import RankTests
from hfsp_cli.experiment.storage.records import Run
from hfsp_cli.experiment.storage.store import Runs
from hfsp_cli.model.mappings import grouped


@dataclass(frozen=True)
class ResultTables:
    """The rows, samples and tests of an experiment. `folder` is where the runs are stored, if they are."""

    design: Design = field(repr=False)
    runs: Runs = field(repr=False)
    document: Callable[[Cell, int], dict[str, Any] | None] = field(repr=False)
    folder: Path | None = None
    interrupted: bool = False
    plan: RunPlan | None = field(default=None, repr=False, compare=False)  # None for one that was read

    def all_runs(self) -> Iterator[tuple[Cell, Run]]:
        """Yield each run that has a record, with its cell."""
        return ((cell, run) for cell in self.design.cells for run in self.runs_of(cell))

    def runs_of(self, cell: Cell) -> list[Run]:
        return [self.runs[cell.key][number] for number in sorted(self.runs[cell.key])]

    def finished(self, cell: Cell) -> list[Run]:
        return [run for run in self.runs_of(cell) if run.finished]

    @cached_property
    def cells(self) -> dict[str, list[Cell]]:
        """The cells by the instance's label."""
        return grouped((cell.instance, cell) for cell in self.design.cells)

    @cached_property
    def bases(self) -> dict[str, list[DeviationBase]]:
        """What RPD is measured from, by the instance's label and for each priority level."""
        runs = grouped((cell.instance, run) for cell, run in self.all_runs() if run.finished)
        return {s.label: summary.deviation_bases(s, runs.get(s.label, ())) for s in self.design.shops}

    @cached_property
    def rows(self) -> list[Row]:
        """A row for each instance and algorithm, in the order in which they were named."""
        return [
            summary.summarise(shop, cell, self.runs_of(cell), self.design.runs, self.bases[shop.label])
            for shop in self.design.shops
            for cell in self.cells[shop.label]
        ]

    @cached_property
    def blocks(self) -> dict[str, list[Row]]:
        """Each algorithm's rows, on the instances where all algorithms have finished runs."""
        return summary.complete_blocks(self.rows)

    @cached_property
    def overall(self) -> list[Overall]:
        """A row for each algorithm, where there are several instances."""
        return summary.across_instances(self.blocks) if len(self.design.shops) > 1 else []

    @cached_property
    def sizes(self) -> list[SizeMean]:
        """A row for each size of instance and algorithm, where there are several instances."""
        return summary.by_size(self.design.shops, self.blocks) if self.overall else []

    @cached_property
    def counts_generations(self) -> set[str]:
        """The variants that have generations. The others' rounds differ in length, and tell nothing."""
        genetic = {name for name, algorithm in ALGORITHMS.items() if algorithm.counts_generations}
        return {cell.variant for cell in self.design.cells if cell.algorithm in genetic}

    @property
    def by_instance(self) -> bool:
        """Whether tests and plots are about several instances' deviations, not about one's runs."""
        return len(next(iter(self.blocks.values()), ())) > 1

    def block_cells(self, variant: str) -> list[Cell]:
        """Return a variant's cells on the instances that every algorithm has finished runs on."""
        cells = (cell for row in self.blocks[variant] for cell in self.cells[row.instance])
        return [cell for cell in cells if cell.variant == variant]

    @cached_property
    def samples(self) -> dict[str, list[tuple[float, ...]]]:
        """Each algorithm's deviations by instance, or its values by run, in every priority level."""
        if self.by_instance:
            return {name: summary.column(rows, "rds") for name, rows in self.blocks.items()}
        runs = {name: self.finished(self.block_cells(name)[0]) for name in self.blocks}
        return {name: [run.level_values for run in own] for name, own in runs.items()}

    @cached_property
    def deciding_level(self) -> int:
        """The first priority level, from 0, in which the results differ: often no run has a late job."""
        samples = self.samples.values()
        groups = list(zip(*samples, strict=True)) if self.by_instance else [list(chain(*samples))]
        levels = range(len(groups[0][0]) if samples else 0)
        return next((r for r in levels if any(len({value[r] for value in own}) > 1 for own in groups)), 0)

    @cached_property
    def plain_samples(self) -> dict[str, list[float]]:
        """The samples in the deciding level alone, for statistics that take means."""
        level = self.deciding_level
        return {name: [float(value[level]) for value in sample] for name, sample in self.samples.items()}

    @cached_property
    def tests(self) -> RankTests | None:
        """The rank tests of all pairs. None with fewer than two algorithms, and after an interruption."""
        return self._rank_tests(None)

    @cached_property
    def control_tests(self) -> RankTests | None:
        """The rank tests of the control against each other algorithm, if it has finished runs."""
        return self._rank_tests(self.design.control) if self.design.control in self.blocks else None

    def _rank_tests(self, control: str | None) -> RankTests | None:
        if len(self.blocks) < 2 or self.interrupted:  # an interrupted command must end at once
            return None
        compare = statistics.compare_instances if self.by_instance else statistics.compare_runs
        return compare(self.samples, control)

    @property
    def deciding_tests(self) -> RankTests | None:
        """The rank tests that the verdict rests on."""
        return self.control_tests or self.tests

    @cached_property
    def sweeps(self) -> list[SweepEffects]:
        """What each swept parameter does, for the sweeps whose variants all have finished runs."""
        return [
            sweep_effects(sweep, self.plain_samples, self.by_instance)
            for sweep in find_sweeps(self.design)
            if not self.interrupted and self.blocks.keys() >= set(sweep.variants)
        ]

    @cached_property
    def inequality(self) -> str | None:
        """How the budgets were unequal; None if they were equal."""
        return fairness.inequality(self.design, self.runs)

    @property
    def verdict(self) -> str:
        """One sentence on who wins."""
        if self.interrupted:
            return "The experiment was interrupted, so no winner is named."
        if self.deciding_tests is None:
            return "Fewer than two algorithms have finished runs to compare, so no winner is named."
        verdict = self.deciding_tests.verdict()
        if self.inequality:
            return "With unequal budgets, " + re.sub("^The (?=data|algorithms|control)", "the ", verdict)
        return verdict

    @property
    def failed(self) -> int:
        return sum(row.failed for row in self.rows)
