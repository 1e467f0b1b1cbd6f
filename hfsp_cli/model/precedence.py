"""The order that `after` gives a job's steps and a shop's jobs."""

from collections.abc import Sequence
from heapq import heappop, heappush

from hfsp_cli.model.errors import InputError, first_few, suggest
from hfsp_cli.model.job import Job

Predecessors = Sequence[Sequence[int]]  # for each item, those that it comes after


def topological_order(predecessors: Predecessors, ranks: Sequence[int] | None = None) -> list[int]:
    """Return the items, each after its predecessors and else by rank or number, less those behind a cycle."""
    ranks = ranks or range(len(predecessors))
    waiting, successors = [len(earlier) for earlier in predecessors], [list[int]() for _ in predecessors]
    for item, earlier in enumerate(predecessors):
        for other in earlier:
            successors[other].append(item)
    ready, order = sorted((ranks[item], item) for item, count in enumerate(waiting) if not count), []
    while ready:
        order.append(heappop(ready)[1])
        for later in successors[order[-1]]:
            waiting[later] -= 1
            if not waiting[later]:
                heappush(ready, (ranks[later], later))
    return order


def depth_first_ranks(predecessors: Predecessors) -> list[int]:
    """Return a rank for each item that is above those of its predecessors, as far as cycles allow."""
    ranks, seen, done = [0] * len(predecessors), set[int](), 0
    stack = [(-1, iter(range(len(predecessors))))]
    while stack:
        item, earlier = stack[-1]
        if (other := next((other for other in earlier if other not in seen), None)) is not None:
            seen.add(other)
            stack.append((other, iter(predecessors[other])))
        elif stack.pop()[0] >= 0:
            ranks[item], done = done, done + 1
    return ranks


def find_cycle(predecessors: Predecessors, order: Sequence[int]) -> list[int]:
    """Return a cycle among the items that a topological order has left out, each after the next."""
    ordered, path = set(order), dict[int, int]()
    item = next(item for item in range(len(predecessors)) if item not in ordered)
    while item not in path:
        path[item] = len(path)
        item = next(other for other in predecessors[item] if other not in ordered)
    return list(path)[path[item] :]


def order_of_steps(job: Job) -> tuple[list[int], Predecessors]:
    """Return the job's steps in a topological order, and each step's predecessors. Refuse bad names."""
    index: dict[str, int] = {}
    for number, step in enumerate(job.steps):
        if index.setdefault(step.name, number) != number:
            problem = f"more than one step of job '{job.name}' is named '{step.name}'"
            raise InputError(problem, "Give each a name of its own.")
    predecessors: list[Sequence[int]] = []
    for number, step in enumerate(job.steps):
        if step.after is None:
            predecessors.append((number - 1,) if number else ())
        else:
            predecessors.append(
                _look_up(f"step '{step.name}' of job '{job.name}'", "step", step.after, index)
            )
    return _acyclic_order(predecessors, list(index), f"the steps of job '{job.name}'"), predecessors


def order_of_jobs(jobs: Sequence[Job]) -> tuple[list[int], Predecessors]:
    """Return the jobs in a topological order, and each job's predecessors. Refuse bad names."""
    index = {job.name: number for number, job in enumerate(jobs)}
    predecessors = [_look_up(f"job '{job.name}'", "job", job.after, index) for job in jobs]
    return _acyclic_order(predecessors, list(index), "the jobs"), predecessors


def _look_up(owner: str, kind: str, names: Sequence[str], index: dict[str, int]) -> list[int]:
    for name in names:
        if name not in index:
            raise InputError(f"{owner} comes after an unknown {kind} '{name}'", suggest(name, index))
    return sorted({index[name] for name in names})


def _acyclic_order(predecessors: Predecessors, names: Sequence[str], owners: str) -> list[int]:
    if all(other < item for item, earlier in enumerate(predecessors) for other in earlier):
        return list(range(len(predecessors)))
    if len(order := topological_order(predecessors)) < len(predecessors):
        cycle = [f"'{names[item]}'" for item in find_cycle(predecessors, order)]
        chain = first_few([*cycle, cycle[0]], 12, joint=" after ")
        raise InputError(f"{owners} wait for each other in a cycle: {chain}", "Remove one of these `after`.")
    return order
