"""An experiment's folder: whose it is, and what it holds beside the records."""

import errno
import json
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from hfsp_cli.algorithms.registry import PinnedAlgorithm, get_algorithm
from hfsp_cli.algorithms.run import Request
from hfsp_cli.experiment.config.reader import CONFIG_FORMAT
from hfsp_cli.experiment.config.settings import ALL_CORES, MAX_RUNS, Variant
from hfsp_cli.experiment.design import DESIGN_FILE, Cell, Design, read_design
from hfsp_cli.experiment.plan import DIGEST_LENGTH, RunPlan, code_folder
from hfsp_cli.experiment.storage.records import Run, unseal
from hfsp_cli.experiment.storage.store import Runs, Store
from hfsp_cli.formats.files import check_writable, write_atomic
from hfsp_cli.formats.read import instance_to_dict
from hfsp_cli.formats.sheets.csv_writer import write_csv
from hfsp_cli.formats.text.json_writer import dump_json
from hfsp_cli.formats.text.yaml_writer import dump_settings
from hfsp_cli.model.errors import InputError, Say
from hfsp_cli.model.mappings import without_none
from hfsp_cli.model.version import __version__

_REPORT_FILE = re.compile(
    r"(table|summary|sizes|tests|control)\.(csv|tex)|(runs|anova|main-effects)\.csv"
    r"|(deviations|metrics|anova(-\d+)?|report)\.tex|table\.md|report\.html"
    r"|(convergence-(generation|evaluations|time)|gantt(-.*-[0-9a-f]{8})?|box-plot|ranks|means"
    r"|critical-difference|main-effects(-\d+)?)\.(png|svg|pdf)"
)
# What an experiment writes, or what tells of another command's results.
_TAKEN = re.compile(
    rf"{_REPORT_FILE.pattern}|runs|instances|config\.yaml|reference\.csv|(result|front)\.json"
)
_ELSEWHERE = "Name another folder with --out."


@contextmanager
def claim(folder: Path, plan: RunPlan, say: Say) -> Iterator[Store]:
    """Lock the folder, write the plan into it, and yield its store. Another command waits for the lock."""
    from filelock import FileLock, Timeout

    check_writable(folder)  # on Windows, a lock that can't be made looks like one that is held
    with ExitStack() as held:
        try:
            check_folder_fits(folder, plan.design)
            folder.mkdir(parents=True, exist_ok=True)
            lock = FileLock(folder / ".lock")  # it dies with its process
            try:
                held.enter_context(lock.acquire(blocking=False))
            except Timeout:
                say(f"Another command is at work in {folder}; waiting for it to end.")
                held.enter_context(lock.acquire())
            if not check_folder_fits(folder, plan.design):
                say(f"{folder / DESIGN_FILE} is damaged, and is written again.")
            _write_plan(folder, plan)
        except OSError as error:
            hint = "Make room on its disk." if error.errno in (errno.ENOSPC, errno.EDQUOT) else _ELSEWHERE
            raise InputError(f"can't write to this folder ({error.strerror})", hint, str(folder)) from None
        yield Store(folder)


def check_folder_fits(folder: Path, design: Design) -> bool:
    """Raise an InputError if the folder holds other results than this experiment's, grown or cut down.

    Return False if the folder's design is damaged: each record still tells which run it is.
    """
    taken = taken_names(folder)  # first, since another command may be writing its design and then these
    has_design_file = (folder / DESIGN_FILE).exists()
    earlier = read_design(folder) if has_design_file else None
    if earlier is None:
        if has_design_file:
            taken = [] if (folder / ".lock").exists() else [DESIGN_FILE]
        if taken and not any((folder / cell.folder).is_dir() for cell in design.cells):
            raise InputError(f"this folder already holds other files ({taken[0]})", _ELSEWHERE, str(folder))
        return not has_design_file
    theirs, ours = earlier.distinct_cells, design.distinct_cells
    if theirs.keys() <= ours.keys() or ours.keys() <= theirs.keys():
        return True
    # Runs that only failed stand in nobody's way, so an algorithm that was corrected keeps its folder.
    dropped = (cell for key, cell in theirs.items() if key not in ours)
    other = next((cell for cell in dropped if _has_schedules(Store(folder), cell)), None)
    if other is None:
        return True
    changed = any((cell.instance, cell.variant) == (other.instance, other.variant) for cell in design.cells)
    how = "had other code, data, parameters, limits, cores or seed" if changed else "is not part of this one"
    raise InputError(
        f"this folder holds another experiment: its {other.variant} on {other.instance} {how}",
        f"{_ELSEWHERE} A folder takes more runs, algorithms and instances, but no changed ones.",
        str(folder),
    )


