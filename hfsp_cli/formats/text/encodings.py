"""From bytes to text: UTF-8, UTF-16, UTF-32, GBK and Windows-1252 are told apart."""

import codecs
import re
from typing import NamedTuple

from hfsp_cli.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_HINT = "Save the file as UTF-8, or name its encoding with --encoding."
_HIGH_RUN = re.compile(rb"[\x80-\xff]+")
_COMMON_CHINESE = re.compile(rb"(?:[\xa1-\xa3\xb0-\xd7][\xa1-\xfe])+")
_THREE_PAIRS = re.compile(rb"(?<![A-Za-z\x80-\xff])(?:[\x81-\xfe][\x40-\xfe]){3,50}(?![a-z])")
_SAMPLE_BYTES = 2**20


class Decoded(NamedTuple):
    text: str
    notes: tuple[str, ...]  # names the encoding, where the file does not mark it and it is not UTF-8


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Decode bytes to text with `\\n` for every line end. A byte-order mark wins over `encoding`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    notes: tuple[str, ...] = ()
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        hint = "Use a name such as utf-8, gbk or cp1252."
        raise InputError(f"unknown encoding '{encoding}'", hint) from None
    except ValueError as error:
        legacy = None if known else _legacy_encoding(data)
        if legacy is None:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            kinds = known or "UTF-8, UTF-16, GBK or Windows-1252"
            raise InputError(f"this is not text in {kinds}", _HINT, place=f"line {line}") from None
        text = data.decode(legacy)
        label = "GBK" if legacy == "gb18030" else "Windows-1252"
        notes = (f"text read as {label} (if names look wrong, use --encoding)",)
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.lstrip().startswith("```"):  # copied from a README; the lines keep their numbers
        text = re.sub(r"(?m)^```\w* *$", "", text)
    if "\0" in text:
        raise InputError("this is not a text file", "Give YAML, JSON, CSV or a workbook.")
    return Decoded(text, notes)


def _unmarked_utf16(data: bytes) -> str | None:
    """Detect UTF-16 without a byte-order mark: digits and separators leave every other byte zero."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) * 8 < len(data[:4096]) or min(even, odd) * 4 >= max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _legacy_encoding(data: bytes) -> str | None:
    """Detect GBK, by runs of high bytes, or Windows-1252, by one or two of them inside words."""
    runs = list(_HIGH_RUN.finditer(data, 0, _SAMPLE_BYTES))
    long_runs = [run[0] for run in runs if len(run[0]) >= 3]
    telling = long_runs + [run[0] for run in runs if len(run[0]) == 2 and run[0][0] in b"\xc3\xc5"]
    if sum(_can_decode(run, "utf-8") for run in telling) * 2 > len(runs):
        return None  # damaged UTF-8
    chinese = 3 * len(_THREE_PAIRS.findall(data, 0, _SAMPLE_BYTES))
    for run in runs:
        in_word = data[run.start() - 1 : run.start()].isalpha() and data[run.end() : run.end() + 1].isalpha()
        chinese += len(run[0]) >= 4 or (bool(_COMMON_CHINESE.fullmatch(run[0])) and not in_word)
    if chinese * 3 >= len(runs) and _can_decode(data, "gb18030"):
        return "gb18030"
    if sum(len(run) >= 4 for run in long_runs) * 4 <= len(runs) and _can_decode(data, "cp1252"):
        return "cp1252"
    return None


def _can_decode(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
