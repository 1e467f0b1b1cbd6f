"""Fuzz the readers: damaged files may give only the product's own errors.

    python benchmarks/fuzz.py [SECONDS] [SEED]

Each new kind of failure is printed, and its file is kept in a temporary folder.
"""

import contextlib
import io
import random
import re
import sys
import tempfile
import time
import traceback
import zipfile
from collections import Counter
from pathlib import Path

from hfsp_cli import read_instance
from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.formats.options import FORMATS
from hfsp_cli.formats.plans.checking import check_stored
from hfsp_cli.formats.plans.stored import StoredPlan
from hfsp_cli.formats.plans.writer import write_schedule_csv, write_schedule_xlsx
from hfsp_cli.formats.sheets.xlsx_writer import Sheet, workbook_bytes
from hfsp_cli.formats.values.clock import make_clock
from hfsp_cli.model.errors import InputError

ROOT = Path(__file__).resolve().parents[1]
SAMPLES, FIXTURES = ROOT / "tests/formats/samples", ROOT / "tests/fixtures"
SLOW_SECONDS = 5
VOCABULARY = """job stage machine machines time due release weight family from to from/to to/from total setup
    initial unit min (h) step start end name no. load heat format time_unit setup_mode 工件 合计 J1 J2 M1
    M2 S1 S2 S1M1 a/b cut red - N/A 0 1 2 3 007 -1 1e99 1,5 1.500 0:45 2026-03-02 1/2/2026 ² ٣ nan
    null ~ [ ] { } [] {} &a *a <<: !!str : ? # ' " \\ ``` SSD M0 99999999999999999999"""
WORDS = [*VOCABULARY.split(), "", "", "", *" \n\t;\0", "5 min", "Setups", "Stage 2", "cut (2)", "Setups M1"]
TABLES = [
    "Job,Family,Due (min),cut/M1,cut/M2,weld/M3|J1,red,9,4,5,2|J2,blue,,7,6,8"
    "||Setups|,red,blue|red,0,1|blue,2,0",
    "Week 12||Stage,cut,,weld|Machine,M1,M2,M3|Unit,min,h,min|J1,4,5,2|J2,7,-,8|Total,11,5,10",
    "Stage,Machines,J1,J2|cut,2,4,7|weld,1,2,8||Job,Due,Weight|J1,5,2||Initial setups|Job,cut|J1,1|J2,2",
    "Job,Step,Stage,Machine,Time|J1,1,cut,M1,4|J1,2,weld,M2,2|J2,1,cut,M1,7"
    "||Stage,From,To,Time|cut,J1,J2,1|cut,J2,J1,1",
    "Job,M1,M2|J1,4,5|J2,7,6||Stage,Machine|cut,M1|weld,M2||time_unit,h|setup_mode,on_arrival",
    "Stage 1|Job,M1,M2|J1,4,5|J2,7,6||Stage 2|Job,M3|J1,2|J2,8||cut,J1,J2|J1,0,1|J2,1,0",
]
NUMBERS = [
    "3 2|2 1|4 7 3|2 8 1",
    "2|2|4 2|7 8|0 1|3 0|0 7|7 0",
    "2 2 1|2|0 4 1 5|0 7 1 6|SSD|M0|0 1|3 0|M1|0 7|7 0",
    "number of jobs|2 2 1 20 18|processing times :|4 7|2 8",
    "2 3|2 2 1 4 2 5 1 3 2|1 1 3 8",
    "2 2|2 1 1 4 1 2 5|2 1 2 4 1 1 5",
    "+++|instance a|+++|tiny|2 2|0 4 1 7 0 3|1 2|+++",
    "Nb of jobs, Nb of Machines|2 2 1 1 9 9|Times|4 7|2 8|Machines|1 2|2 1",
]
OPTIONS = {
    "machines": ["2,1", "3,3,2,2", "1"],
    "stages": ["cut,weld", "S1"],
    "jobs_in": ["rows", "columns"],
    "time_unit": ["min", "h", "shifts"],
    "decimal": ["point", "comma"],
    "start": ["2026-03-02 06:00"],
    "sheet": ["Plan", "1"],
    "format": FORMATS,
}


def damaged_bytes(data: bytes, rng: random.Random) -> bytes:
    pieces = re.split(rb"([\s,;:<>\"\[\]{}]+)", data)
    for _ in range(rng.choice((1, 1, 2, 4))):
        at, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        choices = (
            rng.choice(WORDS).encode(),
            pieces[other],
            b"",
            pieces[at] * 2,
            rng.randbytes(len(pieces[at])),
        )
        pieces[at] = rng.choices(choices, (6, 4, 2, 1, 1))[0]
    return b"".join(pieces[: rng.randrange(len(pieces))] if rng.random() < 0.05 else pieces)


