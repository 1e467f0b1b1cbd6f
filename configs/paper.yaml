# The experiment of Zhang, Tao and Wang (2022): their Table 3 and Figures 4 and 5.
#   hfsp compare --config configs/paper.yaml
# The paper's table of setups is lost and ours is drawn anew, so its values can't be compared with these.
format: 1
instance: ../instances/steel-plant.yaml
objective: setup
runs: 10
seed: 1
cores: all                       # that a run can use: piga has one, and a process, for each island

# No limit is given, so each run has the default of 300 generations, as in the paper.
parameters:
  population: 50                 # on each island
  crossover_rate: [0.6, 0.9]     # ga takes the middle of each range (our choice)
  mutation_rate: [0.05, 0.15]

algorithms:
  - ga                           # roulette, fixed rates
  - aga                          # roulette, adaptive rates
  - algorithm: piga              # elite selection, adaptive rates, islands
    parameters: {islands: 2, fusion_interval: 100}
