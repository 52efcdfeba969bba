"""Greedy mending of designs: what to add so that they are identifiable, and what can go."""

import numpy as np

from rulers.designs.constraints import Constraints
from rulers.designs.pattern import Pattern
from rulers.designs.schedule import Schedule

# Cosets times period, times rounds, that are worth spending one coset at a time.
_CAREFUL_WORK = 20_000_000


def _gains(kept: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """For each coset, how many kept cosets lie at a missing lag from it."""
    return np.rint(np.fft.irfft(np.fft.rfft(kept) * np.fft.rfft(missing), len(kept)))


def completed(pattern: Pattern, allowed: np.ndarray | None = None) -> Pattern:
    """Add allowed cosets until no lag is missing. All allowed cosets together must suffice."""
    n = pattern.n
    allowed = np.ones(n, dtype=bool) if allowed is None else allowed
    kept, missing = pattern.mask, pattern.gamma == 0
    rng = np.random.default_rng(0)
    while missing.any():
        gains = np.where(allowed & ~kept, _gains(kept, missing), 0)
        if gains.max() > 0:
            # A long period can't afford a transform for every coset added.
            at_least = missing.sum() / (2 * gains.max())
            batch = max(1, int(at_least * n / _CAREFUL_WORK * 10), n // 50_000)
            batch = min(batch, int(np.count_nonzero(gains)))
            adding = np.argpartition(-gains - rng.random(n) / 2, batch - 1)[:batch]
        else:
            lag = missing.argmax()
            first = (allowed & np.roll(allowed, -lag)).argmax()
            adding = np.array([first, (first + lag) % n])
        for coset in adding:
            lags = np.flatnonzero(kept) - coset
            if missing[lags].any() or gains.max() == 0:
                kept[coset] = True
                missing[lags] = missing[-lags] = False
    return Pattern(n, np.flatnonzero(kept).tolist())


def pruned(pattern: Pattern, constraints: Constraints) -> Pattern:
    """Drop cosets that the constraints can do without, if that is quick to check."""
    if pattern.m**2 * (pattern.m + pattern.n / 20) > _CAREFUL_WORK / 10:
        return pattern
    for coset in set(pattern.cosets).difference(constraints.require):
        if pattern.m > 1 and constraints.admit(
            fewer := Pattern(pattern.n, set(pattern.cosets) - {coset})
        ):
            pattern = fewer
    return pattern


def _greedy_slots(
    missing: np.ndarray, m: int, noise: float, rng: "np.random.Generator"
) -> list[list[int]]:
    n, degrees = len(missing), missing.sum(axis=1)
    added = []
    while degrees.any():
        # Most newly covered pairs first; then, roughly, the cosets that lack most.
        gains = (degrees + rng.random(n) * noise) * (degrees > 0) / (n + noise)
        slot = [int(gains.argmax())]
        while len(slot) < m:
            gains += missing[slot[-1]]
            gains[slot[-1]] = -np.inf
            slot.append(int(gains.argmax()))
        block = np.ix_(slot, slot)
        degrees[slot] -= missing[block].sum(axis=1)
        missing[block] = False
        added.append(sorted(slot))
    return added


def slots_to_add(schedule: Schedule) -> list[list[int]]:
    """Few slots, as full as the schedule's own (two cosets or more), for its missing pairs."""
    missing = (schedule.pair_counts == 0) & ~np.eye(schedule.n, dtype=bool)
    rng = np.random.default_rng(0)
    first = _greedy_slots(missing.copy(), schedule.m, 1, rng)
    tries = min(200, 5000 // (1 + len(first) * schedule.m))
    others = (_greedy_slots(missing.copy(), schedule.m, 2 ** (i % 8), rng) for i in range(tries))
    return min([first, *others], key=len)
