"""Holding a stored result, or a plan in a spreadsheet, against an instance."""

import os
from pathlib import Path
from typing import NamedTuple

from hfsp_cli.formats.documents import Node, read_document
from hfsp_cli.formats.files import PathLike
from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.results import parse_operations, parse_result, result_entries
from hfsp_cli.model.checker import Verdict, check_result, check_schedule
from hfsp_cli.model.instance import Instance


class Checked(NamedTuple):
    verdicts: list[Verdict]  # one, or one for each point of a front
    notes: tuple[str, ...] = ()


def check_file(instance: Instance, path: PathLike, reading: Reading | None = None) -> Checked:
    """`path` is a result or front in JSON, a work list in CSV or a workbook, or a folder of results."""
    if os.path.isdir(path):  # noqa: PTH112 (never raises, unlike Path.is_dir)
        stored = (Path(path, name) for name in ("result.json", "front.json"))
        path = next((file for file in stored if file.exists()), path)
    if Path(path).suffix.lower() not in (".json", ".yaml", ".yml"):
        return _check_plan(instance, path, reading or Reading())
    root = read_document(path)
    points = root.entries().get("points")
    if points and not points.items():
        raise points.error("the front has no schedules", "Give one that `hfsp front` wrote.")
    return Checked([_check_document(instance, node) for node in (points.items() if points else [root])])


def _check_document(instance: Instance, node: Node) -> Verdict:
    given = result_entries(node)
    if given.keys().isdisjoint(("value", "metrics")):  # a bare schedule, with no figures to check
        return check_schedule(instance, parse_operations(given["operations"]))
    return check_result(instance, parse_result(node))


def _check_plan(instance: Instance, path: PathLike, reading: Reading) -> Checked:
    from hfsp_cli.formats.sheets.books import read_book
    from hfsp_cli.formats.tables.plans import read_plan

    book = read_book(path, reading.encoding)
    plan = read_plan(book, instance, reading)
    # Moving a job changes the setups, so the order decides them and the column only informs.
    verdict = check_schedule(instance, plan.operations, stated_setups=False)
    if plan.faults:
        return Checked([Verdict((*verdict.faults, *plan.faults), None)], book.notes)
    stale = check_schedule(instance, plan.operations).faults if verdict.ok and plan.has_setups else ()
    return Checked(
        [verdict], (*book.notes, *(f"the setup column is out of date: {fault}" for fault in stale[:5]))
    )
