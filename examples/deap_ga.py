"""A genetic algorithm made of DEAP's operators, which evaluates a generation at a time.

pip install deap
hfsp compare steel-plant --algos ga,examples/deap_ga.py:search --max-evaluations 30000
"""

from deap import algorithms, base, tools


class Cost(base.Fitness):
    weights = (-1,)


class Order(list):
    def __init__(self, jobs):
        super().__init__(jobs)
        self.fitness = Cost()


def search(problem, rng, population=50, crossover_rate=0.8, mutation_rate=0.4):
    """DEAP draws from Python's `random`, which hfsp seeds for each run."""
    if problem.num_jobs < 2:  # DEAP's crossover needs two
        problem.evaluate([0])
        return
    toolbox = base.Toolbox()
    toolbox.register("clone", Order)
    toolbox.register("mate", tools.cxPartialyMatched)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=1 / problem.num_jobs)
    orders = [Order(rng.permutation(problem.num_jobs).tolist()) for _ in range(population)]
    while True:  # the evaluation past the budget ends the run
        values = problem.evaluate_many(orders)
        # A fitness is the rank in the generation, which also serves for a lexicographic objective.
        for place, index in enumerate(values.argsort(kind="stable")):
            orders[index].fitness.values = (place,)
        parents = tools.selTournament(orders, population - 1, tournsize=3)
        children = algorithms.varAnd(parents, toolbox, crossover_rate, mutation_rate)
        orders = [*tools.selBest(orders, 1), *children]
