"""The compressive averaged periodogram (CAP), from a stream of samples."""

import copy

import numpy as np
from numpy.typing import ArrayLike

from rulers.designs.errors import InputError, finite_number, positive_number, whole_number
from rulers.designs.pattern import Pattern
from rulers.designs.result import Result
from rulers.designs.schedule import Design, Schedule
from rulers.estimation.covariance import CosetCovariances, MaskedPeriodogram, power_sum
from rulers.estimation.spectrum import Spectrum
from rulers.estimation.variance import bin_variances

MAX_SNAPSHOT_SAMPLES = 2**25
# The standard errors cost L·N² operations and a few N×N arrays.
MAX_PERIOD_FOR_ERRORS = 2048
_BATCH_SAMPLES = 2**17


def usable_design(design: Design | Result) -> Design:
    """The design itself, if a spectrum can be recovered with it."""
    found = design.design if isinstance(design, Result) else design
    if not isinstance(found, Pattern | Schedule):
        raise InputError("give a Pattern, a Schedule, or a Result that holds one")
    if found.identifiable:
        return found
    if isinstance(found, Pattern):
        cause = f"no two cosets have lag {found.missing_lags[0]}"
    else:
        cause = "coset {} is in no slot with coset {}".format(
            *np.argwhere(found.pair_counts == 0)[-1]
        )
    raise InputError(f"the design is not identifiable: {cause}; `rulers check` suggests a repair")


def _joined(pieces: list[np.ndarray]) -> np.ndarray:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


