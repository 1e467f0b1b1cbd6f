# The experiment as hfsp 0.1.0 ran it. `hfsp compare --config` on this file repeats it.
format: 1
name: paper
seed: 1
runs: 10
objective: setup
instances:
  - instances/steel-plant-5f5a01cc.json
algorithms:
  - name: ga
    algorithm: ga
    generations: 300
    cores: all
    parameters:
      machine_rule: first_free
      population: 50
      crossover_rate: [0.6, 0.9]
      mutation_rate: [0.05, 0.15]
      adaptive: false
      selection: roulette
      islands: 1
      fusion_interval: 100
      remove_duplicates: false
  - name: aga
    algorithm: aga
    generations: 300
    cores: all
    parameters:
      machine_rule: first_free
      population: 50
      crossover_rate: [0.6, 0.9]
      mutation_rate: [0.05, 0.15]
      adaptive: true
      selection: roulette
      islands: 1
      fusion_interval: 100
      remove_duplicates: false
  - name: piga
    algorithm: piga
    generations: 300
    cores: all
    parameters:
      machine_rule: first_free
      population: 50
      crossover_rate: [0.6, 0.9]
      mutation_rate: [0.05, 0.15]
      adaptive: true
      selection: elite
      islands: 2
      fusion_interval: 100
      remove_duplicates: false
