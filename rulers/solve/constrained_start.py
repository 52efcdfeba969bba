"""A valid ruler under side constraints, at once and for any period."""

import numpy as np

from rulers.constructions.sparse_rulers import twofold_ruler
from rulers.designs.constraints import Constraints
from rulers.designs.pattern import Pattern
from rulers.designs.repair import completed, pruned


def best_image(
    n: int, cosets: list[int], constraints: Constraints, rng: np.random.Generator
) -> list[int]:
    """A shifted multiple of the cosets with many required ones and few forbidden ones."""
    wish = np.zeros(n)
    wish[list(constraints.require)] = 1
    wish[list(constraints.forbid)] = -1
    wished = np.fft.rfft(wish)
    multipliers = rng.permutation(np.flatnonzero(np.gcd(np.arange(n), n) == 1))
    best, best_score = cosets, -np.inf
    for multiplier in multipliers[: max(2, 200_000 // n)].tolist():
        image = np.array(cosets) * multiplier % n
        spectrum = np.fft.rfft(np.bincount(image, minlength=n))
        scores = np.fft.irfft(wished * spectrum.conj(), n) + rng.random(n) / 2
        if scores.max() > best_score:
            best, best_score = ((image + scores.argmax()) % n).tolist(), scores.max()
    return best


def constrained_start(
    ruler: Pattern, constraints: Constraints, rng: np.random.Generator
) -> Pattern:
    """Adapt a ruler to constraints that all the allowed cosets together would meet."""
    n = ruler.n
    base = twofold_ruler(n) if constraints.survive_failure else list(ruler.cosets)
    cosets = set(best_image(n, base, constraints, rng))
    allowed = np.ones(n, dtype=bool)
    allowed[list(constraints.forbid)] = False
    start = cosets.union(constraints.require).difference(constraints.forbid) or {
        int(allowed.argmax())
    }
    pattern = completed(Pattern(n, start), allowed)
    while constraints.survive_failure and pattern.critical_cosets:
        lost = pattern.critical_cosets[0]
        others = allowed & (np.arange(n) != lost)
        rest = set(pattern.cosets) - {lost} or {int(others.argmax())}
        pattern = Pattern(n, {lost, *completed(Pattern(n, rest), others).cosets})
    return pruned(pattern, constraints)
