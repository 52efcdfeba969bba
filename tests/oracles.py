"""Independent answers, from the definitions, and access to the reference material."""

import csv
from collections import Counter
from fractions import Fraction
from itertools import combinations
from math import gcd
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"the reference material ../shared/{name} is absent")
    return path


def reference(name):
    with shared(f"reference/{name}").open() as file:
        return list(csv.DictReader(file))


def variance(n, cosets):
    gamma = Counter((a - b) % n for a in cosets for b in cosets)
    return sum(Fraction(1, count) for count in gamma.values()) if len(gamma) == n else None


def survives(n, cosets):
    return all(variance(n, set(cosets) - {lost}) for lost in cosets)


def patterns(n, m, require=(), forbid=(), survive_failure=False):
    """Every valid pattern, by brute force."""
    free = [c for c in range(n) if c not in require and c not in forbid]
    for rest in combinations(free, m - len(require)) if m >= len(require) else ():
        cosets = (*require, *rest)
        if variance(n, cosets) and (not survive_failure or survives(n, cosets)):
            yield cosets


def least_variance(n, m, **constraints):
    return min((variance(n, cosets) for cosets in patterns(n, m, **constraints)), default=None)


def fewest_cosets(n, **constraints):
    return next((m for m in range(1, n + 1) if any(patterns(n, m, **constraints))), None)


def canonical(n, ruler):
    """The least image of a ruler under shifts and unit multipliers."""
    return min(
        tuple(sorted((c - origin) * unit % n for c in ruler))
        for unit in range(1, n)
        if gcd(unit, n) == 1
        for origin in ruler
        if (origin + pow(unit, -1, n)) % n in ruler
    )


def covers(n, slots):
    return (
        len({pair for slot in slots for pair in combinations(sorted(slot), 2)}) == n * (n - 1) // 2
    )


def wichmann_size(n):
    """The fewest marks of a Wichmann ruler of length at least n // 2, by his formula."""
    return min(
        4 * r + s + 3
        for r in range(12)
        for s in range(40)
        if 4 * r * (r + s + 2) + 3 * (s + 1) >= n // 2
    )
