"""Lower bounds on the total setup. It splits by stage, as a cover of the jobs with one path a machine."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.model.instance import BARRED, Instance, Ints, Stage, per_instance
from hfsp_cli.model.limits import MAX_SUM

# For all stages together, so that a bound takes a fraction of a second at any size.
MAX_EXACT_STEPS = 4e8
MAX_ASSIGNMENT_CELLS = 3e6

StageSequences = list[list[int]]  # each machine's jobs, in order


@dataclass(frozen=True, eq=False)
class Cover:
    """One stage's setup problem. Its items are the jobs that visit the stage.

    Where a table's first axis has length 1, its one row serves every machine.
    """

    jobs: Ints
    kinds: Ints  # [item]: its row and column in the tables, unless those have a single cell for all
    tables: Ints  # [machine or 1, kind, kind]
    initial: Ints  # [machine or 1, item]: its whole setup where it comes first
    allowed: NDArray[np.bool_]  # [machine, item]
    families: Ints  # [item]
    on_change: Ints  # [machine or 1, item]: added to the tables after an item of another family

    @property
    def distinct_machines(self) -> int:
        """The number of machines, or 1 if all have the same setups between jobs."""
        return max(len(self.tables), len(self.on_change))

    @property
    def machines_are_alike(self) -> bool:
        return self.distinct_machines == len(self.initial) == 1 and bool(self.allowed.all())

    @property
    def useful_machines(self) -> int:
        return min(len(self.allowed), len(self.jobs)) if self.machines_are_alike else len(self.allowed)

    def first(self, machine: int) -> Ints:
        """Return each item's setup if it comes first on the machine."""
        return self.initial[machine % len(self.initial)]

    def between(self, machine: int, before: Ints, after: Ints) -> Ints:
        """Return the machine's setups from the items `before` to the items `after`. The arrays broadcast."""
        table, on_change = (rows[machine % len(rows)] for rows in (self.tables, self.on_change))
        setups = table[self.kinds[before] % len(table), self.kinds[after] % len(table)]
        if on_change.any():
            setups += on_change[after] * (self.families[before] != self.families[after])
        return setups

    def matrix(self, machine: int) -> Ints:
        """Return the machine's setups between all items, by [from, to]."""
        items = np.arange(len(self.jobs))
        return self.between(machine, items[:, None], items)

    def on_machine(self, machine: int, items: Ints) -> "Cover":
        """Return the setup problem of one machine that has just these items."""
        return Cover(
            self.jobs[items],
            self.kinds[items],
            self.tables[machine % len(self.tables), None],
            self.first(machine)[None, items],
            np.ones((1, len(items)), np.bool_),
            self.families[items],
            self.on_change[machine % len(self.on_change)][None, items],
        )

    def total_setup(self, paths: StageSequences) -> int:
        total = 0
        for machine, path in enumerate(paths):
            items = np.searchsorted(self.jobs, path)
            total += self.first(machine)[items[:1]].sum() + self.between(machine, items[:-1], items[1:]).sum()
        return int(total)

    @cached_property
    def entries(self) -> Ints:
        """Each item's least setup after any other item, by [machine or 1, item]."""
        _, leaders, kind, counts = np.unique(self.kinds, True, True, True)
        if self.tables.shape[1] == 1:
            return self.tables[:, 0] + self.on_change * (counts[kind] == 1)
        same_family = self.families[leaders, None] == self.families[leaders]
        other_of_family = same_family & ~np.diag(counts == 1)
        within, across = [], []
        for table in self.tables:
            table = table[np.ix_(self.kinds[leaders], self.kinds[leaders])]
            most = table.max(initial=0) + self.on_change.max(initial=0)
            within.append(table.min(axis=0, where=other_of_family, initial=most)[kind])
            across.append(table.min(axis=0, where=~same_family, initial=most)[kind])
        return np.minimum(within, across + self.on_change)


