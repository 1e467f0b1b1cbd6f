"""Random numbers (SplitMix64) from a state that is passed in, so that every stream is its own."""

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.kernels.jit import inline

Rng = NDArray[np.uint64]
_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)


def new_rng(seed: int) -> Rng:
    # The padding keeps the states of two threads off one cache line.
    return np.full(16, seed, np.uint64)


@inline
def hash_bits(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def random_bits(rng: Rng) -> np.uint64:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return hash_bits(rng[0])


@inline
def below(rng: Rng, count: int) -> int:
    """Draw a whole number from 0 to count - 1."""
    return np.int64(((random_bits(rng) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@inline
def uniform(rng: Rng) -> float:
    """Draw a number strictly between 0 and 1."""
    return float(np.int64(random_bits(rng) >> np.uint64(12)) + 0.5) * 2.0**-52


@inline
def two_below(rng: Rng, count: int) -> tuple[int, int]:
    """Draw two different whole numbers below `count`, which is at least 2; the lower comes first."""
    first, second = below(rng, count), below(rng, count - 1)
    second += second >= first
    return min(first, second), max(first, second)


@inline
def accepts(rng: Rng, delta: float, temperature: float) -> bool:
    """Decide by the Metropolis rule whether to accept a move that adds `delta` to the cost."""
    return delta <= 0 or (delta < 12 * temperature and delta < -temperature * np.log(uniform(rng)))


@inline
def exponential(rng: Rng) -> float:
    """Draw from Exp(1). Times the temperature, that is the most that the Metropolis rule lets a move add."""
    return _EXPONENTIAL[random_bits(rng) >> np.uint64(54)]
