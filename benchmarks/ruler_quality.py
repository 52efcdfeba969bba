"""Stored and fresh rulers against Wichmann's and the known products, and the open proofs."""

import time
from argparse import Namespace

import numpy as np

from benchmarks.measure import report, rulers, table
from rulers import Catalog
from rulers.problems.ruler.chains import ChainSearch, Piece
from rulers.problems.ruler.constructions import wichmann_ruler

_STORED_PERIODS = 1024
# A piece with this many parts has one fifth coset in each.
_FIFTH_COSETS = 256
_SAMPLE_SECONDS = 120


def catalog(args: Namespace) -> None:
    """The stored rulers. Runs no search."""
    stored = Catalog()
    sizes = {n: stored.record("ruler", (n, 0))["m"] for n in range(1, _STORED_PERIODS + 1)}
    below = [n for n, m in sizes.items() if m < len(wichmann_ruler(n))]
    measured = f"{len(below)}, of which {sum(n > 150 for n in below)} with N > 150"
    report("stored rulers smaller than Wichmann's", measured)
    rows = [r for r in table(args.reference, "circular_upper_bounds.csv") if int(r["n"]) in sizes]
    for verified, name in (("1", "verified"), ("0", "quoted")) if rows else ():
        margins = [int(r["cosets"]) - sizes[int(r["n"])] for r in rows if r["verified"] == verified]
        measured = f"{sum(margin >= 0 for margin in margins)} of {len(margins)}"
        report(f"{name} upper bounds met", f"{measured}, {sum(g > 0 for g in margins)} beaten")


def run(args: Namespace) -> None:
    catalog(args)
    for row in table(args.reference, "circular_upper_bounds.csv"):
        if int(row["n"]) > _STORED_PERIODS:
            found = rulers(f"ruler {row['n']} --max-cosets {row['cosets']} --time-limit 5")
            measured = f"{found.answer['m']} cosets in {found.seconds:.1f} s; known {row['cosets']}"
            report(f"ruler {row['n']}", measured)


def _sampled_hours(n: int, m: int, seconds: float) -> np.ndarray:
    """Estimates of a whole chain search, each from one root and one fifth coset."""
    search, go = ChainSearch(n, m), np.zeros(1, dtype=np.uint8)
    pieces, rng = search.pieces(), np.random.default_rng(n)
    odds = np.zeros(pieces[-1].end)
    for piece in pieces:
        odds[piece.first : piece.end] += piece.weight / (piece.end - piece.first)
    odds /= odds.sum()
    # The rest of a core lies above its fifth coset, so low fifths hold nearly all the work.
    fifth_odds = np.arange(n - 1, 0, -1) ** 4.0
    fifth_odds /= fifth_odds.sum()

    def cost(root: int, fifth: int) -> float:
        start = time.process_time()
        search.run(Piece(root, root + 1, fifth, _FIFTH_COSETS, 0), go)
        return time.process_time() - start

    cost(0, _FIFTH_COSETS - 1)
    estimates: list[float] = []
    end = time.process_time() + seconds
    while time.process_time() < end or len(estimates) < 2:
        root = int(rng.choice(len(odds), p=odds))
        fifth = int(rng.choice(n - 1, p=fifth_odds))
        # No coset is in the last part, so it costs just what every piece costs.
        spent = cost(root, fifth) - cost(root, _FIFTH_COSETS - 1)
        estimates.append(spent / (odds[root] * fifth_odds[fifth]) / 3600)
    return np.array(estimates)


def open_proofs(_args: Namespace, seconds: float = _SAMPLE_SECONDS) -> None:
    """What it would cost to refute 15 cosets where 14 are refuted and 16 are stored."""
    stored = Catalog()
    for n in range(182, 171, -1):
        if stored.record("ruler", (n, 0))["status"] != "optimal":
            hours = _sampled_hours(n, 15, seconds)
            error = hours.std(ddof=1) / len(hours) ** 0.5
            measured = f"{hours.mean():.1f} ± {error:.1f} core-hours, from {len(hours)} samples"
            report(f"15 cosets for N = {n}, estimated", measured)
