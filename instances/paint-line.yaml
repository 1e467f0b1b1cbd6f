# A made-up paint line that uses every feature of the format.
format: 1
name: paint-line
time_unit: min            # a label; with s, min, h or d, --start gives clock times
setup_mode: anticipatory  # or on_arrival: a setup begins only once the job is there

jobs:                     # a count, or a list of names and mappings
  - {name: door, family: red, due: 70, weight: 2}
  - {name: hood, family: blue, due: 60}
  - {name: wing, family: red, release: 10, due: 95, weight: 1.5}
  - {name: boot, family: blue, release: 25, due: 110}
  - {name: sill, family: red, release: 5}
  - roof                  # no family, so it is its own

setups:                   # [from][to], for each stage that has none of its own
  - [0, 4, 2, 5, 1, 3]
  - [5, 0, 3, 1, 4, 2]
  - [1, 6, 0, 4, 2, 5]
  - [3, 1, 5, 0, 6, 2]
  - [2, 4, 1, 3, 0, 6]
  - [4, 2, 6, 1, 3, 0]

stages:
  - name: primer
    machines: 2           # a count: M1 and M2
    times:                # a row a job
      - [12, 15.5]        # a time a machine
      - 9                 # the same on every machine
      - [null, 11]        # M1 can't take this job
      - [14, 10.25]
      - 7
      - [16, null]

  - name: paint
    machines: [booth]
    times: [10, 8, 9, 12, 6, 14]
    initial_setups: [3, 4, 3, 4, 3, 0]  # before a machine's first job
    setups:               # by family; 0 within a family unless given
      red: {blue: 8, roof: 2}
      blue: {red: 12, blue: 0.5, roof: 2}
      roof: {red: 1, blue: 1}

  - name: oven
    machines: [gas, electric]
    times: [20, null, 25, [18, 24], 15, 22]  # the hood skips this stage
    setups:               # a matrix a machine
      - - [0, 2, 1, 3, 1, 4]
        - [2, 0, 2, 1, 3, 4]
        - [1, 2, 0, 3, 1, 4]
        - [3, 1, 3, 0, 2, 4]
        - [1, 3, 1, 2, 0, 4]
        - [5, 5, 5, 5, 5, 0]
      - - [0, 1, 1, 2, 1, 2]
        - [1, 0, 1, 1, 2, 2]
        - [1, 1, 0, 2, 1, 2]
        - [2, 1, 2, 0, 1, 2]
        - [1, 2, 1, 1, 0, 2]
        - [3, 3, 3, 3, 3, 0]