def damaged_archive(data: bytes, rng: random.Random) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        victim = rng.choice(
            [name for name in old.namelist() if re.search("sheet|content|workbook|shared", name)]
        )
        for name in old.namelist():
            part = old.read(name)
            if name == victim and (spans := list(re.finditer(rb'(?<=")[^"<>= ]+(?=")|(?<=>)[^<]+', part))):
                span = rng.choice(spans)
                text = rng.choice(
                    [rng.choice(WORDS).encode(), rng.choice(spans)[0], b"4294967295", b"ZZZ999999"]
                )
                part = part[: span.start()] + text + part[span.end() :]
            new.writestr(name, part)
    return stream.getvalue()


def damaged_table(text: str, rng: random.Random) -> list[list[str]]:
    rows = [line.split(",") for line in text.split("|")]
    width = max(map(len, rows))
    rows = [row + [""] * (width - len(row)) for row in rows]
    for _ in range(rng.choice((1, 1, 2, 3, 6))):
        row, column, move = rng.randrange(len(rows)), rng.randrange(len(rows[0])), rng.randrange(10)
        if move == 0:
            rows = [list(line) for line in zip(*rows, strict=True)]
        elif move == 1 and len(rows) > 1:
            del rows[row]
        elif move == 2:
            rows.insert(row, list(rng.choice(rows)))
        elif move == 3:
            rows = [line[: column + 1] for line in rows[: rng.choice((row + 1, None))]]
        elif move == 4:
            rows[row] = [rng.choice(WORDS)] * len(rows[row])
        else:
            rows[row][column] = rng.choice(WORDS)
    return rows


def next_case(files: list[Path], rng: random.Random) -> tuple[str, bytes]:
    """Return a damaged file's name, which says what it is read as, and its content."""
    kind = rng.randrange(10)
    if kind < 5:
        rows = damaged_table(rng.choice(TABLES), rng)
        if rng.random() < 0.05:
            return "shop.xlsx", workbook_bytes([Sheet("Plan", rows)])
        return rng.choice(("shop.csv",) * 4 + ("setups.csv",)), "\n".join(map(",".join, rows)).encode()
    if kind == 5:
        return "shop.txt", damaged_bytes(rng.choice(NUMBERS).replace("|", "\n").encode(), rng)
    file = rng.choice(files)
    damage = damaged_archive if file.suffix in (".xlsx", ".ods") and rng.random() < 0.9 else damaged_bytes
    return file.name, damage(file.read_bytes(), rng)


def main(seconds: float, seed: int) -> int:
    rng, folder = random.Random(seed), Path(tempfile.mkdtemp(prefix="hfsp-fuzz-"))
    shop, clock = read_instance("paint-line"), make_clock("2026-03-02 06:00", "min")
    plans = folder / "result.csv", folder / "result.xlsx"
    write_schedule_csv(plans[0], evaluate_order(shop), clock)
    write_schedule_xlsx(plans[1], shop, evaluate_order(shop), clock)
    base = folder / "base.csv"
    base.write_text("Job,cut/M1,cut/M2,weld/M3\nJ1,4,5,2\nJ2,7,6,8\n")
    stored = [*FIXTURES.glob("instance*"), *FIXTURES.glob("result*"), ROOT / "instances/machine-shop.yaml"]
    files = sorted([*SAMPLES.rglob("[a-z]*.*"), *stored * 4, *plans * 2])
    outcomes: Counter[str] = Counter()
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        name, data = next_case(files, rng)
        options = {key: rng.choice(values) for key, values in OPTIONS.items() if rng.random() < 0.07}
        path, began, outcome = folder / f"case-{name}", time.process_time(), "refused"
        path.write_bytes(data)
        try:
            with contextlib.suppress(InputError):
                if name.startswith("result"):
                    check_stored(shop, StoredPlan(path))
                elif name.startswith("setups"):
                    read_instance(base, setups=path, **options)
                else:
                    read_instance(path, **options)
                outcome = "read"
            if time.process_time() - began > SLOW_SECONDS:
                outcome = f"slow: {name}"
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            outcome = f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}"
        outcomes[outcome] += 1
        if outcome not in ("read", "refused") and outcomes[outcome] == 1:
            print(outcome, path.rename(folder / f"find-{len(outcomes)}-{name}"), options, flush=True)
    print(dict(outcomes))
    return int(bool(set(outcomes) - {"read", "refused"}))


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if sys.argv[1:] else 180, int(sys.argv[2]) if sys.argv[2:] else 1))
