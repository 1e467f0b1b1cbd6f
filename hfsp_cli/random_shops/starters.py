"""The files that `hfsp init` writes."""

import json
from datetime import datetime
from typing import Any

from hfsp_cli.formats.native.reader import read_native
from hfsp_cli.formats.sheets.xlsx_writer import Sheet, workbook_bytes
from hfsp_cli.formats.tables.writer import instance_workbook
from hfsp_cli.formats.text.documents import parse_document
from hfsp_cli.formats.values.draft import assemble

STARTER_INSTANCE = """\
# A shop to start from. Put in your own jobs and stages; `hfsp check` says what is wrong, if anything.
format: 1
time_unit: min            # with s, min, h or d, --start gives clock times
setup_mode: anticipatory  # or on_arrival: a setup begins only once the job is there

jobs:                     # a count, or a list; family, release, due and weight are optional
  - {name: door, family: red, due: 70, weight: 2}
  - {name: hood, family: blue, due: 60}
  - {name: wing, family: red, release: 10, due: 95}
  - {name: boot, family: blue}
  - {name: roof, family: white}

setups:                   # from one family to the next; or a matrix [from][to] with a row a job
  red: {blue: 8, white: 15}
  blue: {red: 6, white: 12}
  white: {red: 3, blue: 4}

stages:                   # in the order that the jobs pass them
  - name: primer
    machines: 2           # a count, or a list of names
    times:                # a row a job
      - [12, 15.5]        # a time a machine
      - 9                 # the same on every machine
      - [null, 11]        # the first machine can't take this job
      - [14, 10]
      - 16
  - name: oven
    machines: [gas, electric]
    times: [20, null, 25, 18, 22]  # null: the job skips this stage
    # initial_setups: [3, 0, 3, 0, 5]  # before a machine's first job
    # setups: ...                      # this stage's own, in place of those above
"""

_CONFIG = """\
# Settings for `hfsp solve --config FILE` and `hfsp compare --config FILE`. Flags win over them.
format: 1
instance: {instance}  # relative to this file
algorithms: [ga, aga, piga]  # solve takes piga, or --algo; auto gives the best schedules
runs: 10              # of each algorithm, for compare
seed: 1
# objective: setup    # or makespan, tardiness, flowtime
# time_limit: 10      # seconds a run
# generations: 300
# parameters:         # each goes to every algorithm that has it
#   population: 50
#   crossover_rate: [0.6, 0.9]
#   mutation_rate: [0.05, 0.15]
"""

_HELP = """\
How to fill this in
Times: a row a job, and a column a machine under the name of its stage. Add or delete rows and columns.
Stages run from left to right. Leave a cell empty where a machine can't take a job.
A job whose cells are all empty in a stage skips that stage.
Family, Release, Due and Weight are optional.
Setups: from the row to the column, labelled with families or with jobs. Delete the sheet if there are none.
For one stage's own setups, add a sheet named like 'Setups oven'.
Settings: time_unit is s, min, h or d. setup_mode is anticipatory, or on_arrival if a setup needs the job.
Then run: hfsp solve FILE --algo auto
"""

_ORDER_BOOK: dict[str, list[tuple[Any, ...]]] = {
    "Orders": [
        ("Order", "Product", "Quantity", "Release", "Due", "Weight", "Customer"),
        ("WO-101", "Door", 120, None, datetime(2026, 3, 3, 14), 2, "North"),
        ("WO-102", "Shelf", 200, None, datetime(2026, 3, 3, 16), 1, "South"),
        ("WO-103", "Frame", 60, datetime(2026, 3, 2, 10), datetime(2026, 3, 4, 16), 1, "North"),
        ("WO-104", "Door", 80, None, datetime(2026, 3, 5, 16), 1, "West"),
    ],
    "Routings": [
        ("Product", "Step", "Work centre", "Setup (min)", "Run (min/pc)"),
        ("Door", 10, "Cutting", 15, 1.2),
        ("Door", 20, "Welding", 20, 2),
        ("Door", 30, "Coating", 0, 0.8),
        ("Shelf", 10, "Cutting", 10, 0.6),
        ("Shelf", 30, "Coating", 0, 0.5),
        ("Frame", 10, "Cutting", 15, 1),
        ("Frame", 20, "Welding", 30, 3.5),
        ("Frame", 30, "Coating", 0, 1),
    ],
    "Machines": [
        ("Machine", "Work centre", "Calendar", "Speed (%)", "Set up for"),
        ("Laser", "Cutting", "Two shifts", 100, None),
        ("Punch", "Cutting", "Day", 80, None),
        ("Robot", "Welding", "Two shifts", 100, None),
        ("Booth", "Coating", "Day", 100, "Shelf"),
    ],
    "Products": [("Product", "Colour"), ("Door", "black"), ("Shelf", "white"), ("Frame", "black")],
    "Changeovers Coating": [("from/to (min)", "white", "black"), ("white", 0, 15), ("black", 45, 0)],
    "Shifts": [
        ("Calendar", "Days", "From", "To"),
        ("Day", "Mon-Fri", "06:00", "14:00"),
        ("Two shifts", "Mon-Fri", "06:00", "22:00"),
    ],
    "Downtime": [
        ("Machine", "From", "To", "Reason"),
        ("Laser", datetime(2026, 3, 3, 8), datetime(2026, 3, 3, 12), "service"),
    ],
}

_ORDER_BOOK_HELP = """\
How to fill this in
Only Orders and Routings are needed. Delete any other sheet, and any column, that you have no use for.
Orders: a row an order. Weight says how much its lateness counts. Other columns go to the work lists.
Routings: a row for each step of a product. All products must pass the work centres in one order.
Machines: a row a machine. Without this sheet, each work centre is one machine.
Products: attributes, such as the colour, that changeovers go by.
Changeovers: from the row to the column, for the work centre in the sheet's name. They add to the setups.
Shifts: weekdays such as Mon-Fri, or one date for overtime. A shift may run past midnight.
Downtime: name a machine or a work centre, or leave the name empty for the whole plant.
Settings: start is the moment when the plan begins. The flag --start wins over it.
Then run: hfsp check FILE, and hfsp plan FILE
"""


def starter_order_book() -> bytes:
    settings = Sheet("Settings", [("start", datetime(2026, 3, 2, 6))], header_rows=0)
    lists = (Sheet(name, rows) for name, rows in _ORDER_BOOK.items())
    help_sheet = Sheet("Help", [[line] for line in _ORDER_BOOK_HELP.splitlines()])
    return workbook_bytes([*lists, settings, help_sheet])


def starter_config(instance_file: str) -> str:
    return _CONFIG.format(instance=json.dumps(instance_file, ensure_ascii=False))


def starter_workbook(name: str) -> bytes:
    draft = read_native(parse_document(STARTER_INSTANCE, "", is_json=False))
    draft.name = name
    return instance_workbook(assemble(draft), [Sheet("Help", [[line] for line in _HELP.splitlines()])])
