"""Random numbers from a one-word array (SplitMix64), so that runs share no hidden state."""

import numpy as np
from numpy import ndarray, uint64

from .jit import inner


def seeded(seed: int) -> ndarray:
    return np.random.SeedSequence(seed).generate_state(1, uint64)


@inner
def word(rng: ndarray) -> uint64:
    z = rng[0] + uint64(0x9E3779B97F4A7C15)
    rng[0] = z
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return z ^ (z >> uint64(31))


@inner
def uniform(rng: ndarray) -> float:
    """A random number in [0, 1)."""
    return float(np.int64(word(rng) >> uint64(11))) * 2.0**-53


@inner
def below(rng: ndarray, count: int) -> int:
    """One of 0 .. count - 1, for a count under 2**32."""
    return int(np.int64(((word(rng) >> uint64(32)) * uint64(count)) >> uint64(32)))


def noise_words(seed: int, count: int) -> ndarray:
    """The start of `count` generators for `stir`, none of them 0."""
    return np.random.SeedSequence((seed, 1)).generate_state(count, uint64) | uint64(1)


@inner
def stir(words: ndarray) -> None:
    """Advance each word as its own xorshift generator, which vector instructions can do."""
    for index in range(len(words)):
        z = words[index]
        z ^= z << uint64(13)
        z ^= z >> uint64(7)
        words[index] = z ^ (z << uint64(17))
