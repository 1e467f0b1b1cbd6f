"""The files that `hfsp init` writes."""

import json

from hfsp_cli.formats.assembly import assemble
from hfsp_cli.formats.documents import parse_document
from hfsp_cli.formats.native import read_native
from hfsp_cli.formats.tables.writer import instance_workbook
from hfsp_cli.formats.xlsx_writer import Sheet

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


def starter_config(instance_file: str) -> str:
    return _CONFIG.format(instance=json.dumps(instance_file, ensure_ascii=False))


def starter_workbook(name: str) -> bytes:
    draft = read_native(parse_document(STARTER_INSTANCE, "", is_json=False))
    draft.name = name
    return instance_workbook(assemble(draft), [Sheet("Help", [[line] for line in _HELP.splitlines()])])
