"""How long an order book takes to load, and how time and memory grow with its rows.

    python benchmarks/order_books.py

Each book has ten work centres with two machines of different speed, shifts, and changeovers by colour.
The orders either share 200 products, or each have a product and a routing of their own.
"""

import json
import random
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from loading import PEAK

from hfsp_cli.formats.sheets.csv_writer import write_csv
from hfsp_cli.formats.sheets.xlsx_writer import Sheet, workbook_bytes

SIZES = (2_000, 20_000)
STEPS, SHARED_PRODUCTS = 10, 200
START = datetime(2026, 3, 2, 6)
COLOURS = ("white", "grey", "red", "black")
LOAD = f"""{PEAK}
memory, began = peak(), time.process_time()
shop = read_instance(sys.argv[1], start="{START}")
print(json.dumps([time.process_time() - began, peak() - memory, len(shop.jobs), len(shop.stages)]))
"""


def order_book_tables(orders: int, products: int) -> dict[str, list[tuple]]:
    rng, centres = random.Random(1), [f"Centre {letter}" for letter in "ABCDEFGHIJ"[:STEPS]]
    names = [f"P-{number}" for number in range(products)]
    order_rows = (
        (f"WO-{n}", names[n % products], rng.randint(1, 500), START + timedelta(hours=rng.randint(1, 9000)))
        for n in range(orders)
    )
    steps = (
        (name, 10 * step, centre, rng.randint(0, 40), rng.randint(1, 300) / 100)
        for name in names
        for step, centre in enumerate(centres, 1)
    )
    machines = ((f"{centre} {speed}", centre, speed) for centre in centres for speed in (100, 70))
    tables = {
        "Orders": [("Order", "Product", "Quantity", "Due"), *order_rows],
        "Routings": [("Product", "Step", "Work centre", "Setup (min)", "Run (min/pc)"), *steps],
        "Machines": [("Machine", "Work centre", "Speed (%)"), *machines],
        "Shifts": [("Days", "From", "To"), ("Mon-Fri", "06:00", "22:00")],
    }
    if products == SHARED_PRODUCTS:  # a table between 20,000 families would pass the limit on setup times
        tables["Products"] = [("Product", "Colour"), *((name, rng.choice(COLOURS)) for name in names)]
        pairs = ((a, b, rng.randint(5, 60)) for a in COLOURS for b in COLOURS if a != b)
        tables[f"Changeovers {centres[-1]}"] = [("From", "To", "Minutes"), *pairs]
    return tables


def measure(orders: int, products: int, as_workbook: bool) -> tuple[float, float]:
    """Return the CPU seconds that loading takes, and the megabytes by which peak memory rises."""
    tables = order_book_tables(orders, products)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "book.xlsx") if as_workbook else Path(folder)
        if as_workbook:
            path.write_bytes(workbook_bytes(Sheet(name, rows) for name, rows in tables.items()))
        for name, rows in () if as_workbook else tables.items():
            write_csv(path / f"{name}.csv", rows)
        seconds, memory, *sizes = json.loads(subprocess.check_output([sys.executable, "-c", LOAD, path]))
    assert sizes == [orders, STEPS]
    return seconds, memory


def main() -> None:
    small, large = SIZES
    print(f"{large:,} orders with {STEPS} steps each, and the ratios to {small:,} orders")
    print(f"{'book':32}  seconds      MB  time ratio  memory ratio")
    for label, is_shared, as_workbook in (
        ("CSV, shared products", True, False),
        ("workbook, shared products", True, True),
        ("CSV, a routing for each order", False, False),
    ):
        few, many = (measure(size, SHARED_PRODUCTS if is_shared else size, as_workbook) for size in SIZES)
        ratios = f"{many[0] / few[0]:10.1f}  {many[1] / max(few[1], 0.1):12.1f}"
        print(f"{label:32}  {many[0]:7.2f}  {many[1]:6.0f}  {ratios}")


if __name__ == "__main__":
    main()
