"""A second derivation of the bounds that take no search.

It repeats `designs.bounds` on purpose, by other routes, so that a slip in one shows in the other.
"""

from fractions import Fraction

from rulers.designs.result import ProofKind

# Mills and Todorov: (slots, a, b) says that so many slots need N/M <= a/b.
_RATIOS = (
    (3, 3, 2), (4, 5, 3), (5, 9, 5), (6, 2, 1), (7, 7, 3), (8, 12, 5), (9, 5, 2), (10, 8, 3),
    (11, 14, 5), (12, 3, 1), (13, 13, 4),
)  # fmt: skip


def too_few_cosets(n: int, m: int) -> bool:
    """Whether m cosets have fewer differences than there are residues."""
    return m < 1 or m * (m - 1) + 1 < n


def too_few_slots(n: int, m: int, z: int, kind: ProofKind) -> bool:
    """Whether an argument of this kind rules out z slots."""
    if z < 1 or m < 2:
        return z < 1
    degree = next(r for r in range(n) if 1 + r * (m - 1) >= n)
    repeats = 1 + degree * (m - 1) - n
    if kind is ProofKind.LITERATURE:
        return any(z <= slots and n * b > m * a for slots, a, b in _RATIOS)
    if kind is ProofKind.COUNTING or z * m < n * degree:
        return z * m < n * degree
    one_loose_end = repeats == 0 and z * m == n * degree + 1
    # At most z cosets have the least degree; each other one takes a place more.
    too_many_tight = repeats < degree - 1 and z * m < n * degree + n - z
    return one_loose_end or too_many_tight


def _least_cost(pairs: int, lags: int, has_half: bool) -> Fraction | None:
    """The least Σ 1/γ over `lags` lags ±d and perhaps N/2, trying every count at N/2."""
    options = []
    for half in range(1, pairs + 1) if has_half else (0,):
        rest = pairs - half
        low = rest // lags if lags else 1
        if low >= 1 and (lags or rest == 0):
            # The chord of 1/x between low and low + 1, at the mean.
            top, bottom = 2 * (lags * (2 * low + 1) - rest), low * (low + 1)
            if half:
                top, bottom = 2 * half * top + bottom, 2 * half * bottom
            options.append((top / bottom, top, bottom))
            if lags and half > low:
                break
    return Fraction(*min(options)[1:]) if options else None


def least_variance(n: int, m: int) -> Fraction | None:
    """The least variance over all weights with the right totals on odd and on even lags."""
    pairs, below_half = m * (m - 1) // 2, range(1, (n + 1) // 2)
    if n % 2:
        cost = _least_cost(pairs, len(below_half), False)
        return None if cost is None else cost + Fraction(1, m)
    totals = []
    for even_cosets in range(m // 2 + 1):
        across = even_cosets * (m - even_cosets)
        odd = _least_cost(across, len(below_half[::2]), n // 2 % 2 == 1)
        even = _least_cost(pairs - across, len(below_half[1::2]), n // 2 % 2 == 0)
        if odd is not None and even is not None and m - even_cosets <= n // 2:
            totals.append(odd + even + Fraction(1, m))
    return min(totals, default=None)
