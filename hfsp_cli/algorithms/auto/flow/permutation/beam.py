"""Job orders for a flow shop by beam search. Narrow beams tune the guide, and wide ones follow the best."""

import numpy as np

from hfsp_cli.algorithms.auto.flow.permutation.guide import Forecast, Guide, Settings
from hfsp_cli.algorithms.auto.flow.permutation.shop import best_permutations, offer_sequences
from hfsp_cli.algorithms.auto.harness.worker import Worker
from hfsp_cli.kernels.flow.permutation import beam
from hfsp_cli.kernels.flow.permutation.shop import CURRENT, FlowShop, Indices
from hfsp_cli.kernels.flow.permutation.walk import Walk, new_walk
from hfsp_cli.kernels.jit.simd import LANES
from hfsp_cli.model.instance import Ints

TUNING, NARROW_BEAMS = 0.6, 120  # their share of the budget, and about how many they are
WIDE_BEAMS = 0.25, 0.45, 0.9  # the share of what is left for each
STEP = 0.35  # of the hill climb, in the logarithm of a setting
NARROWEST, MOST_CELLS = 16, 5_000_000  # width; and width × (jobs + stages), for memory
CANDIDATES = 2  # for each node of a layer, since some turn out to be repeats


def search_beam(worker: Worker, shop: FlowShop, until: float, finish: float) -> None:
    """A beam that is under way at `until` may go on, narrowing, to `finish`."""
    if not worker.goes_on(until):
        return
    searcher, tuned = Beam(worker, shop, until, finish), worker.part(TUNING, until)
    forecast = Forecast(shop, new_walk(shop, best_permutations(worker)[0]))
    budget, best = (tuned - worker.spent()) / NARROW_BEAMS, list[tuple[float, Settings, Guide]]()
    while worker.goes_on(tuned if best else until):
        settings = Settings()
        if len(best) == len(WIDE_BEAMS):
            settings = Settings(*(each * worker.random.lognormvariate(0, STEP) for each in best[0][1]))
        guide = forecast.guide(settings)
        walk = searcher.search_for(budget, guide)
        forecast.learn(walk)
        best.append((walk.values[CURRENT], settings, guide))
        best = sorted(best, key=lambda each: each[0])[: len(WIDE_BEAMS)]
    for share, (_, _, guide) in zip(WIDE_BEAMS, reversed(best), strict=False):
        if worker.goes_on(until):
            searcher.search_for(share * (until - worker.spent()), guide)


class Beam:
    def __init__(self, worker: Worker, shop: FlowShop, until: float, finish: float) -> None:
        self.worker, self.shop, self.lanes = worker, shop, beam.job_lanes(shop)
        self.until, self.finish = until, finish
        self.jobs, self.groups = shop.num_jobs, len(self.lanes.due)
        self.pace = 0.0  # the width that the whole budget would pay for, going by the last search

    def search_for(self, budget: float, guide: Guide) -> Walk:
        """Search as widely as this share of the budget allows, and offer the order."""
        widest, begun = MOST_CELLS // (self.jobs + self.shop.num_stages), self.worker.spent()
        width = max(NARROWEST, min(widest, int(self.pace * budget)))
        order = self.search(width, guide)
        self.pace = width / max(1e-12, self.worker.spent() - begun)
        offer_sequences(self.worker, order)
        return new_walk(self.shop, order)

    def search(self, width: int, guide: Guide) -> Ints:
        worker, shop, jobs, size = self.worker, self.shop, self.jobs, 1
        layer, following = beam.first_layer(shop, width), beam.first_layer(shop, width)
        room = 2 * CANDIDATES * width + 16 * self.groups * LANES
        children = beam.Children(
            np.empty(room, np.float32), np.empty(room, np.int32), np.empty(LANES, np.float32)
        )
        trail = []
        for place in range(jobs):
            if not worker.goes_on(self.until):
                width = max(1, width // 2)
                if not worker.goes_on(self.finish):
                    break
            ranked = self._rank_children(layer, size, place, guide, children, CANDIDATES * width)
            worker.count(min(size * (jobs - place), worker.evaluations_left))
            trail.append(np.empty(width, np.int32))
            seen = np.zeros(1 << (4 * width).bit_length(), np.uint64)
            size = beam.grow_layer(shop, layer, ranked, following, trail[-1], seen)
            layer, following = following, layer
        node, order = int((layer.costs + shop.per_makespan * layer.fronts[:, -1])[:size].argmin()), []
        for chosen in reversed(trail):
            node, job = divmod(int(chosen[node]), self.groups * LANES)
            order.append(job)
        rest = best_permutations(worker)[0].tolist() if len(order) < jobs else []
        return np.array(list(dict.fromkeys([*reversed(order), *rest])))

    def _rank_children(
        self, layer: beam.Layer, size: int, place: int, guide: Guide, children: beam.Children, most: int
    ) -> Indices:
        """The best so many, in order. Whenever their room fills up, the worse go, and set the cutoff."""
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
