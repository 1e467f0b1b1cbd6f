"""Seeded random shops."""

from dataclasses import dataclass

import numpy as np

from hfsp_cli.formats.assembly import check_setup_cells, numbered
from hfsp_cli.formats.limits import MAX_NUMBER
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.instance import BARRED, Instance, Ints, Job, Setups, Stage, check_size, families_of

Span = tuple[int, int]  # the least and the most, both included
SETUP_TABLES = ("none", "shared", "stage", "machine")
_PARTS = (
    "machines",
    "times",
    "barred",
    "skips",
    "families",
    "setups",
    "initial",
    "release",
    "due",
    "weights",
)


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Each field is the flag of its name of `hfsp generate`."""

    jobs: int = 20
    stages: int | None = None  # as many as `machines` lists, or else 4
    machines: tuple[Span, ...] = ((2, 4),)  # one span for all stages, or one for each
    identical: bool = False
    times: Span = (1, 99)
    setup_tables: str = "shared"
    setup_times: Span = (1, 20)
    setup_mode: str = "anticipatory"
    initial_setups: bool = False
    families: int | None = None
    release: bool = False
    due: bool = False
    weights: Span = (1, 1)
    skip: float = 0
    barred: float = 0

    def __post_init__(self) -> None:
        if len(self.machines) not in (1, self.stage_count):
            problem = f"{len(self.machines)} machine counts do not fit {self.stage_count} stages"
            raise InputError(problem, "Give one count, or one for each stage.", place="--machines")
        spans = [("times", self.times, 0), ("setup-times", self.setup_times, 0), ("weights", self.weights, 0)]
        for flag, (low, high), least in spans + [("machines", span, 1) for span in self.machines]:
            if not least <= low <= high <= MAX_NUMBER:
                mend = f"Give a rising range from {least} or more, such as 2-4."
                raise InputError(f"{low}-{high} is not a usable range", mend, place=f"--{flag}")
        for flag, share in (("--skip", self.skip), ("--barred", self.barred)):
            if not 0 <= share < 1:
                raise InputError(f"{share} is not a share", "Give 0 or more, and less than 1.", place=flag)
        if self.families is not None and not 1 <= self.families <= self.jobs:
            problem = f"{self.families} families do not fit {self.jobs} jobs"
            raise InputError(problem, "Give from 1 to as many as there are jobs.", place="--families")
        if self.setup_tables not in SETUP_TABLES:
            mend = suggest(self.setup_tables, SETUP_TABLES)
            raise InputError(f"unknown value '{self.setup_tables}'", mend, place="--setup-tables")

    @property
    def stage_count(self) -> int:
        return self.stages or (len(self.machines) if len(self.machines) > 1 else 4)


def generate_instance(recipe: Recipe, seed: int = 1) -> Instance:
    """Each feature has a random stream of its own, so switching one on leaves the others as they were."""
    streams = dict(zip(_PARTS, np.random.default_rng(seed).spawn(len(_PARTS)), strict=True))

    def draw(part: str, span: Span, *shape: int) -> Ints:
        return streams[part].integers(*span, size=shape, endpoint=True)

    jobs, stage_count = recipe.jobs, recipe.stage_count
    check_size(jobs, stage_count, stage_count)
    spans = recipe.machines * (stage_count // len(recipe.machines))
    counts = [draw("machines", span, 1).item() for span in spans]
    check_size(jobs, stage_count, sum(counts))
    skips = _all_but_one_at_most(streams["skips"], recipe.skip, jobs, stage_count)
    times = []
    for index, count in enumerate(counts):
        table = draw("times", recipe.times, jobs, 1 if recipe.identical else count) * np.ones(count, np.int64)
        table[_all_but_one_at_most(streams["barred"], recipe.barred, jobs, count)] = BARRED
        table[skips[:, index]] = BARRED
        times.append(table)
    job_list = _jobs(recipe, times, streams)
    side = len(families_of(job_list))
    tables = {"none": [], "shared": [1], "stage": [1] * stage_count, "machine": counts}[recipe.setup_tables]
    check_setup_cells(sum(tables) * side * side)
    off_diagonal = ~np.eye(side if tables else 0, dtype=bool)
    by_family = recipe.families is not None
    setups = [
        Setups(draw("setups", recipe.setup_times, n, side, side) * off_diagonal, by_family) for n in tables
    ]
    stages = tuple(
        Stage(
            f"S{index + 1}",
            numbered("M", count, after=sum(counts[:index])),
            times[index],
            setups[index % len(setups)] if setups else None,
            draw("initial", recipe.setup_times, jobs) if recipe.initial_setups else None,
        )
        for index, count in enumerate(counts)
    )
    return Instance(f"random-{jobs}x{stage_count}-{seed}", job_list, stages, recipe.setup_mode)


def _all_but_one_at_most(stream: np.random.Generator, share: float, rows: int, columns: int) -> np.ndarray:
    """Marks about this share of a table's cells, and never a whole row."""
    marks = stream.random((rows, columns)) < share
    full = np.flatnonzero(marks.all(axis=1))
    marks[full, stream.integers(columns, size=len(full))] = False
    return marks


def _jobs(recipe: Recipe, times: list[Ints], streams: dict[str, np.random.Generator]) -> tuple[Job, ...]:
    """Of the busiest stage's load, releases lie in the first half, and due dates leave up to 70 % slack."""
    count = recipe.jobs
    means = [table.clip(0).sum(axis=1) // (table != BARRED).sum(axis=1).clip(1) for table in times]
    load = max(int(mean.sum()) // table.shape[1] for mean, table in zip(means, times, strict=True))
    releases = streams["release"].integers(load // 2 + 1, size=count) * recipe.release
    dues = releases + sum(means) + streams["due"].integers(load * 7 // 10 + 1, size=count)
    weights = streams["weights"].integers(*recipe.weights, size=count, endpoint=True)
    families = streams["families"].permutation(count) % (recipe.families or 1) + 1
    rows = zip(
        numbered("J", count), *(each.tolist() for each in (families, releases, dues, weights)), strict=True
    )
    return tuple(
        Job(name, f"F{family}" if recipe.families else None, release, due if recipe.due else None, weight)
        for name, family, release, due, weight in rows
    )
