"""Judging a user's design, and mending one that isn't identifiable."""

from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from math import comb
from operator import or_
from pathlib import Path
from typing import Any

import numpy as np

from rulers.catalog.store import Catalog
from rulers.designs.bounds import pattern_bound, schedule_bound
from rulers.designs.constraints import Constraints
from rulers.designs.pattern import Pattern
from rulers.designs.repair import completed, pruned, slots_to_add
from rulers.designs.result import Bound, Result
from rulers.designs.schedule import Design, Schedule

_MOST_SETS_TO_TRY = 50_000
_MOST_GREEDY_WORK = 3e8
_MOST_GREEDY_SLOTS = 30_000


@dataclass(frozen=True)
class Check:
    """A design's standing.

    Attributes
    ----------
    best
        The stored design of the same N and M, if there is one.
    bound
        On a pattern's variance, or on a schedule's slots.
    cosets_to_add, slots_to_add
        A small addition that makes the design identifiable; empty if it is already.
    """

    design: Design
    best: Result | None
    bound: Bound
    cosets_to_add: tuple[int, ...] = ()
    slots_to_add: tuple[tuple[int, ...], ...] = ()

    @property
    def excess_percent(self) -> float | None:
        """How far the variance (for a schedule, the number of slots) is above the best known."""
        design = self.design
        value = design.z if isinstance(design, Schedule) else design.exact_variance
        if self.best is None or not self.best.value or value is None or not design.identifiable:
            return None
        return float(100 * (value - self.best.value) / self.best.value)

    def to_dict(self) -> dict[str, Any]:
        """The check as the JSON object that the command line prints."""
        design, best = self.design, self.best
        fields: dict[str, Any] = {
            "kind": "schedule" if isinstance(design, Schedule) else "pattern",
            "n": design.n,
            "m": design.m,
            "identifiable": design.identifiable,
            "variance": design.variance,
            "compression_rate": design.compression_rate,
            "best_known_variance": best and best.variance,
            "excess_percent": self.excess_percent,
        }
        least = self.bound.value
        if isinstance(design, Pattern):
            return fields | {
                "lower_bound": least and float(least),
                "cosets": design.cosets,
                "gamma": design.gamma.tolist(),
                "missing_lags": design.missing_lags,
                "cosets_to_add": self.cosets_to_add,
                "survives_failure": design.survives_failure,
                "critical_cosets": design.critical_cosets,
            }
        return fields | {
            "lower_bound": least,
            "best_known_slots": best and best.value,
            "slots": design.slots,
            "switches": design.switches,
            "pair_counts": design.pair_counts.tolist(),
            "missing_pairs": design.missing_pairs,
            "slots_to_add": self.slots_to_add,
        }


def _fewest_by_trial(pattern: Pattern, most: int) -> tuple[int, ...] | None:
    """The fewest cosets, below `most`, that complete the pattern, while all can be tried."""
    n = pattern.n
    if n > 1024:
        return None
    lag_bits = [1 << min(lag, n - lag) for lag in range(n)]
    missing = reduce(or_, (lag_bits[lag] for lag in pattern.missing_lags))
    others = np.flatnonzero(~pattern.mask).tolist()
    reach = {c: reduce(or_, (lag_bits[c - kept] for kept in pattern.cosets)) for c in others}
    for size in range(1, most):
        if size * pattern.m + comb(size, 2) < missing.bit_count():
            continue
        if comb(len(others), size) > _MOST_SETS_TO_TRY:
            break
        for added in combinations(others, size):
            measured = reduce(or_, map(reach.__getitem__, added))
            for a, b in combinations(added, 2):
                measured |= lag_bits[a - b]
            if missing & ~measured == 0:
                return added
    return None


def _cosets_to_add(pattern: Pattern, catalog: Catalog) -> tuple[int, ...]:
    from rulers.solve.constrained_start import constrained_start
    from rulers.solve.ruler import constructed_ruler

    n, keeping = pattern.n, Constraints(require=pattern.cosets)
    options = [
        constrained_start(constructed_ruler(n, catalog.get)[0], keeping, np.random.default_rng(0))
    ]
    if n * min(len(pattern.missing_lags) / pattern.m, n**0.5) * 30 < _MOST_GREEDY_WORK:
        options.append(pruned(completed(pattern), keeping))
    added = sorted(set(min(options, key=lambda option: option.m).cosets) - set(pattern.cosets))
    return _fewest_by_trial(pattern, len(added)) or tuple(added)


def _slots_to_add(schedule: Schedule, best: Result | None) -> tuple[tuple[int, ...], ...]:
    from rulers.constructions.coverings import constructed_covering, padded

    n, m = schedule.n, schedule.m
    if m <= 2:
        return schedule.missing_pairs
    if (schedule.pair_counts == 0).sum() > _MOST_GREEDY_SLOTS * m * m:
        return Schedule(n, padded(constructed_covering(n, m)[0], n, m)).slots
    greedy = tuple(map(tuple, slots_to_add(schedule)))
    return best.slots if best and best.slots and len(best.slots) < len(greedy) else greedy


def check(design: Design, catalog: str | Path | None = None) -> Check:
    """Compare a design with the best known, and suggest a repair if it isn't identifiable."""
    stored, n, m = Catalog(catalog), design.n, design.m
    if isinstance(design, Schedule):
        best = stored.get("schedule", n, m)
        added = () if design.identifiable else _slots_to_add(design, best)
        return Check(design, best, best.bound if best else schedule_bound(n, m), slots_to_add=added)
    best = stored.get("pattern", n, m)
    cosets = () if design.identifiable else _cosets_to_add(design, stored)
    return Check(design, best, best.bound if best else pattern_bound(n, m), cosets_to_add=cosets)
