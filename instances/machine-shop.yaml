# A made-up machine shop: each order has its own route through the work centres.
format: 1
name: machine-shop
time_unit: min
start: 2026-03-02 06:00           # time 0, a Monday

calendars:
  two shifts:
    work: [Mon-Fri 06:00-22:00]
  day shift:
    work: [Mon-Fri 07:00-12:00 12:30-15:30]
calendar: two shifts

stages:
  - {name: sawing, machines: [saw]}
  - name: turning
    machines: [{name: CNC lathe, set_up_for: steel}, {name: old lathe, calendar: day shift}]
    setups: &cleaning             # the chips of different metals must not mix
      steel: {stainless: 30, aluminium: 25}
      stainless: {steel: 10, aluminium: 25}
      aluminium: {steel: 20, stainless: 30}
  - {name: milling, machines: [mill 1, mill 2], setups: *cleaning}
  - {name: hardening, machines: [furnace], pausable: false, transport: 60}   # an hour to cool
  - {name: fitting, machines: [bench], calendar: day shift}
  - {name: inspection, machines: [gauge], calendar: day shift}

jobs:
  - name: shafts                  # they return to the lathe once they are hard
    family: steel
    due: 2026-03-03 12:00
    steps:
      - {name: cut, stage: sawing, time: 45}
      - {name: rough, times: {CNC lathe: 150, old lathe: 220}, setup_time: 20}
      - {name: harden, stage: hardening, time: 240}
      - {name: finish, times: {CNC lathe: 110}, setup_time: 25}
  - name: housings
    family: aluminium
    due: 2026-03-03 12:00
    steps:
      - {name: mill, times: {mill 1: 260, mill 2: 320}, setup_time: 40}
      - {name: bore, stage: turning, time: 120}
      - {name: measure, stage: inspection, time: 50}
  - name: gearboxes               # built from the two orders above
    family: steel
    after: [shafts, housings]
    due: 2026-03-05 12:00
    weight: 3
    steps:
      - {name: assemble, stage: fitting, time: 200}
      - {name: acceptance, stage: inspection, time: 60}
  - name: rollers                 # tubes and journals are made side by side, and then welded
    family: stainless
    due: 2026-03-03 18:00
    weight: 2
    steps:
      - {name: tubes, stage: sawing, time: 70}
      - {name: journals, times: {CNC lathe: 130, old lathe: 180}, after: []}
      - {name: weld, stage: fitting, time: 150, after: [tubes, journals]}
      - {name: true up, stage: turning, time: 90}
  - name: flanges
    family: stainless
    due: 2026-03-02 20:00
    deadline: 2026-03-04 14:00    # the last truck to the port
    steps:
      - {name: cut, stage: sawing, time: 90}
      - {name: face, times: {CNC lathe: 140, old lathe: 200}}
      - {name: drill, stage: milling, time: 100, setup_time: 15}
  - name: brackets
    family: aluminium
    due: 2026-03-02 18:00
    steps:
      - {name: cut, stage: sawing, time: 60}
      - {name: mill, times: {mill 1: 180, mill 2: 210}, setup_time: 40}
      - {name: deburr, times: {bench: 60, mill 2: 45}}
  - name: dies
    family: steel
    due: 2026-03-03 20:00
    weight: 2
    steps:
      - {name: rough, stage: milling, time: 280}
      - {name: harden, stage: hardening, time: 300}
      - {name: finish, times: {mill 1: 190}, setup_time: 30}
      - {name: measure, stage: inspection, time: 80}
  - name: bushes
    family: steel
    due: 2026-03-03 14:00
    steps:
      - {name: cut, stage: sawing, time: 40, release: 2026-03-02 13:00}   # when the bar stock arrives
      - {name: turn, times: {CNC lathe: 160, old lathe: 190}, setup_time: 20}

pins:                             # the customer comes to watch
  - {job: gearboxes, step: acceptance, machine: gauge, start: 2026-03-05 10:00}
