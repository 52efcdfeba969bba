"""A spectrum for every few snapshots, kept on disk once there are many."""

import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from rulers.designs.errors import InputError

_MOST_BYTES_IN_MEMORY = 2**23
_VALUES_AT_ONCE = 2**18


def fold(values: np.ndarray) -> np.ndarray:
    """From ascending frequency to 0..fs/2, with each negative frequency added to its mirror."""
    middle = values.shape[-1] // 2
    folded = np.zeros((*values.shape[:-1], middle + 1))
    folded[..., : values.shape[-1] - middle] = values[..., middle:]
    folded[..., 1:] += values[..., :middle][..., ::-1]
    return folded


class Spool:
    """Rows of numbers that are only added to: in memory at first, then in a temporary file."""

    def __init__(self, width: int) -> None:
        self.width, self.count = width, 0
        self._held = bytearray()
        self._file: IO[bytes] | None = None

    def append(self, rows: np.ndarray) -> None:
        """Add one row, or several."""
        self._held += rows.astype(float).tobytes()
        self.count += rows.size // self.width
        if len(self._held) > _MOST_BYTES_IN_MEMORY:
            self._spill()

    def _spill(self) -> IO[bytes]:
        import tempfile

        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._file.seek(0, 2)
            self._file.write(self._held)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"cannot keep the frames in {tempfile.gettempdir()} ({error.strerror or error}); "
                "set TMPDIR to a folder with room, or put more snapshots in a frame"
            ) from None
        self._held = bytearray()
        return self._file

    def rows(self, first: int, end: int) -> np.ndarray:
        """A copy of these rows."""
        size = 8 * self.width
        if self._file is None:
            return np.frombuffer(self._held[first * size : end * size]).reshape(-1, self.width)
        (file := self._spill()).seek(first * size)
        return np.frombuffer(file.read((end - first) * size)).reshape(-1, self.width)

    def whole(self) -> np.ndarray:
        """Every row. Those in a file are mapped, not read."""
        if self._file is None:
            return self.rows(0, self.count)
        return np.memmap(self._spill(), float, "c", shape=(self.count, self.width))


@dataclass(frozen=True)
class Waterfall:
    """The frames that a spool held at some moment. Powers are two-sided, at a sample rate of 1."""

    spool: Spool
    # The snapshots in a frame.
    length: int
    # The middle of each frame, in Nyquist intervals from the first sample.
    middles: np.ndarray
    highest: np.ndarray

    def pieces(self, rate: float, one_sided: bool, multiple: int = 1) -> Iterator[np.ndarray]:
        """The frames as densities, some `multiple` of them at a time."""
        count = len(self.middles)
        step = max(1, _VALUES_AT_ONCE // self.spool.width // multiple) * multiple
        for first in range(0, count, step):
            rows = self.spool.rows(first, min(count, first + step)) / rate
            yield fold(rows) if one_sided else rows

    def whole(self, rate: float, one_sided: bool) -> np.ndarray:
        """[frame, bin]"""
        scaled = Spool(self.spool.width // 2 + 1 if one_sided else self.spool.width)
        for rows in self.pieces(rate, one_sided):
            scaled.append(rows)
        return scaled.whole()
