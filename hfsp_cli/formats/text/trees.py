"""YAML and JSON text as plain lists and mappings. Scalars stay text until a key says what they are."""

import json
import re
from dataclasses import dataclass
from typing import Any

from hfsp_cli.formats.limits import MAX_ALIAS_VALUES, MAX_DEPTH, MAX_FREE_VALUES
from hfsp_cli.model.errors import InputError

_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_TAGS = {"!"} | {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "null", "seq", "map")}
TOO_DEEP = f"lists and mappings are nested more than {MAX_DEPTH} deep", "Remove the extra brackets."


class Bare(str):
    """A scalar that was written without quotes, so it may be a number or a truth value."""

    __slots__ = ()


class LinedList(list[Any]):
    __slots__ = ("lines",)
    lines: list[int]


class LinedDict(dict[str, Any]):
    __slots__ = ("lines",)
    lines: dict[str, int]


class RepeatedKey(dict[str, Any]):
    """A JSON object that has `key` twice; reported when its place is known."""

    key: str


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, parse_float=Bare, parse_constant=Bare, object_pairs_hook=_build_json_object)
    except json.JSONDecodeError as error:
        raise InputError(
            f"this is not valid JSON ({error.msg})",
            "Check the commas, quotes and brackets there; JSON allows no comment and no comma at the end.",
            place=f"line {error.lineno}, column {error.colno}",
        ) from None
    except RecursionError:
        raise InputError(*TOO_DEEP) from None
    except ValueError:
        raise InputError("a number has thousands of digits", "Use a larger time unit.") from None


def _build_json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) == len(pairs):
        return mapping
    repeated = RepeatedKey()
    for key, value in pairs:
        if key in repeated:
            repeated.key = key
        repeated[key] = value
    return repeated


def parse_yaml(text: str) -> Any:
    """Parse YAML from the parser's events: no recursion, no guessed types, and no alias copied."""
    import yaml

    builder = _Builder()
    try:
        events: Any = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        for event in events:
            try:
                builder.take(type(event).__name__, event)
            except InputError as error:
                raise error.located(place=f"line {event.start_mark.line + 1}") from None
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(text, error) from None
    except (yaml.YAMLError, UnicodeError):
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, found.start() if found else 0) + 1
        problem = "the text has a character that YAML does not allow"
        raise InputError(problem, "Remove it.", place=f"line {line}") from None
    documents = [document for document in builder.open[0].values if document is not None]
    if len(documents) > 1:
        raise InputError("the file holds several YAML documents", "Keep one, without the line '---'.")
    return documents[0] if documents else None


def _syntax_error(text: str, error: Any) -> InputError:
    line = error.problem_mark.line if error.problem_mark else 0
    row = "".join(text.split("\n", line + 1)[line : line + 1])
    hint = "Check the indentation and brackets, and put quotes around names with signs such as : # [ * &."
    if "\t" in row[: len(row) - len(row.lstrip())]:
        hint = "Indent with spaces, not tabs."
    elif re.search("[\xa0\u3000：]", "".join(text.split("\n", line + 1)[max(line - 1, 0) : line + 1])):
        hint = "Use plain colons and spaces, not wide or no-break ones."
    begun = f" {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
    return InputError(f"this is not valid YAML ({error.problem}{begun})", hint, place=f"line {line + 1}")


@dataclass
class _Collection:
    """A list or mapping whose end has not come yet. A mapping's keys and values alternate."""

    values: list[Any]
    lines: list[int]
    anchor: str | None = None
    line: int = 1
    nested: int = 0  # how many values its values hold


class _Builder:
    def __init__(self) -> None:
        self.open = [_Collection([], [])]
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.scalars: dict[str, Bare | None] = dict.fromkeys(_NULLS)
        self.merged = 0

    def take(self, kind: str, event: Any) -> None:
        """Add one event of the YAML parser to the tree."""
        if getattr(event, "tag", None) and event.tag not in _TAGS:
            raise InputError(f"the tag '{event.tag}' is not allowed", "Remove it, or put the text in quotes.")
        if kind == "ScalarEvent":
            value = event.value
            if not event.style and event.tag != "tag:yaml.org,2002:str":
                if value not in self.scalars:
                    self.scalars[value] = Bare(value)
                value = self.scalars[value]
            self._add_value(value, event.start_mark.line + 1, event.anchor, 0)
        elif kind == "AliasEvent":
            self._add_alias(event.anchor, event.start_mark.line + 1)
        elif kind in ("SequenceStartEvent", "MappingStartEvent"):
            if len(self.open) > MAX_DEPTH:
                raise InputError(*TOO_DEEP)
            self.open.append(_Collection([], [], event.anchor, event.start_mark.line + 1))
        elif kind in ("SequenceEndEvent", "MappingEndEvent"):
            done = self.open.pop()
            value = self._build_mapping(done) if kind == "MappingEndEvent" else self._build_list(done)
            self._add_value(value, done.line, done.anchor, len(done.values) + done.nested)

    def _add_value(self, value: Any, line: int, anchor: str | None, size: int) -> None:
        parent = self.open[-1]
        parent.values.append(value)
        parent.lines.append(line)
        parent.nested += size
        if anchor:
            self.anchors[anchor] = value, size

    def _add_alias(self, anchor: str, line: int) -> None:
        if anchor not in self.anchors:
            problem = f"the alias *{anchor} has no finished anchor above it"
            raise InputError(problem, f"Define &{anchor} before it is used.")
        value, size = self.anchors[anchor]
        if size > MAX_ALIAS_VALUES:
            raise InputError(
                f"the alias *{anchor} expands past the limit of {MAX_ALIAS_VALUES:,} values",
                "Use aliases only to share a table.",
            )
        self._add_value(value, line, None, size)

    @staticmethod
    def _build_list(done: _Collection) -> LinedList:
        items = LinedList(done.values)
        items.lines = done.lines
        return items

    def _build_mapping(self, done: _Collection) -> LinedDict:
        mapping = LinedDict()
        mapping.lines = {}
        for key, value, line in zip(done.values[::2], done.values[1::2], done.lines[::2], strict=True):
            if not isinstance(key, str):
                raise InputError("this key is not a name", "Put it in quotes.", place=f"line {line}")
            if key in mapping:
                problem = f"the key '{key}' is given twice (first on line {mapping.lines[key]})"
                raise InputError(problem, "Keep one of the two.", place=f"line {line}")
            mapping[key], mapping.lines[key] = value, line
        if any(key == "<<" and isinstance(key, Bare) for key in mapping):
            self._apply_merge_key(mapping, mapping.pop("<<"))
        return mapping

    def _apply_merge_key(self, mapping: LinedDict, sources: Any) -> None:
        place = f"line {mapping.lines['<<']}"
        for source in sources if isinstance(sources, list) else [sources]:
            if not isinstance(source, LinedDict):
                raise InputError("'<<' merges only mappings", "Give it the alias of a mapping.", place=place)
            self.merged += len(source) + 1
            if self.merged > MAX_FREE_VALUES:
                problem = f"aliases merged with '<<' pass the limit of {MAX_FREE_VALUES:,} keys"
                raise InputError(problem, "Write the keys out.", place=place)
            for key in source:
                if key not in mapping:
                    mapping[key], mapping.lines[key] = source[key], source.lines[key]