class Accumulator:
    """Takes samples in chunks of any size, and gives the CAP of all of them so far.

    Parameters
    ----------
    design
        Under a schedule, snapshot t uses slot t mod Z.
    blocks
        L: a snapshot spans L·N Nyquist samples, and the spectrum has as many bins.
    compressed
        The chunks hold the kept samples only, in time order.
    nap
        Also compute the Nyquist-rate periodogram. It needs full-rate chunks.
    """

    def __init__(
        self, design: Design | Result, blocks: int, *, compressed: bool = False, nap: bool = False
    ) -> None:
        self.design = design = usable_design(design)
        self.blocks = whole_number(blocks, "the number of blocks L")
        bins = whole_number(
            self.blocks * design.n, "a snapshot's length L*N", most=MAX_SNAPSHOT_SAMPLES
        )
        if compressed and nap:
            raise InputError("the Nyquist-rate periodogram needs full-rate samples")
        if compressed and any(len(slot) != design.m for slot in design.slots):
            raise InputError("compressed input needs slots that all have the same number of cosets")
        self.compressed = compressed
        self.snapshot_length = self.blocks * design.m if compressed else bins
        self._sums: CosetCovariances | MaskedPeriodogram
        if isinstance(design, Pattern) and design.m**2 > 8 * design.n:
            self._sums = MaskedPeriodogram(design, self.blocks)
        else:
            self._sums = CosetCovariances(design, self.blocks)
        self._nap = np.zeros(bins) if nap else None
        # Batches have fixed edges in the stream, so rounding doesn't depend on the chunks.
        self._batch = max(1, _BATCH_SAMPLES // bins) * self.snapshot_length
        self._pending: list[np.ndarray] = []
        self._waiting = 0
        self._snapshots = 0
        self._complex = False

    def add(self, chunk: ArrayLike) -> None:
        """Add a 1-D run of samples, or a 2-D array with a snapshot in each row."""
        samples = np.asarray(chunk)
        if samples.dtype.kind not in "iufc":
            raise InputError(f"samples must be numbers, not {samples.dtype}")
        if samples.ndim == 2:
            self.check_rows(samples.shape[1])
        elif samples.ndim != 1:
            raise InputError(f"samples must be a 1-D or 2-D array, not {samples.ndim}-D")
        samples = samples.reshape(-1)
        self._complex |= samples.dtype.kind == "c"
        while len(samples):
            room = self._batch - self._waiting
            head, samples = samples[:room], samples[room:]
            # Checking a batch at a time leaves it in the cache for what follows.
            self._check_finite(head)
            if len(head) == room:
                self._process(_joined([*self._pending, head]))
                self._pending, self._waiting = [], 0
            else:
                self._pending.append(head.copy())
                self._waiting += len(head)

    def check_rows(self, length: int) -> None:
        """Raise InputError unless rows of this length can come next."""
        if length != self.snapshot_length:
            size = "L*M" if self.compressed else "L*N"
            raise InputError(
                f"each row is a snapshot of {size} = {self.snapshot_length} samples, "
                f"but the rows have {length}"
            )
        if self._waiting % length:
            raise InputError("rows of snapshots can't follow an unfinished snapshot")

    def _check_finite(self, samples: np.ndarray) -> None:
        # One dot product is several times quicker than testing each sample.
        if samples.dtype.kind in "iu" or np.isfinite(np.vdot(samples, samples)):
            return
        bad = np.flatnonzero(~np.isfinite(samples))
        if len(bad):
            position = self._snapshots * self.snapshot_length + self._waiting + int(bad[0])
            cause = "NaN" if np.isnan(samples[bad[0]]) else "infinite"
            raise InputError(f"sample {position:,} (counting from 0) is {cause}")

    def _process(self, samples: np.ndarray) -> None:
        rows = samples.reshape(-1, self.snapshot_length)
        exact = complex if rows.dtype.kind == "c" else float
        by_block = rows.reshape(len(rows), self.blocks, -1)
        slots = self.design.slots
        with np.errstate(over="ignore", invalid="ignore"):
            for first in range(min(len(slots), len(rows))):
                slot = (self._snapshots + first) % len(slots)
                kept = by_block[first :: len(slots)]
                kept = kept.copy() if self.compressed else kept.take(slots[slot], axis=2)
                self._sums.add(slot, kept.astype(exact, copy=False))
            if self._nap is not None:
                self._nap += power_sum(rows.astype(exact, copy=False))
        self._snapshots += len(rows)

    def result(
        self,
        *,
        sample_rate: float = 1.0,
        center_frequency: float = 0.0,
        standard_error: bool = False,
    ) -> Spectrum:
        """The spectrum so far. More chunks may follow.

        `standard_error` predicts each bin's error for a pattern, from the NAP if there is one
        and otherwise from the CAP.
        """
        sample_rate = positive_number(sample_rate, "the sample rate")
        center_frequency = finite_number(center_frequency, "the center frequency")
        whole, leftover = divmod(self._waiting, self.snapshot_length)
        snapshots, needed = self._snapshots + whole, len(self.design.slots)
        if snapshots < needed:
            what = "one snapshot" if needed == 1 else f"a snapshot for each of {needed} slots"
            raise InputError(
                f"too few samples: {snapshots * self.snapshot_length + leftover:,}, where {what} "
                f"takes {needed * self.snapshot_length:,}; record more or use fewer blocks"
            )
        ended = self
        if whole:
            shared = {id(self.design): self.design, id(self._pending): self._pending}
            ended = copy.deepcopy(self, shared)
            ended._process(_joined(self._pending)[: whole * self.snapshot_length])
        with np.errstate(over="ignore", invalid="ignore"):
            power = ended._sums.power()
        nap = None if ended._nap is None else ended._nap / (snapshots * len(power))
        if not np.isfinite(power).all() or (nap is not None and not np.isfinite(nap).all()):
            raise InputError("the samples are so large that their power overflows; scale them down")
        error = None
        if standard_error and isinstance(self.design, Pattern):
            levels = np.maximum(power, 0) if nap is None else nap
            peak = levels.max() or 1.0
            by_bin = levels.reshape(-1, self.blocks).T / peak
            error = peak * np.sqrt(bin_variances(self.design, by_bin, snapshots)).T.ravel()

        def density(values: np.ndarray) -> np.ndarray:
            return np.fft.fftshift(values) / sample_rate

        return Spectrum(
            density(power),
            snapshots,
            sample_rate,
            center_frequency,
            None if nap is None else density(nap),
            None if error is None else density(error),
            leftover,
            real_input=not self._complex,
        )


def blocks_in(row_length: int, design: Design, compressed: bool) -> int:
    """L, for snapshots of this length."""
    width, name = (design.m, "M") if compressed else (design.n, "N")
    if row_length % width or not row_length:
        raise InputError(f"rows of {row_length} samples are not whole blocks of {name} = {width}")
    return row_length // width


def cap(
    samples: ArrayLike,
    design: Design | Result,
    blocks: int | None = None,
    *,
    compressed: bool = False,
    nap: bool = False,
    standard_error: bool = False,
    sample_rate: float = 1.0,
    center_frequency: float = 0.0,
) -> Spectrum:
    """The CAP of samples in memory. `Accumulator` explains the arguments.

    A 2-D array has a snapshot in each row, which sets `blocks`. A 1-D array needs `blocks`.
    """
    array, design = np.asarray(samples), usable_design(design)
    if blocks is None:
        if array.ndim != 2:
            raise InputError("give `blocks`, or a 2-D array with a snapshot in each row")
        blocks = blocks_in(array.shape[1], design, compressed)
    accumulator = Accumulator(design, blocks, compressed=compressed, nap=nap)
    accumulator.add(array)
    return accumulator.result(
        sample_rate=sample_rate, center_frequency=center_frequency, standard_error=standard_error
    )