@dataclass(frozen=True)
class CoverBound:
    least: int
    paths: StageSequences | None = None  # where they are known to reach `least`
    successors: Ints | None = None  # of the assignment bound: for each item, then each machine


@per_instance
def covers_of(instance: Instance) -> list[Cover]:
    """Return each stage's setup problem. Stages with the same problem get the same object."""
    known: dict[object, Cover] = {}
    covers = []
    for stage in instance.stages:
        jobs = np.flatnonzero(stage.visits)
        cover = build_cover(instance, stage, jobs, np.ascontiguousarray(stage.times[jobs].T != BARRED))
        parts = cover.jobs, cover.initial, cover.allowed, cover.on_change
        digests = (hashlib.sha256(part.tobytes()).digest() for part in parts)
        covers.append(known.setdefault((id(stage.setups), *digests), cover))
    return covers


def build_cover(instance: Instance, stage: Stage, jobs: Ints, allowed: NDArray[np.bool_]) -> Cover:
    """Return a stage's setup problem for items of these jobs, which may repeat."""
    families, on_change = np.array(instance.family_index)[jobs], np.zeros((1, len(jobs)), np.int64)
    if stage.setup_times is not None:
        on_change = _collapse_equal_rows(stage.setup_times[jobs].T, allowed)
    if stage.setups is None:
        kinds, tables = families * on_change.any(), np.zeros((1, 1, 1), np.int64)
    else:
        kinds, tables = families if stage.setups.by_family else jobs, stage.setups.tables
    initial = np.array([instance.first_setups(stage, machine)[jobs] for machine in range(len(allowed))])
    return Cover(jobs, kinds, tables, _collapse_equal_rows(initial, allowed), allowed, families, on_change)


def _collapse_equal_rows(setups: Ints, allowed: NDArray[np.bool_]) -> Ints:
    """Reduce setups [machine, item] to one row if all rows are equal."""
    # An ineligible machine first gets the item's longest setup, which no bound picks.
    setups = np.where(allowed, setups, setups.max(axis=0, where=allowed, initial=0))
    return np.ascontiguousarray(setups[:1] if (setups == setups[:1]).all() else setups, np.int64)


@per_instance
def setup_bounds(instance: Instance) -> list[CoverBound]:
    """Return each stage's least total setup where the stage is small, and else a lower bound on it."""
    covers = covers_of(instance)
    pairs = zip(covers, instance.longest_setups, strict=True)
    distinct = {cover for cover, longest in pairs if longest and len(cover.jobs)}
    bounds = {cover: best_bound(cover, 1 / len(distinct)) for cover in distinct}
    return [bounds.get(cover, CoverBound(0)) for cover in covers]


def best_bound(cover: Cover, share: float) -> CoverBound:
    """Return the strongest bound on a stage's total setup that fits into `share` of the work allowed."""
    items = len(cover.jobs)
    if items < 20 and cover.useful_machines * 2**items * items**2 <= MAX_EXACT_STEPS * share / 2:
        return solve_exactly(cover)
    size = items + len(cover.allowed)
    is_quick = size**2 * max(1, cover.distinct_machines / 10) <= MAX_ASSIGNMENT_CELLS * share
    bound = assignment_bound(cover) if is_quick else entry_bound(cover)
    kinds = len(np.unique(cover.kinds))
    if kinds < items and cover.distinct_machines * kinds**3 <= MAX_EXACT_STEPS * share / 8:
        return CoverBound(max(bound.least, best_bound(family_relaxation(cover), share).least))
    return bound


