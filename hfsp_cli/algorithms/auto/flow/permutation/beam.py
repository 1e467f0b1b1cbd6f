"""Permutations for a flow shop by beam search. Narrow beams tune the guide, and wide ones follow the best."""

import numpy as np

from hfsp_cli.algorithms.auto.flow.permutation.guide import Forecast, Guide, Settings
from hfsp_cli.algorithms.auto.flow.permutation.shop import best_permutations, offer_sequences
from hfsp_cli.algorithms.auto.flow.worker import FlowWorker
from hfsp_cli.kernels.flow.permutation import beam
from hfsp_cli.kernels.flow.permutation.shop import CURRENT, FlowShop, Indices
from hfsp_cli.kernels.flow.permutation.walk import Walk, new_walk
from hfsp_cli.kernels.jit.simd import LANES
from hfsp_cli.model.instance import Ints

TUNING_SHARE, NARROW_BEAMS = 0.6, 120  # their share of the budget, and about how many they are
WIDE_SHARES = 0.25, 0.45, 0.9  # for each, of the budget that is left
HILL_CLIMB_STEP = 0.35  # in the logarithm of a setting
NARROWEST, MOST_CELLS = 16, 5_000_000  # width; and width × (jobs + stages), for memory
CHILDREN_A_NODE = 2  # of a layer, since some turn out to be repeats


def search_beam(worker: FlowWorker, shop: FlowShop, until: float, finish: float) -> None:
    """Build permutations by beams until `until`. One that is under way may go on, narrowing, to `finish`."""
    if not worker.goes_on(until):
        return
    searcher, tuned = Beam(worker, shop, until, finish), worker.part(TUNING_SHARE, until)
    forecast = Forecast(shop, new_walk(shop, best_permutations(worker)[0]))
    budget, best = (tuned - worker.spent()) / NARROW_BEAMS, list[tuple[float, Settings, Guide]]()
    while worker.goes_on(tuned if best else until):
        settings = Settings()
        if len(best) == len(WIDE_SHARES):
            settings = Settings(*(x * worker.random.lognormvariate(0, HILL_CLIMB_STEP) for x in best[0][1]))
        guide = forecast.build_guide(settings)
        walk = searcher.search_for(budget, guide)
        forecast.learn_from(walk)
        best.append((walk.values[CURRENT], settings, guide))
        best = sorted(best, key=lambda each: each[0])[: len(WIDE_SHARES)]
    for share, (_, _, guide) in zip(WIDE_SHARES, reversed(best), strict=False):
        if worker.goes_on(until):
            searcher.search_for(share * (until - worker.spent()), guide)


class Beam:
    def __init__(self, worker: FlowWorker, shop: FlowShop, until: float, finish: float) -> None:
        self.worker, self.shop, self.lanes = worker, shop, beam.job_lanes(shop)
        self.until, self.finish = until, finish
        self.jobs, self.groups = shop.num_jobs, len(self.lanes.due)
        self.pace = 0.0  # the width that the whole budget would pay for, going by the last search

    def search_for(self, budget: float, guide: Guide) -> Walk:
        """Run a beam as wide as this share of the budget allows, and offer and return its permutation."""
        widest, begun = MOST_CELLS // (self.jobs + self.shop.num_stages), self.worker.spent()
        width = max(NARROWEST, min(widest, int(self.pace * budget)))
        perm = self.build_permutation(width, guide)
        self.pace = width / max(1e-12, self.worker.spent() - begun)
        offer_sequences(self.worker, perm)
        return new_walk(self.shop, perm)

    def build_permutation(self, width: int, guide: Guide) -> Ints:
        worker, shop, jobs, size = self.worker, self.shop, self.jobs, 1
        layer, following = beam.first_layer(shop, width), beam.first_layer(shop, width)
        room = 2 * CHILDREN_A_NODE * width + 16 * self.groups * LANES
        scores, spare = np.empty(room, np.float32), np.empty(LANES, np.float32)
        children = beam.Children(scores, np.empty(room, np.int32), spare)
        trail = []
        for place in range(jobs):
            if not worker.goes_on(self.until):
                width = max(1, width // 2)
                if not worker.goes_on(self.finish):
                    break
            best = self._best_children(layer, size, place, guide, children, CHILDREN_A_NODE * width)
            worker.count(min(size * (jobs - place), worker.evaluations_left))
            trail.append(np.empty(width, np.int32))
            seen = np.zeros(1 << (4 * width).bit_length(), np.uint64)
            size = beam.grow_layer(shop, layer, best, following, trail[-1], seen)
            layer, following = following, layer
        node, perm = int((layer.costs + shop.per_makespan * layer.fronts[:, -1])[:size].argmin()), []
        for chosen in reversed(trail):
            node, job = divmod(int(chosen[node]), self.groups * LANES)
            perm.append(job)
        rest = best_permutations(worker)[0].tolist() if len(perm) < jobs else []
        return np.array(list(dict.fromkeys([*reversed(perm), *rest])))

    def _best_children(
        self, layer: beam.Layer, size: int, place: int, guide: Guide, children: beam.Children, most: int
    ) -> Indices:
        """Return the `most` best children, best first. When room runs out, the worse set the cutoff."""
        outlook = guide.outlooks[min(place + 1, self.jobs - 1) * len(guide.outlooks) // self.jobs]
        context = self.shop, self.lanes, layer, guide.prices[place], outlook, children
        (scores, numbers, _), node, count, cutoff = children, 0, 0, np.inf
        while node < size:
            node, count = beam.score_children(*context, (node, size), count, cutoff)
            if count > most:
                kept = np.argpartition(scores[:count], most - 1)[:most]
                scores[:most], numbers[:most], count = scores[kept], numbers[kept], most
                cutoff = float(scores[most - 1])
        return numbers[np.argsort(scores[:count])]
