"""Giving a finished experiment a folder, in which it can be reported on and continued."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from hfsp_cli.experiment.design import read_design
from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.experiment.storage.folder import check_folder_fits, claim, clear_report
from hfsp_cli.experiment.storage.records import seal
from hfsp_cli.experiment.storage.store import Store
from hfsp_cli.model.errors import InputError, Say


@contextmanager
def stored_in(folder: Path, comparison: Comparison, say: Say) -> Iterator[Comparison]:
    """Copy the runs into `folder`, and yield the comparison there. No other command can write meanwhile."""
    home, plan = comparison.folder, comparison.plan
    if home and folder.resolve() == home.resolve():
        if (whole := read_design(home)) and whole.cells != comparison.design.cells:
            raise InputError("this folder holds the whole experiment", "Save a part elsewhere.", str(folder))
        yield comparison
        return
    check_folder_fits(folder, comparison.design)
    _refuse_other_runs(Store(folder), comparison)
    if plan:
        with claim(folder, replace(plan, design=comparison.design), say) as store:
            for cell, run in comparison.all_runs():
                if document := comparison.document(cell, run.number):
                    store.save(cell, run, seal(cell, run.number, document, exact_decimals=True))
            clear_report(folder)
            yield replace(comparison, folder=folder)
    elif home:
        shutil.copytree(home, folder, dirs_exist_ok=True, ignore=lambda at, _: _names_to_skip(at, folder))
        clear_report(folder)
        yield replace(comparison, folder=folder)


def _names_to_skip(directory: str, target: Path) -> list[str]:
    target = target.resolve()  # it may lie within the experiment's own folder
    return [".lock", *([target.name] if Path(directory).resolve() == target.parent else [])]


def _refuse_other_runs(store: Store, comparison: Comparison) -> None:
    """Raise an InputError if the folder has the same runs with other values, as timed runs may have."""
    stored, _ = store.load(comparison.design)
    for cell, run in comparison.all_runs():
        earlier = stored[cell.key].get(run.number)
        if earlier and earlier.finished and earlier.level_values != run.level_values:
            problem = f"this folder holds runs of {cell.variant} on {cell.instance} with other values"
            raise InputError(problem, "Save into another folder.", str(store.folder))
