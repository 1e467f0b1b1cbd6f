"""Deriving a flow shop's stages from routes: which machines belong together, and in what order."""

import heapq
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from typing import TypeVar

from hfsp_cli.model.mappings import grouped

T = TypeVar("T", bound=Hashable)


def merge_overlapping(sets: Iterable[Iterable[T]]) -> dict[T, frozenset[T]]:
    """Merge the sets that share an item, and return each item's merged set."""
    groups: dict[T, frozenset[T]] = {}
    for items in set(map(frozenset, sets)):
        joined = items.union(*{groups[item] for item in items if item in groups})
        groups |= dict.fromkeys(joined, joined)
    return groups


def common_order(items: Sequence[T], sequences: Iterable[Iterable[T]]) -> list[T] | None:
    """Sort the items topologically so that every sequence is kept, ties as given; None on a conflict."""
    place = {item: index for index, item in enumerate(items)}
    steps = {(place[a], place[b]) for sequence in sequences for a, b in pairwise(sequence)}
    waiting, followers = Counter(after for _, after in steps), grouped(steps)
    ready, order = [index for index in range(len(items)) if not waiting[index]], []
    while ready:
        index = heapq.heappop(ready)
        order.append(items[index])
        for after in followers.get(index, ()):
            waiting[after] -= 1
            if not waiting[after]:
                heapq.heappush(ready, after)
    return order if len(order) == len(items) else None
