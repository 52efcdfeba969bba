"""Adding and dropping points greedily, with no kernel."""

from collections.abc import Callable, Iterable

import numpy as np

from rulers.designs.torus import Point, lag_counts
from rulers.search.lag_costs import lag_sums


def completed(kept: np.ndarray, allowed: np.ndarray, need: int = 1) -> np.ndarray:
    """Add allowed points until each lag has `need` pairs, or all that the allowed points give."""
    kept = kept.copy()
    wanted = np.minimum(need, lag_counts(allowed))
    while (lacking := lag_counts(kept) < wanted).any():
        gain = lag_sums(lacking, kept).round() * (allowed & ~kept)
        if gain.max() < 0.5:
            # No single point helps, so start on a pair.
            lag = np.argwhere(lacking)[0]
            gain = allowed & ~kept & np.roll(allowed, tuple(lag), (0, 1))
        kept.flat[gain.argmax()] = True
    return kept


def thinned(
    kept: np.ndarray, spare: Iterable[Point], suffices: Callable[[np.ndarray], object]
) -> np.ndarray:
    """Drop each of the `spare` points in turn, if the rest still suffices."""
    kept = kept.copy()
    for point in spare:
        kept[point] = False
        kept[point] = not suffices(kept)
    return kept
