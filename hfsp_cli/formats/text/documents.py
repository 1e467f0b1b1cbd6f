"""A YAML or JSON document as nodes that know their place and convert by what the reader expects."""

import os
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any

from hfsp_cli.formats.files import PathLike, read_bytes
from hfsp_cli.formats.limits import MAX_DEPTH, MAX_FREE_VALUES, MAX_NAME_LENGTH
from hfsp_cli.formats.text.encodings import decode
from hfsp_cli.formats.text.trees import TOO_DEEP, Bare, RepeatedKey, parse_json, parse_yaml
from hfsp_cli.formats.values.numbers import NUMBER, shown, to_decimal, to_millionths
from hfsp_cli.model.errors import InputError, located, suggest
from hfsp_cli.model.units import Number, from_digits

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_MAX_JSON_CHARS_WITH_LINES = 2**20
_known_millionths = lru_cache(2**14)(to_millionths)  # a shop's steps repeat a few times very often


@dataclass(frozen=True)
class _Source:
    file: str
    tree_with_lines: Callable[[], Any]


class Node:
    """One value of a document. Each accessor gives the type asked for, or raises a located InputError."""

    __slots__ = ("key", "parent", "source", "value")

    def __init__(
        self, value: Any, source: _Source, parent: "Node | None" = None, key: str | int = ""
    ) -> None:
        self.value = value.tolist() if hasattr(value, "tolist") else value
        self.source, self.parent, self.key = source, parent, key

    @property
    def is_null(self) -> bool:
        return self.value is None

    @property
    def is_list(self) -> bool:
        return isinstance(self.value, list | tuple)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.value, Mapping)

    @property
    def place(self) -> str:
        """The node's place in messages, such as `line 12 (stages[0].times[3])`."""
        keys = self._path_keys()
        path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).removeprefix(".")
        try:
            tree, line = self.source.tree_with_lines(), None
            for key in keys:
                tree, line = tree[key], tree.lines[key]
        except (InputError, LookupError, TypeError, AttributeError):
            line = None
        return f"line {line} ({path})" if line else path

    def _path_keys(self) -> list[str | int]:
        return [*self.parent._path_keys(), self.key] if self.parent else []

    def error(self, problem: str, hint: str = "") -> InputError:
        return InputError(problem, hint, self.source.file, self.place)

    @contextmanager
    def blame(self) -> Iterator[None]:
        """Give this node's place to any InputError raised inside that has none."""
        try:
            yield
        except InputError as error:
            raise error.located(self.source.file, error.place or self.place) from None

    def _type_error(self, what: str, hint: str) -> InputError:
        kinds = (self.is_null, "nothing"), (self.is_list, "a list"), (self.is_mapping, "a mapping")
        found = next((name for fits, name in kinds if fits), None) or shown(self.value)
        return self.error(f"expected {what}, but found {found}", hint)

    def _require_scalar(self, what: str, hint: str) -> Any:
        if self.is_null or self.is_list or self.is_mapping:
            raise self._type_error(what, hint)
        return self.value

    def child(self, key: str | int) -> "Node":
        return Node(self.value[key], self.source, self, key)

    def items(self) -> list["Node"]:
        """Return a list's items as nodes."""
        if not self.is_list:
            raise self._type_error("a list", "Write it as [a, b, ...].")
        return [self.child(index) for index in range(len(self.value))]

    def entries(self) -> dict[str, "Node"]:
        """Return a mapping's values as nodes, whatever its keys are."""
        if not self.is_mapping:
            raise self._type_error("a mapping", "Write it as 'key: value', with a space after the colon.")
        if isinstance(self.value, RepeatedKey):
            raise self.error(f"the key '{self.value.key}' is given twice", "Keep one of the two.")
        return {str(key): Node(value, self.source, self, str(key)) for key, value in self.value.items()}

    def fields(self, known: Collection[str], required: Collection[str] = ()) -> dict[str, "Node"]:
        """Return a mapping's values as nodes, refusing unknown keys. A null value counts as left out."""
        entries = self.entries()
        for key, node in entries.items():
            if key not in known:
                hint = "Write decimals with a point." if key.isdigit() else suggest(key[:80], known)
                raise node.error(f"unknown key {shown(key)}", hint)
        given = {key: node for key, node in entries.items() if not node.is_null}
        for key in required:
            if key not in given:
                raise entries.get(key, self).error(f"'{key}' is missing", f"Add '{key}: ...'.")
        return given

    def check_format(self, newest: int) -> None:
        """Refuse a document from a later release, before its keys are judged."""
        node = self.entries().get("format")
        if node and not node.is_null and node.integer(minimum=1) > newest:
            raise node.error(
                f"format {node.integer()} is newer than this release reads (up to {newest})",
                "Upgrade hfsp-cli.",
            )

    def text(self) -> str:
        """Return a name as it was typed (`007`, `NO`, `1.10`), without surrounding spaces."""
        hint = "Write one, in quotes if it is 'null' or has signs such as : or [."
        value = self._require_scalar("a name", hint)
        with self.blame():
            return clean_name(str(value).lower() if isinstance(value, bool) else str(value))

    def choice(self, choices: Collection[str]) -> str:
        """Return the text, which must be one of `choices`."""
        word = self.text()
        if word not in choices:
            raise self.error(f"unknown value {shown(word)}", suggest(word, choices))
        return word

    def boolean(self) -> bool:
        word = str(self._require_scalar("true or false", "Write one of the two.")).lower()
        if word not in _TRUTH:
            raise self._type_error("true or false", "Write one of the two.")
        return _TRUTH[word]

    def number(self) -> Number:
        """Return the value as an int where whole, else as a float that prints the digits given."""
        with self.blame():
            number = to_decimal(self._require_scalar("a number", "Write one, such as 12 or 7.5."))
        if number and not -100 < number.adjusted() < 100:
            raise self.error(f"{shown(self.value)} is out of range", "Give an ordinary number.")
        return int(number) if number == int(number) else from_digits(f"{number:f}".rstrip("0"))

    def integer(self, minimum: int | None = None) -> int:
        number = self.number()
        if not isinstance(number, int):
            raise self._type_error("a whole number", "Leave out the decimals.")
        if minimum is not None and number < minimum:
            raise self.error(f"{number} is too small", f"Give {minimum} or more.")
        return number

    def millionths(self, signed: bool = False) -> int:
        if type(self.value) in (int, Bare):
            try:
                return _known_millionths(self.value, signed)
            except InputError:
                pass  # the slow way below finds the place
        with self.blame():
            return to_millionths(self._require_scalar("a number", "Write one, such as 12 or 7.5."), signed)

    def plain(self) -> Any:
        """Return plain Python values, for a part of no fixed shape. Bare numbers and booleans convert."""
        return self._to_plain(count(), 0)

    def _to_plain(self, seen: Iterator[int], depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise self.error(*TOO_DEEP)
        if next(seen) > MAX_FREE_VALUES:
            raise self.error(f"this expands past the limit of {MAX_FREE_VALUES:,} values", "Give fewer.")
        if self.is_list:
            return [item._to_plain(seen, depth + 1) for item in self.items()]
        if self.is_mapping:
            return {key: node._to_plain(seen, depth + 1) for key, node in self.entries().items()}
        if not isinstance(self.value, Bare):
            return self.value
        if NUMBER.fullmatch(self.value):
            return self.number()
        return _TRUTH.get(self.value.lower(), str(self.value))


def clean_name(text: str) -> str:
    name = unicodedata.normalize("NFC", text).strip()
    if not name:
        raise InputError("the name is empty", "Write one.")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"the name has more than {MAX_NAME_LENGTH:,} characters", "Shorten it.")
    if not name.isascii() and any("\ud800" <= letter <= "\udfff" for letter in name):
        raise InputError("the name has half of a Unicode character", "Type it again.")
    return name


def read_document(path: PathLike) -> Node:
    """Return the root node of a file, read as JSON if its name ends in `.json`, else as YAML."""
    file = os.fspath(path)
    with located(file):
        return parse_document(decode(read_bytes(path)).text, file, Path(file).suffix.lower() == ".json")


def parse_document(text: str, file: str, is_json: bool) -> Node:
    tree = (parse_json(text) if is_json else parse_yaml(text)) if text.strip() else None
    if tree is None:
        raise InputError("the file is empty", "`hfsp init` writes files to start from.", file)

    def tree_with_lines() -> Any:
        # The quick JSON parser keeps no lines, so for an error the text is read again as YAML.
        return parse_yaml(text) if is_json and len(text) < _MAX_JSON_CHARS_WITH_LINES else tree

    return Node(tree, _Source(file, tree_with_lines))


def wrap(value: Any) -> Node:
    """Return Python values as the root node of a document."""
    return Node(value, _Source("", lambda: None))