def taken_names(folder: Path) -> list[str]:
    """Return the names in the folder that an experiment or another command may have written."""
    return sorted(path.name for path in folder.glob("*") if _TAKEN.fullmatch(path.name))


def _has_schedules(store: Store, cell: Cell) -> bool:
    documents = (store.document(cell, number) for number in store.numbers(cell, MAX_RUNS))
    return any(not document or document["status"] != "failed" for document in documents)


def _write_plan(folder: Path, plan: RunPlan) -> None:
    """Write the design, instances, users' code and config. The design goes first, as it marks the folder."""
    if read_design(folder) != plan.design:
        clear_report(folder)
    write_atomic(folder / DESIGN_FILE, json.dumps(plan.design.to_dict(), indent=1) + "\n")
    (folder / "instances").mkdir(exist_ok=True)
    for shop in plan.design.shops:
        write_atomic(folder / shop.copy, dump_json(instance_to_dict(plan.instances[shop.label])))
    for code in plan.user_code:
        (folder / code_folder(code)).mkdir(parents=True, exist_ok=True)
        for name, text in code.files.items():
            path = folder / code_folder(code) / name
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomic(path, text)
    if any(shop.reference is not None for shop in plan.design.shops):
        rows = [(Path(shop.copy).stem, shop.reference, shop.objective) for shop in plan.design.shops]
        write_csv(folder / "reference.csv", [("instance", "reference", "objective"), *rows])
    write_atomic(folder / "config.yaml", resolved_config(plan))
    for cell in plan.design.distinct_cells.values():
        for draft in (folder / cell.folder).glob(".*.part"):  # left by a killed command
            draft.unlink(missing_ok=True)


def clear_report(folder: Path) -> None:
    """Remove the folder's tables and plots, which no longer describe its runs."""
    for path in folder.glob("*"):
        try:
            if _REPORT_FILE.fullmatch(path.name):
                path.unlink(missing_ok=True)
        except PermissionError:
            hint = "Close it in other programs, and give the same command again."
            raise InputError("this file is out of date, but can't be removed", hint, str(path)) from None


def adopt_runs(store: Store, design: Design, runs: Runs, say: Say) -> None:
    """Copy the runs that the default folders of other experiments have in common with this one."""
    pattern = "*-" + "[0-9a-f]" * DIGEST_LENGTH
    for folder in sorted(set(store.folder.parent.glob(pattern)) - {store.folder}):
        other, count = Store(folder), 0
        for key, cell in design.distinct_cells.items():
            for number in other.numbers(cell, design.runs):
                if number in runs[key] or (store.folder / cell.record(number)).exists():
                    continue
                record = other.read(cell, number)
                document = unseal(cell, number, record)
                if document and (run := Run.of(number, document)).finished and run.version == __version__:
                    store.save(cell, run, record)
                    runs[key][number] = run
                    count += 1
        if count:
            say(f"{count:,} of the runs were done for {folder}, and are copied from there.")


def resolved_config(plan: RunPlan) -> str:
    """Return the config that the folder keeps: every default spelled out, and ready to run again."""
    design = plan.design
    objectives = {shop.objective for shop in design.shops}
    settings = {
        "format": CONFIG_FORMAT,
        "name": design.name,
        "seed": design.seed,
        "runs": design.runs,
        "objective": objectives.pop() if len(objectives) == 1 else None,
        "max_makespan": plan.config.max_makespan,
        "control": design.control,
        "reference": "reference.csv" if any(shop.reference is not None for shop in design.shops) else None,
        "instances": [shop.copy for shop in design.shops],
        "algorithms": [_variant_settings(variant) for variant in plan.config.variants()],
    }
    note = f"# The experiment as hfsp {__version__} ran it. `hfsp compare --config` on this file repeats it."
    return f"{note}\n{dump_settings(without_none(settings))}"


def _variant_settings(variant: Variant) -> dict[str, Any]:
    limits = variant.limits or get_algorithm(variant.algorithm).default_budget.to_dict()
    parameters = Request(algorithm=variant.algorithm, parameters=variant.parameters).resolved()
    names = {"name": variant.name, "algorithm": _reference(variant.algorithm)}
    cores = ALL_CORES if variant.takes_any_cores else variant.cores
    return without_none({**names, **limits, "cores": cores, "parameters": parameters or None})


def _reference(algorithm: PinnedAlgorithm) -> str:
    """Return an algorithm's name in the config: for a user's, the path of its copy where it has one."""
    if isinstance(algorithm, str) or algorithm.reference is None:
        return str(algorithm)
    return f"{code_folder(algorithm)}/{algorithm.reference}"
