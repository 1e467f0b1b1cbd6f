"""Small operations on dicts that several packages need."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

Key = TypeVar("Key")
Item = TypeVar("Item")


def grouped(pairs: Iterable[tuple[Key, Item]]) -> dict[Key, list[Item]]:
    """Return the items by their keys, both in the order given."""
    groups: dict[Key, list[Item]] = {}
    for key, item in pairs:
        groups.setdefault(key, []).append(item)
    return groups


def without_none(values: Mapping[Key, Item | None]) -> dict[Key, Item]:
    return {key: value for key, value in values.items() if value is not None}
