import json
import time
from pathlib import Path

import psutil

from hfsp_cli.experiment.design import Cell, Design, InstanceEntry
from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.experiment.storage.records import Run
from hfsp_cli.formats.read import instance_to_dict
from tests.shops import random_shop

ROOT = Path(__file__).parents[2]
PATIENCE = 120  # seconds; only a broken test waits this long


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text, encoding="utf-8")
    return Path(path)


def write_shop(path, seed, name=None, **shape):
    document = instance_to_dict(random_shop(seed, **{"jobs": 9, **shape}))
    return write(path, json.dumps({**document, "name": name or Path(path).stem}))


def records(folder):
    return sorted(Path(folder).glob("runs/*/*/*.json"))


def snapshot(folder):
    """Records hold their timings, so one that was run again differs."""
    return {path.relative_to(folder): path.read_bytes() for path in records(folder)}


def values(document):
    """All that must repeat, from the JSON of `compare`."""
    keys = ("instance", "algorithm", "run", "seed", "value", "evaluations", "converged_at", "status")
    return [tuple(run[key] for key in keys) for run in document["runs"]]


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


def finish(process, code=0):
    stdout, stderr = process.communicate(timeout=PATIENCE)
    assert process.returncode == code, stderr
    assert "Traceback" not in stderr
    return json.loads(stdout or "null"), stderr


def searching(process, count):
    """The process's workers, once so many of them are at work."""

    def found():
        assert process.poll() is None, process.communicate()
        busy = [child for child in process.children(recursive=True) if child.cpu_times().user > 0.1]
        return len(busy) >= count and busy

    return wait_for(found)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def comparison_of(
    table, references=None, budgets=None, cores=None, evaluations=None, sizes=None, objective="tardiness"
):
    """Made-up runs: `table[instance][algorithm]` lists values (tuples if ranked) or statuses."""
    shops, cells, runs = [], [], {}
    for label, by_algorithm in table.items():
        size = (sizes or {}).get(label, (5, 2))
        shops.append(InstanceEntry(label, *size, objective, "", (references or {}).get(label), "none.json"))
        for name, outcomes in by_algorithm.items():
            key, budget = f"{label}/{name}", (budgets or {}).get(name, {"generations": 10})
            cells.append(Cell(label, name, "ga", budget, (cores or {}).get(name, 1), 1, key, key))
            count = (evaluations or {}).get(name, 500)
            runs[key] = {number: _run(number, outcome, count) for number, outcome in enumerate(outcomes, 1)}
    planned = max(map(len, runs.values()))
    return Comparison(Design("made-up", 1, planned, tuple(shops), tuple(cells)), runs, lambda *_: None)


def _run(number, outcome, evaluations):
    if outcome == "failed":
        return Run(number, number, "failed", "0.1.0", error="it broke")
    status, value = ("interrupted", 1) if outcome == "interrupted" else ("feasible", outcome)
    values = list(value) if isinstance(value, tuple) else [value]
    value = values[0]
    trace = [{"generation": 0, "evaluations": 1, "seconds": 0.0, "value": value + 10}]
    trace.append({"generation": number, "evaluations": 50, "seconds": 0.5, "value": value})
    figures = {"value": value, "evaluations": evaluations, "generations": 10, "converged_at": number}
    costs = {"cpu_seconds": 2.0, "wall_seconds": 1.0, "trace": trace, "values": values}
    return Run.of(number, {"seed": number, "status": status, "version": "0.1.0", **figures, **costs})
