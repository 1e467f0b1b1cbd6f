# A few seconds of work that touches every part of an experiment. CI runs it.
format: 1
instances:
  - ../instances/steel-plant.yaml
  - ../instances/paint-line.yaml
algorithms: [ga, aga, piga, piga+, random]
runs: 3
max_evaluations: 2000
parameters:
  population: 20
  fusion_interval: 10
