"""Random numbers from a one-word array (SplitMix64), so that runs share no hidden state."""

import numpy as np
from numpy import ndarray, uint32, uint64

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
    """In [0, 1)."""
    return float(np.int64(word(rng) >> uint64(11))) * 2.0**-53


@inner
def below(rng: ndarray, count: int) -> int:
    """One of 0 .. count - 1, for a count under 2**32."""
    return int(np.int64(((word(rng) >> uint64(32)) * uint64(count)) >> uint64(32)))


@inner
def fill_noise(rng: ndarray, noise: ndarray) -> None:
    """Fill a uint32 array by hashing a keyed counter, which vector instructions can do."""
    key = word(rng)
    start, mask = uint32(key & uint64(0xFFFFFFFF)), uint32(key >> uint64(32))
    for index in range(len(noise)):
        z = uint32(start + uint32(index))
        z = uint32(uint32(z ^ (z >> uint32(16))) * uint32(0x85EBCA6B))
        z = uint32(uint32(z ^ (z >> uint32(13)) ^ mask) * uint32(0xC2B2AE35))
        z = uint32(uint32(z ^ (z >> uint32(16))) * uint32(0x85EBCA6B))
        noise[index] = z ^ (z >> uint32(15))
