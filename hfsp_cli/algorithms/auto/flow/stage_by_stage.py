"""Keeping the sequences with the least setup for each distinct stage, and putting them together."""

from typing import Any

from hfsp_cli.algorithms.auto.flow.tours import improve_cover
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import AnyWorker
from hfsp_cli.algorithms.bounds.stage_setups import Cover, StageSequences, covers_of, setup_bounds


class BestStages:
    def __init__(self, team: Team[Any]) -> None:
        self.team, self.covers = team, covers_of(team.task.instance)
        self.bounds = dict(zip(self.covers, setup_bounds(team.task.instance), strict=True))
        self.best = {cover: bound.paths for cover, bound in self.bounds.items() if bound.paths}

    def _keep_if_better(self, cover: Cover, paths: StageSequences) -> None:
        self.best[cover] = min(self.best.get(cover, paths), paths, key=cover.total_setup)

    def unsolved_stages(self) -> list[Cover]:
        pairs = self.bounds.items()
        return [cover for cover, bound in pairs if cover.total_setup(self.best[cover]) > bound.least]

    def search(self, until: float) -> None:
        """Share out the unsolved stages, and give the team the solution with the least setup for each."""
        team, shop = self.team, self.team.leader.shop
        current = team.leader.best_sequences()
        for cover, paths in zip(self.covers, current, strict=True):
            self._keep_if_better(cover, paths)
        todo = self.unsolved_stages()
        found: list[list[tuple[Cover, StageSequences]]] = [[] for _ in team.workers]

        def improve_stages(worker: AnyWorker) -> None:
            mine = todo[worker.number % len(todo) :: len(team.workers)]
            for done, cover in enumerate(mine):
                if worker.goes_on(until):
                    deadline = worker.part(1 / (len(mine) - done), until)
                    paths = improve_cover(worker, cover, self.bounds[cover], self.best[cover], deadline)
                    found[worker.number].append((cover, paths))

        if todo:
            team.together(improve_stages)
        for cover, paths in (pair for pairs in found for pair in pairs):
            self._keep_if_better(cover, paths)
        stages = zip(self.covers, shop.has_setups, current, strict=True)
        sequences = [self.best[cover] if has_setups else paths for cover, has_setups, paths in stages]
        team.offer_to_all(team.leader.solution_of(sequences))
