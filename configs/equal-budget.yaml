# The paper gives PIGA twice the evaluations of GA and AGA. Here every algorithm has what PIGA has there,
# beside a yardstick (random) and a baseline from the literature (ig).
format: 1
instance: ../instances/steel-plant.yaml
algorithms: [random, ga, aga, piga, piga+, ig]
runs: 200
max_evaluations: 30100
