"""The zip archive of XML parts that an .xlsx or .ods file is."""

import zipfile
from collections.abc import Callable
from xml.parsers import expat

from hfsp_cli.formats.limits import MAX_PACKING, MAX_UNPACKED_BYTES
from hfsp_cli.model.errors import InputError

Attributes = dict[str, str]

_ALWAYS_SAFE_BYTES = 32 * 2**20


def check_archive(archive: zipfile.ZipFile) -> None:
    unpacked = sum(part.file_size for part in archive.infolist())
    packed = sum(part.compress_size for part in archive.infolist())
    if unpacked > min(MAX_UNPACKED_BYTES, max(_ALWAYS_SAFE_BYTES, packed * MAX_PACKING)):
        raise InputError(
            f"the workbook unpacks to {unpacked // 2**20:,} MB, past the limit of "
            f"{MAX_UNPACKED_BYTES // 2**20} MB or {MAX_PACKING} times its size",
            "Copy the shop's sheets to a new workbook, or use CSV or JSON.",
        )
    if archive.testzip():  # also finds a part that is larger than it claims
        raise ValueError("a part is damaged")


def xml_parser(start: Callable[[str, Attributes], None]) -> expat.XMLParserType:
    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    return parser


def parse_xml_part(archive: zipfile.ZipFile, part: str, parser: expat.XMLParserType) -> None:
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    with archive.open(names[part.lower()]) as stream:
        while chunk := stream.read(2**22):
            parser.Parse(chunk, False)
    parser.Parse(b"", True)
