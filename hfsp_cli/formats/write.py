"""Saving an instance in the format that the file's ending names."""

from pathlib import Path

from hfsp_cli.formats.files import PathLike, write_output
from hfsp_cli.formats.native.writer import dump_yaml, instance_to_dict
from hfsp_cli.formats.text.json_writer import dump_json
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import Instance

WRITTEN_SUFFIXES = (".yaml", ".yml", ".json", ".xlsx")


def write_instance(path: PathLike, instance: Instance) -> None:
    write_output(path, instance_content(instance, written_suffix(path)))


def written_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in WRITTEN_SUFFIXES:
        hint = "End its name in .yaml, .json or .xlsx."
        raise InputError("an instance can't be written in this format", hint, str(path))
    return suffix


def instance_content(instance: Instance, suffix: str) -> str | bytes:
    if suffix == ".xlsx":
        from hfsp_cli.formats.tables.writer import instance_workbook

        return instance_workbook(instance)
    if suffix == ".json":
        return dump_json(instance_to_dict(instance))
    return dump_yaml(instance_to_dict(instance, dated=True))
