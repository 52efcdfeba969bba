"""A random number generator for kernels whose state is one explicit word, so runs repeat."""

import numpy as np
from numba import int64, uint64

from rulers.search.jit import inlined


def new_state(rng: np.random.Generator) -> np.ndarray:
    """A state for `below` and `uniform`."""
    return rng.integers(1, 2**63, size=1, dtype=np.uint64)


@inlined
def _next_32_bits(state: np.ndarray) -> int:
    word = state[0]
    word ^= word << uint64(13)
    word ^= word >> uint64(7)
    word ^= word << uint64(17)
    state[0] = word
    return int64((word * uint64(0x2545F4914F6CDD1D)) >> uint64(32))


@inlined
def below(state: np.ndarray, limit: int) -> int:
    """An integer in 0..limit-1, for a limit under 2³¹."""
    return _next_32_bits(state) * limit >> 32


@inlined
def uniform(state: np.ndarray) -> float:
    """A float in (0, 1)."""
    return (_next_32_bits(state) + 0.5) * 2.0**-32
