"""An experiment's instances, from files, folders and globs."""

import glob
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from hfsp_cli.experiment.config.settings import Config
from hfsp_cli.formats.files import PathLike
from hfsp_cli.formats.read import INSTANCE_SUFFIXES, is_order_book, load_instance
from hfsp_cli.model.errors import InputError, Say
from hfsp_cli.model.instance import Instance

DEFAULT_INSTANCE = "steel-plant"
MAX_FILES_NOTED = 3
_NO_INSTANCE = re.compile(r"~\$|(readme|licen[cs]e)(\.|$)|reference\.csv$", re.IGNORECASE)


class Source(NamedTuple):
    instance: Instance
    path: Path


def load_instances(config: Config, named: Sequence[Instance | PathLike], say: Say) -> dict[str, Source]:
    """Read the instances, and return them by label. One that is named twice counts once."""
    named = named or config.instances or [DEFAULT_INSTANCE]
    sources, noted = [], 0
    items = list(_expand_paths(named, config))
    for item in items:
        if isinstance(item, Instance):
            sources.append(Source(item, Path(item.name)))
            continue
        instance, notes = load_instance(item, **config.reading)
        sources.append(Source(instance, Path(item if isinstance(item, str) else item[0])))
        noted += bool(notes)
        if notes and noted <= MAX_FILES_NOTED:
            say(f"{item}: " * (len(items) > 1) + " ".join(notes))
    if noted > MAX_FILES_NOTED:
        say(f"{noted - MAX_FILES_NOTED} more files were read; `hfsp check FILE` tells how.")
    distinct: dict[tuple[str, str], Source] = {}
    for source in sources:
        first = distinct.setdefault((source.instance.name, source.instance.fingerprint), source)
        if first.path != source.path:
            say(f"{source.path} is the same instance as {first.path}, and counts once.")
    return _labelled(list(distinct.values()))


def _expand_paths(
    named: Sequence[Instance | PathLike], config: Config
) -> Iterator[Instance | str | list[str]]:
    """Replace folders and patterns by the files that they stand for, unless those are one order book."""
    others = (config.file, config.reference, config.reading.get("setups"))
    companions = {os.path.realpath(path) for path in others if path}

    def is_companion(path: str) -> bool:
        return bool(_NO_INSTANCE.match(Path(path).name)) or os.path.realpath(path) in companions

    items = [item if isinstance(item, Instance) else os.fspath(item) for item in named]
    # A shell that spreads `set/*` names the set's other files too.
    kept = [item for item in items if isinstance(item, Instance) or not is_companion(item)]
    files = [item for item in kept if isinstance(item, str) and os.path.isfile(item)]  # noqa: PTH113
    if len(files) == len(kept) and is_order_book(files, **config.reading):
        yield files
        return
    for item in kept or items:
        if isinstance(item, Instance) or is_order_book([item], **config.reading):
            yield item
        elif os.path.isdir(item):  # noqa: PTH112 (never raises, unlike Path.is_dir)
            yield from _matching_files(str(Path(glob.escape(item), "*")), item, is_companion)
        elif glob.has_magic(item) and not os.path.lexists(item):
            yield from _matching_files(item, item, is_companion)
        else:
            yield item


def _matching_files(pattern: str, source: str, is_companion: Callable[[str], bool]) -> list[str]:
    paths = glob.glob(pattern, recursive=True)  # noqa: PTH207
    named = (path for path in paths if Path(path).suffix.lower() in INSTANCE_SUFFIXES)
    found = [path for path in named if Path(path).is_file() and not is_companion(path)]
    if not found:
        raise InputError(
            "no instance was found here", f"Their files end in {', '.join(INSTANCE_SUFFIXES)}.", source
        )
    return sorted(found, key=_natural_order)


def _natural_order(path: str) -> tuple[list[str | int], str]:
    """Return a sort key by which `shop-9` comes before `shop-10`."""
    parts = re.split(r"([0-9]+)", path)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path


def _labelled(sources: list[Source]) -> dict[str, Source]:
    """Label each instance by its name, or where names repeat, by enough of its path to tell it apart."""
    labels = [source.instance.name for source in sources]
    spellings: list[Callable[[Source], str]] = [
        lambda source: source.path.stem,
        lambda source: f"{source.path.resolve().parent.name}/{source.path.stem}",
        lambda source: f"{source.path.name} ({source.instance.fingerprint[:8]})",
    ]
    for spell in spellings:
        counts = Counter(labels)
        labels = [spell(s) if counts[label] > 1 else label for label, s in zip(labels, sources, strict=True)]
    return dict(zip(labels, sources, strict=True))
