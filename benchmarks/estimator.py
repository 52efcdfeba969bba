"""The CAP's speed against Welch's method, and its memory on long recordings."""

import statistics
import tempfile
from argparse import Namespace
from pathlib import Path

import numpy as np
from scipy.signal import welch

from benchmarks.measure import report, rulers, timed
from rulers import Pattern, cap, estimate

_RULER = Pattern(18, [0, 1, 4, 7, 9])


def run(_args: Namespace) -> None:
    samples = np.random.default_rng(0).standard_normal(2 * 1000 * 3060).view(complex)
    pairs = [
        (
            timed(lambda: cap(samples, _RULER, 170)),
            timed(
                lambda: welch(samples, 1, "boxcar", 3060, 0, detrend=False, return_onesided=False)
            ),
        )
        for _ in range(21)
    ]
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    measured = f"{1e3 * ours:.1f} ms; welch {1e3 * theirs:.1f} ms: {theirs / ours:.1f} times"
    report("CAP, N=18, M=5, L=170, 1000 snapshots", measured, "5 times")

    block = samples[:2_500_000].astype(np.complex64).tobytes()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.cf32"
        for megabytes in (200, 2000):
            with path.open("wb") as file:
                file.writelines([block] * (megabytes // 20))
            streaming = min(timed(lambda: estimate(path, _RULER, 170)) for _ in range(2))
            command = rulers(f"estimate {path} --period 18 --blocks 170")
            measured = (
                f"{streaming:.2f} s; command {command.seconds:.2f} s, {command.megabytes:.0f} MB"
            )
            report(f"a recording of {megabytes} MB, with the NAP", measured, "400 MB, linear time")
