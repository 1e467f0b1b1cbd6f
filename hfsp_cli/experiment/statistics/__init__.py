"""Statistics on plain numbers, of which lower ones are better. SciPy gives only the distributions."""

from hfsp_cli.experiment.statistics.intervals import confidence_margin
from hfsp_cli.experiment.statistics.rank_tests import Pair, RankTests, compare_instances, compare_runs

__all__ = ["Pair", "RankTests", "compare_instances", "compare_runs", "confidence_margin"]
