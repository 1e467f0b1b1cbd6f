# What each of the paper's three ideas adds: adaptive rates, elite selection, and islands with fusion.
# All eight combinations, from ga (none) to piga (all), with the same number of evaluations.
format: 1
instance: ../instances/steel-plant.yaml
runs: 200
max_evaluations: 30100           # what piga uses in the paper: 2 islands × 50 × (300 generations + the first)

algorithms:
  - {name: none (ga), algorithm: ga}
  - {name: adaptive (aga), algorithm: aga}
  - {name: elite, algorithm: ga, parameters: {selection: elite}}
  - {name: islands, algorithm: ga, parameters: {islands: 2}}
  - {name: adaptive + elite, algorithm: aga, parameters: {selection: elite}}
  - {name: adaptive + islands, algorithm: aga, parameters: {islands: 2}}
  - {name: elite + islands, algorithm: piga, parameters: {adaptive: false}}
  - {name: all three (piga), algorithm: piga}