def solve_exactly(cover: Cover) -> CoverBound:
    """Find the least total setup and its paths, by dynamic programming over the subsets of items."""
    from hfsp_cli.kernels.core.path_cover import add_machine

    items, machines = len(cover.jobs), cover.useful_machines
    least = np.full((machines + 1, 2**items), MAX_SUM, np.int64)
    least[0, 0] = 0
    ending = np.empty((machines, 2**items, items), np.int64)
    for machine in range(machines):
        matrix, first, allowed = cover.matrix(machine), cover.first(machine), cover.allowed[machine]
        add_machine(matrix, first, allowed, least[machine], ending[machine], least[machine + 1])
    paths: StageSequences = [[] for _ in cover.allowed]
    members = 2**items - 1
    for machine in reversed(range(machines)):
        cost, exits = least[machine + 1, members], np.zeros(items, np.int64)
        stop = least[machine, members]
        while cost != stop:
            item = int(np.flatnonzero(ending[machine, members] + exits == cost)[0])
            paths[machine].insert(0, int(cover.jobs[item]))
            cost, exits = ending[machine, members, item], cover.matrix(machine)[:, item]
            members ^= 1 << item
            stop = least[machine, members] + cover.first(machine)[item]
    return CoverBound(int(least[-1, -1]), paths)


def entry_bound(cover: Cover) -> CoverBound:
    """Bound the total setup by each job's cheapest setup, where one job a machine may come first."""
    entries = cover.entries.min(axis=0)
    savings = np.sort((entries - cover.initial.min(axis=0)).clip(0))[::-1]
    return CoverBound(int(entries.sum() - savings[: len(cover.allowed)].sum()))


def assignment_bound(cover: Cover) -> CoverBound:
    """Bound the total setup by assigning each job and machine a successor, which allows subtours."""
    from scipy.optimize import linear_sum_assignment

    items, machines = len(cover.jobs), len(cover.allowed)
    longest = int(cover.tables.max() + cover.on_change.max() + cover.initial.max())
    if (items + machines) * longest >= 2**52:
        return entry_bound(cover)  # floats would round
    costs = np.zeros((items + machines, items + machines))
    between = costs[:items, :items]
    if cover.distinct_machines > 1:
        between[:] = np.inf
        for machine, allowed in enumerate(cover.allowed):
            np.minimum(between, cover.matrix(machine), out=between, where=allowed[:, None] & allowed)
    else:
        between[:] = cover.matrix(0)
        if not cover.allowed.all():
            allowed = cover.allowed.astype(np.float32)
            between[allowed.T @ allowed == 0] = np.inf
    costs[items:, :items] = np.where(cover.allowed, cover.initial, np.inf)
    np.fill_diagonal(between, np.inf)
    rows, successors = linear_sum_assignment(costs)
    return CoverBound(int(costs[rows, successors].sum()), successors=successors)


def family_relaxation(cover: Cover) -> Cover:
    """Return a relaxation with one item a family, in which a setup may detour through other families."""
    _, leaders, kind = np.unique(cover.kinds, return_index=True, return_inverse=True)
    order = np.argsort(kind, kind="stable")
    starts = np.searchsorted(kind[order], range(len(leaders)))
    cheapest = replace(cover, on_change=np.minimum.reduceat(cover.on_change[:, order], starts, 1)[:, kind])
    machines = range(cover.distinct_machines)
    tables = np.array([cheapest.between(machine, leaders[:, None], leaders) for machine in machines])
    for via in range(len(leaders)):
        tables = np.minimum(tables, tables[:, :, via, None] + tables[:, None, via, :])
    initial = np.minimum.reduceat(cover.initial[:, order], starts, 1)
    detours = [
        (initial[m % len(initial), :, None] + tables[m % len(tables)]).min(axis=0)
        for m in range(max(len(initial), len(tables)))
    ]
    initial = np.ascontiguousarray(np.minimum(initial, detours))
    allowed = np.ascontiguousarray(np.logical_or.reduceat(cover.allowed[:, order], starts, 1))
    items = np.arange(len(leaders))  # each is a kind of its own, and the tables hold all of its setup
    return Cover(items, items, tables, initial, allowed, items, np.zeros((1, len(items)), np.int64))
