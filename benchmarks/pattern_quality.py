"""Fresh pattern searches against reference tables, and the state of the catalog."""

import time
from argparse import Namespace

from benchmarks.measure import report, table
from rulers import Catalog, optimal_pattern, tradeoff


def _catalog() -> None:
    catalog = Catalog()
    records = [catalog.record("pattern", key) for key in catalog.keys("pattern")]
    for name, chosen in (
        ("N <= 36", [r for r in records if r["n"] <= 36]),
        ("N = 37..64", [r for r in records if 36 < r["n"] <= 64]),
        ("N > 64", [r for r in records if r["n"] > 64]),
    ):
        gaps = sorted(
            (100 * (r["variance"] / r["lower_bound"] - 1), r["n"], r["m"]) for r in chosen
        )
        proven = sum(r["status"] == "optimal" for r in chosen)
        largest = f"largest gap {gaps[-1][0]:.2f}% at {gaps[-1][1:]}"
        largest += f", median {gaps[len(gaps) // 2][0]:.3f}%"
        report(f"stored patterns, {name}", f"{proven} of {len(chosen)} proven; {largest}")
    for n in (18, 40, 64):
        rows = tradeoff(n, nested=True).designs
        worst = max(
            (row.variance or 0) / catalog.record("pattern", (n, row.m or 0))["variance"]
            for row in rows
        )
        report(f"nested order of N = {n}, worst prefix", f"{100 * (worst - 1):.1f}% above the best")


def run(args: Namespace) -> None:
    _catalog()
    matched, slowest, rows = 0, 0.0, table(args.reference, "variance_optima.csv")
    optimal_pattern(14, 7, fresh=True)
    for row in rows:
        start = time.perf_counter()
        result = optimal_pattern(int(row["n"]), int(row["m"]), fresh=True)
        slowest = max(slowest, time.perf_counter() - start)
        matched += (
            result.status == "optimal"
            and abs((result.variance or 0) - float(row["variance"])) < 1e-9
        )
    report(
        "enumerated optima found and proven",
        f"{matched} of {len(rows)}; slowest {slowest:.1f} s",
        "all",
    )

    for row in table(args.reference, "variance_baseline.csv"):
        result = optimal_pattern(int(row["n"]), int(row["m"]), fresh=True, workers=1, time_limit=10)
        measured = f"{result.variance:.6f}; baseline {float(row['variance']):.6f}"
        measured += f"; bound {result.lower_bound:.6f}"
        report(f"({row['n']}, {row['m']}) in 10 s on one worker", measured)

    sets = [
        (int(r["n"]), int(r["m"])) for r in table(args.reference, "difference_set_parameters.csv")
    ]
    for name, cells in (
        ("difference sets", sets),
        ("their complements", [(n, n - m) for n, m in sets]),
    ):
        found = sum(optimal_pattern(n, m, fresh=True).status == "optimal" for n, m in cells)
        report(name, f"{found} of {len(cells)}", "120")
