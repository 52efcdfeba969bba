"""A seeded sample of the stored patterns past N = 128, searched anew for ten CPU-seconds each.

Run it with the release to be measured on the path. It prints N, M and the variance reached.
A release that stores these cells needs `--fresh`. `--all` takes every cell, in 77 minutes.
"""

import random
import sys
import time
from types import SimpleNamespace

import rulers
from rulers.runtime import clock

SIZES = (16, 24, 32, 64)
LARGE = ((500, 50), (512, 64), (1000, 100), (1024, 64))
_LARGE_SIZES = {
    500: (32, 50, 64, 125), 512: (32, 64, 128), 1000: (64, 100, 125, 250), 1024: (64, 128, 256),
}  # fmt: skip
_CELLS = 12
_SECONDS = 10


def sample(whole: bool) -> list[tuple[int, int]]:
    """Cells drawn from periods 129 to 255, and one of each large period; or all of both."""
    fewest = {n: rulers.minimal_ruler(n).m or 0 for n in range(129, 256)}
    cells = [(n, m) for n in fewest for m in SIZES if m >= fewest[n]]
    if whole:
        return cells + [(n, m) for n, sizes in _LARGE_SIZES.items() for m in sizes]
    return [*sorted(random.Random(0).sample(cells, _CELLS)), *LARGE]


def main() -> None:
    # On a busy machine the time limit would otherwise end the search early.
    clock.time = SimpleNamespace(monotonic=time.process_time)  # type: ignore[assignment]
    for n, m in sample("--all" in sys.argv):
        fresh = "--fresh" in sys.argv
        result = rulers.optimal_pattern(n, m, time_limit=_SECONDS, workers=1, fresh=fresh)
        print(n, m, result.variance, result.method, flush=True)


if __name__ == "__main__":
    main()
