# An engine plant: 12 jobs, three stages with 3, 2 and 4 unrelated machines, no setups.
#
# The processing times are as Wang Shengyao and Wang Ling print them. The least makespan is 23.
format: 1
name: engine-plant
jobs: 12
stages:
  - name: S1
    machines: 3
    times:  # a row a job, a time a machine
      - [2, 2, 3]
      - [4, 5, 4]
      - [6, 5, 4]
      - [4, 3, 4]
      - [4, 5, 3]
      - [6, 5, 4]
      - [5, 2, 4]
      - [3, 5, 4]
      - [2, 5, 4]
      - [3, 6, 4]
      - [5, 2, 4]
      - [6, 5, 4]
  - name: S2
    machines: 2
    times:
      - [4, 5]
      - [3, 4]
      - [4, 2]
      - [6, 5]
      - [3, 1]
      - [2, 3]
      - [4, 6]
      - [7, 5]
      - [1, 2]
      - [3, 4]
      - [3, 5]
      - [5, 4]
  - name: S3
    machines: 4
    times:
      - [2, 3, 2, 3]
      - [3, 4, 5, 4]
      - [3, 4, 2, 5]
      - [3, 6, 5, 8]
      - [3, 4, 6, 5]
      - [4, 3, 9, 5]
      - [3, 4, 3, 5]
      - [3, 3, 6, 4]
      - [7, 8, 6, 5]
      - [4, 8, 6, 7]
      - [6, 7, 6, 5]
      - [3, 4, 7, 5]
