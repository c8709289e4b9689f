"""Seeded randomness. Each source has its own stream, so that a fault in one changes no other."""

import math
import zlib
from collections.abc import Iterator

import numpy as np


def generator(seed: int, name: str) -> np.random.Generator:
    return np.random.default_rng([seed % 2**64, zlib.crc32(name.encode())])


def normals(seed: int, name: str) -> Iterator[float]:
    """Endless standard normal draws, made in blocks because one at a time is slow."""
    source = generator(seed, name)
    while True:
        yield from source.standard_normal(1024).tolist()


class Wander:
    """Noise with a memory (Ornstein-Uhlenbeck): zero mean, a given rms and correlation time."""

    def __init__(self, rms: float, memory_s: float, draws: Iterator[float]) -> None:
        self._rms, self._memory_s, self._draws = rms, memory_s, draws
        self.value = rms * next(draws)

    def step(self, dt_s: float) -> float:
        kept = math.exp(-dt_s / self._memory_s)
        self.value = kept * self.value + self._rms * math.sqrt(1 - kept * kept) * next(self._draws)
        return self.value
