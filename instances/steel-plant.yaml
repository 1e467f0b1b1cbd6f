# A steel plant: 12 heats pass through steelmaking, refining, casting and rolling,
# on 3, 3, 2 and 2 unrelated machines.
#
# The processing times are the well-known 12 x (3,3,2,2) steel instance, as Wang Shengyao and Wang Ling
# print it. That Zhang, Tao and Wang (2022) used it is inferred from its shape.
# Their setup table, drawn from U[1,10], was not available. This one is
# numpy.random.default_rng(2022).integers(1, 11, (12, 12)) with a zero diagonal,
# so the totals here can't be compared with the paper's.
format: 1
name: steel-plant
time_unit: min
setup_mode: on_arrival  # a first-come queue does not know its next job beforehand
jobs: 12
setups:  # [from][to], the same at every stage
  - [0, 3, 8, 1, 2, 7, 10, 1, 1, 7, 9, 8]
  - [9, 0, 6, 1, 1, 5, 9, 10, 4, 10, 1, 3]
  - [7, 6, 0, 3, 1, 4, 4, 9, 4, 10, 9, 8]
  - [1, 10, 8, 0, 1, 3, 7, 1, 5, 10, 7, 7]
  - [8, 4, 1, 1, 0, 3, 9, 1, 6, 1, 10, 3]
  - [2, 1, 9, 4, 6, 0, 1, 6, 10, 1, 9, 3]
  - [2, 2, 3, 2, 2, 10, 0, 3, 5, 5, 2, 3]
  - [5, 10, 2, 6, 3, 5, 5, 0, 7, 5, 7, 1]
  - [9, 7, 6, 7, 3, 2, 1, 3, 0, 6, 8, 8]
  - [7, 7, 10, 2, 1, 7, 9, 8, 9, 0, 10, 5]
  - [10, 1, 10, 6, 8, 5, 2, 5, 5, 10, 0, 6]
  - [2, 6, 3, 5, 9, 1, 10, 5, 2, 2, 7, 0]
stages:
  - name: steelmaking
    machines: 3
    times:  # a row a job, a time a machine
      - [45, 48, 50]
      - [45, 50, 45]
      - [50, 45, 46]
      - [50, 48, 48]
      - [45, 46, 48]
      - [45, 45, 45]
      - [47, 50, 47]
      - [50, 45, 48]
      - [48, 46, 46]
      - [45, 47, 47]
      - [46, 50, 45]
      - [48, 50, 47]
  - name: refining
    machines: 3
    times:
      - [35, 35, 30]
      - [35, 36, 35]
      - [35, 36, 36]
      - [34, 38, 35]
      - [30, 35, 50]
      - [30, 35, 50]
      - [31, 30, 35]
      - [32, 30, 34]
      - [33, 34, 30]
      - [33, 33, 30]
      - [34, 30, 50]
      - [35, 31, 35]
  - name: casting
    machines: 2
    times:
      - [30, 35]
      - [35, 34]
      - [31, 34]
      - [32, 33]
      - [34, 32]
      - [33, 32]
      - [35, 31]
      - [34, 30]
      - [34, 30]
      - [35, 34]
      - [30, 35]
      - [32, 30]
  - name: rolling
    machines: 2
    times:
      - [25, 26]
      - [25, 30]
      - [30, 31]
      - [27, 31]
      - [28, 31]
      - [30, 26]
      - [29, 25]
      - [24, 27]
      - [25, 25]
      - [32, 26]
      - [31, 25]
      - [25, 30]
