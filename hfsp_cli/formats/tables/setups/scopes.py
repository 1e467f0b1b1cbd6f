"""Which stage or machine a table of setups is for, from its sheet's name, its title or its own columns."""

import difflib
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.labels import MACHINE_LABEL, STAGE_LABEL, stage_number
from hfsp_cli.formats.tables.machines import MachineFinder
from hfsp_cli.formats.tables.setups.shapes import SetupTable
from hfsp_cli.formats.tables.vocabulary import SETUP, words_of
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.instance import Stage

_FILLER = re.compile(
    r"\b(?:times?|matrix|table|from|to|for|by|the|in|of|all|other|others|stages?|shared|default|common|general"
    r"|jobs?|family|families|min|minutes|hours|seconds|h|s|sheet\d*|list|data)\b|时间|矩阵|表|默认|通用|其他|分钟|小时|[\W_]"
)
_TIME_WORDS = re.compile(r" ?(?:(?:processing|run) ?)?(?:time|duration|时间|工时)$|^time ")


class Scope(NamedTuple):
    """The stage and machine that something is for. None stands for all."""

    stage: int | None = None
    machine: int | None = None


def caption_for(subject: str, stage: Stage, machine: int | None = None) -> str:
    """Return a caption such as `Setups: weld/M3`, which hfsp writes and matches letter for letter."""
    return f"{subject}: {stage.name}" + ("" if machine is None else f"/{stage.machines[machine]}")


def scopes_of(
    tables: list[SetupTable], stages: Sequence[Stage], idle: Collection[str]
) -> dict[Scope, SetupTable]:
    """Return the table for each stage or machine, leaving out those for `idle` ones."""
    finder = MachineFinder([(stage.name, stage.machines) for stage in stages])
    given: dict[Scope, SetupTable] = {}
    for table in tables:
        if not set(map(folded, idle)).isdisjoint(map(folded, table.scope)):
            continue
        if any(table.scope):
            scopes = _scopes_in_columns(table, finder)
        else:
            scopes = _scopes_in_captions(table, stages, is_one_of_many=len(tables) > 1)
        if not scopes and any(_mentioned(list(idle), _fold_spaced(caption))[0] for caption in table.captions):
            continue
        for scope in scopes or [Scope()]:
            if given.setdefault(scope, table) is not table:
                whom = "all stages" if scope.stage is None else f"stage '{stages[scope.stage].name}'"
                hint = "Name each one's stage in its title or its sheet's name, or choose with --sheet."
                raise table.grid.error(0, 0, f"this is a second table of setups for {whom}", hint)
    if shared := given.get(Scope()):
        _refuse_unknown_stage(shared, [stage.name for stage in stages], has_others=len(given) > 1)
    return given


def _refuse_unknown_stage(table: SetupTable, names: list[str], has_others: bool) -> None:
    """Refuse a table for all stages whose caption may name a misspelt stage."""
    caption = next(filter(None, table.captions), "")
    rest = _FILLER.sub("", SETUP.sub("", _fold_spaced(caption)))
    close_names = difflib.get_close_matches(rest, list(map(folded, names)), cutoff=0.8)
    is_misspelt = SETUP.search(folded(caption)) and close_names
    if rest and (has_others or is_misspelt):
        hint = f"For all other stages, call it just 'Setups'. {suggest(rest, names)}"
        raise table.grid.error(0, 0, f"'{caption}' names no stage", hint)


def _fold_spaced(text: str) -> str:
    return folded(text).replace("_", " ")


def _scopes_in_columns(table: SetupTable, finder: MachineFinder) -> list[Scope]:
    (stage, machine), strip = table.scope, table.columns[0].times
    places = finder.find(stage, machine)
    whole = {at for at, _ in places}
    if stage and not places and finder.stage(stage) is None:
        names = [name for name, _ in finder.stages]
        raise strip.error(0, f"these setups are for '{stage}', which is not a stage", suggest(stage, names))
    if len(whole) != 1:
        problem = f"these setups are for '{machine or stage}', which is not one machine of the shop"
        raise strip.error(0, problem, "Give its stage and its name as in the processing times.")
    is_stage = len(places) > 1 or (not machine and finder.stage(stage) is not None)
    return [Scope(places[0][0], None if is_stage else places[0][1])]


def _scopes_in_captions(table: SetupTable, stages: Sequence[Stage], is_one_of_many: bool) -> list[Scope]:
    """Return the stages or machines of the nearest caption that names any."""
    try:
        return next(filter(None, (scopes_named(each, stages, is_one_of_many) for each in table.captions)), [])
    except InputError as error:
        raise table.grid.error(0, 0, error.problem, error.hint) from None


def scopes_named(caption: str, stages: Sequence[Stage], is_numbered: bool = False) -> list[Scope]:
    """Return the stages or machines that a caption names. With `is_numbered`, `Setups 2` names one."""
    subject = caption.partition(": ")[0]
    for index, stage in enumerate(stages) if ": " in caption else ():
        for machine in (None, *range(len(stage.machines))):
            if caption == caption_for(subject, stage, machine):
                return [Scope(index, machine)]
    text = SETUP.sub(" ", _fold_spaced(caption))
    own = [word.text for word in words_of(text) if word.topic in (None, "number", "stage", "machine")]
    if is_numbered and len(own) == 1 and own[0].isdecimal() and not re.search(r"[a-z]\d", text):
        text = f"stage {own[0]}"
    names = [stage.name for stage in stages]
    named, rest = _mentioned(names, text)
    if not named:  # `Saw setup` is for the stage `Saw time`
        named, rest = _mentioned([_TIME_WORDS.sub("", _fold_spaced(name)) or name for name in names], text)
    for found in re.finditer(rf"(?<![a-z])(?:{STAGE_LABEL.pattern})", rest):
        number = stage_number(found[0]) or 0
        if not 0 < number <= len(stages):
            raise InputError(f"the shop has no '{found[0]}'", "Name one of its stages.")
        named.append(number - 1)
    machines = [Scope(at, m) for at in named or range(len(stages)) for m in range(len(stages[at].machines))]
    mentioned, rest = _mentioned([stages[at or 0].machines[machine or 0] for at, machine in machines], rest)
    if unknown := re.search(rf"(?<![a-z])(?:{MACHINE_LABEL.pattern})", rest):
        raise InputError(f"the shop has no '{unknown[0]}' there", "Name one of its machines.")
    return [machines[index] for index in mentioned] or [Scope(index) for index in dict.fromkeys(named)]


def _mentioned(names: list[str], text: str) -> tuple[list[int], str]:
    """Return the indices of the names that are words of the text, longest matched first, and the rest."""
    found = []
    keys = list(map(_fold_spaced, names))
    for key in sorted({key for key in keys if key in text}, key=lambda key: (-len(key), key)):
        text, count = re.subn(rf"(?<![a-z0-9]){re.escape(key)}(?![a-z0-9])", " ", text)
        if count:
            found += [index for index, other in enumerate(keys) if other == key]
    return sorted(found), text
