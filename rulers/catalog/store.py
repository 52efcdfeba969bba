"""Catalog files: look-up, listing, and writes that only ever improve a record."""

import re
import sys
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple, overload

from rulers.catalog import records
from rulers.catalog.formats.base import Key
from rulers.catalog.formats.table import KINDS, format_of, record_format
from rulers.designs.errors import InputError
from rulers.designs.fields import Fields
from rulers.designs.pattern import Pattern
from rulers.designs.result import Kind, Result
from rulers.designs.schedule import Schedule
from rulers.designs.torus import Shape
from rulers.runtime.incumbent import rank
from rulers.runtime.storage import check_writable, make_directory, write_text

if TYPE_CHECKING:
    from rulers.designs.linear import LinearResult
    from rulers.designs.planar import PlanarResult
    from rulers.designs.torus_answers import TorusResult

_LINE_START = re.compile(r'\{"kind":"(\w+)","n":(\d{1,9}),"m":(\d{1,9}),')
# A few look-ups are quicker by scanning a shipped file than by indexing it.
_MOST_SCANS = 4


@cache
def shipped_directory() -> Path:
    """Where the catalog that comes with the package is: in the wheel, or in the checkout."""
    here = Path(__file__).resolve().parent
    checkout = here.parent.parent / "catalogs"
    return here / "data" if (here / "data").is_dir() else checkout


class Line(NamedTuple):
    """One line of a catalog file, not yet parsed."""

    path: Path
    number: int
    text: str

    @property
    def place(self) -> str:
        """The file, and the line number if it is known."""
        return f"{self.path}:{self.number}" if self.number else str(self.path)

    @contextmanager
    def located(self) -> Iterator[None]:
        """Put the file and line number on any complaint."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None

    def record(self) -> Fields:
        """The line's fields."""
        with self.located():
            record = records.parse(self.text)
            if self.path.name != record_format(record["kind"]).file_name:
                raise InputError(f"a {record['kind']} does not belong in this file")
        return record

    def result(self) -> Result:
        """The line's design, checked. A user's bound is derived again if that takes no search."""
        record = self.record()
        with self.located():
            own = self.path.parent != shipped_directory()
            if own and (fault := next(record_format(record["kind"]).bound_faults(record), None)):
                raise InputError(fault)
            return records.to_result(record)


def read_lines(directory: Path, kind: Kind) -> list[Line]:
    """The record lines of one kind; none if the file doesn't exist."""
    path = directory / record_format(kind).file_name
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return []
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    texts = data.decode(encoding, errors="replace").split("\n")
    lines = [Line(path, i, text) for i, raw in enumerate(texts, 1) if (text := raw.strip())]
    if lines:
        with lines[0].located():
            records.check_header(lines[0].text)
    return lines[1:]


def _index(directory: Path, kind: Kind, thorough: bool) -> dict[Key, Line]:
    """Lines by key. Unless `thorough`, a line's key is read from its start alone."""
    index: dict[Key, Line] = {}
    for line in read_lines(directory, kind):
        start, key = None if thorough else _LINE_START.match(line.text), None
        if start and start[1] == kind and line.text.endswith("]}"):
            key = record_format(kind).line_key(int(start[2]), int(start[3]), line.text)
        key = key or record_format(kind).record_key(line.record())
        if key in index:
            # Two versions of a record, as a merge in version control leaves them.
            best = improved(index[key].result(), line.result())
            line = line._replace(text=records.to_line(best))
        index[key] = line
    return index


def _scan(directory: Path, kind: Kind, key: Key) -> list[Line] | None:
    """The key's line, if any, by bisecting a sorted file. None if that doesn't settle it."""
    path, named = directory / record_format(kind).file_name, record_format(kind).key
    if not path.is_file():
        return None
    with path.open("rb") as file:

        def line_after(offset: int) -> tuple[Key, str]:
            file.seek(offset)
            file.readline()
            start = _LINE_START.match(text := file.readline().decode(errors="replace"))
            return named(int(start[2]), int(start[3])) if start else (sys.maxsize,), text

        if file.readline().strip() != records.HEADER.encode():
            return None
        offset = bisect_left(range(path.stat().st_size), key, key=lambda at: line_after(at)[0])
        (found, text), following = line_after(offset), line_after(file.tell() - 1)[0]
    if found != key:
        return []
    return [Line(path, 0, text.strip())] if key != following else None


def improved(old: Result, new: Result) -> Result:
    """The better design of the two with the stronger bound; `old` itself if it has both."""
    assert old.design is not None
    assert new.design is not None
    best = new if rank(new.design, new) < rank(old.design, old) else old
    newly_confirmed = new.bound.value == old.bound.value and new.confirmed > old.confirmed
    proven = new if new.bound.exceeds(old.bound) or newly_confirmed else old
    if best is old and proven is old:
        return old
    merged = replace(best, bound=proven.bound)
    if (merged.value or 0) < (merged.bound.value or 0):
        raise InputError(
            f"two records of {old.kind} N = {old.n} contradict each other: the design from "
            f"{best.method} beats the bound from {proven.proof}"
        )
    return merged


class Catalog:
    """The shipped designs, with the user's own directory laid over them if one is given.

    Examples
    --------
    >>> import rulers
    >>> len(rulers.Catalog().get("schedule", 40, 14).slots)
    12
    """

    def __init__(self, directory: str | Path | None = None) -> None:
        self.directory = None if directory is None else Path(directory)
        if self.directory is not None and not self.directory.is_dir():
            raise InputError(
                f"there is no catalog directory {directory}; `rulers catalog build` makes one"
            )
        self._indexes: dict[tuple[Path, Kind], dict[Key, Line]] = {}
        self._scans = 0

    @classmethod
    def create(cls, directory: str | Path) -> "Catalog":
        """Open a catalog for writing, making its directory if need be."""
        make_directory(directory)
        for kind in KINDS:
            check_writable(Path(directory) / record_format(kind).file_name)
        return cls(directory)

    @property
    def layers(self) -> list[Path]:
        """The directories read, shipped one first."""
        shipped = shipped_directory()
        if self.directory is None or self.directory.resolve() == shipped:
            return [shipped]
        return [shipped, self.directory]

    def _layer(self, directory: Path, kind: Kind) -> dict[Key, Line]:
        if (directory, kind) not in self._indexes:
            thorough = directory != shipped_directory()
            self._indexes[directory, kind] = _index(directory, kind, thorough)
        return self._indexes[directory, kind]

    def _line(self, directory: Path, kind: Kind, key: Key) -> Line | None:
        unindexed = (directory, kind) not in self._indexes and directory == shipped_directory()
        if unindexed and self._scans < _MOST_SCANS and record_format(kind).named_by_size:
            self._scans += 1
            whole = all(type(part) is int for part in key)
            if whole and (lines := _scan(directory, kind, key)) is not None:
                return lines[0] if lines else None
        return self._layer(directory, kind).get(key)

    def _lines(self, kind: Kind, key: Key) -> list[Line]:
        return [line for layer in self.layers if (line := self._line(layer, kind, key))]

    def keys(self, kind: Kind) -> list[Key]:
        """The (n, m) of every record, ascending; m is 0 for rulers."""
        return sorted({key for layer in self.layers for key in self._layer(layer, kind)})

    @overload
    def get(
        self, kind: Literal["ruler", "pattern"], n: int, m: int | None = None
    ) -> Result[Pattern] | None: ...

    @overload
    def get(self, kind: Literal["schedule"], n: int, m: int) -> Result[Schedule] | None: ...

    @overload
    def get(
        self, kind: Literal["linear"], n: int | None, m: int | None = None, **variant: object
    ) -> "LinearResult | None": ...

    @overload
    def get(self, kind: Literal["planar"], n: Shape | str) -> "PlanarResult | None": ...

    @overload
    def get(self, kind: Literal["torus"], n: Shape | str) -> "TorusResult | None": ...

    @overload
    def get(
        self, kind: Kind, n: object, m: int | None = None, **variant: object
    ) -> Result | None: ...

    def get(self, kind: Kind, n: object, m: int | None = None, **variant: object) -> Result | None:
        """The best stored design with the best stored bound, or None. Never searches."""
        return self.at(kind, record_format(kind).key(n, m, **variant))

    def at(self, kind: Kind, key: Key) -> Result | None:
        """`get`, for one of the `keys`."""
        lines = self._lines(kind, key)
        if len(lines) < 2:
            return lines[0].result() if lines else None
        shipped, own = (line.result() for line in lines)
        with lines[1].located():
            return improved(shipped, own)

    def record(self, kind: Kind, key: Key) -> Fields:
        """A stored record's fields as written, which is quicker than `get`."""
        lines = self._lines(kind, key)
        if len(lines) == 1 and lines[0].path.parent == shipped_directory():
            return lines[0].record()
        if (result := self.at(kind, key)) is None:
            raise InputError(f"there is no stored {kind} {key}")
        return records.parse(records.to_line(result))

    def add(self, results: Iterable[Result]) -> int:
        """Store what improves on this catalog's own directory; return how many records changed."""
        from filelock import FileLock

        if self.directory is None:
            raise InputError("the shipped catalog is read-only; give a directory of your own")
        batches: dict[Kind, list[Result]] = {}
        for result in results:
            if result.design is not None:
                batches.setdefault(format_of(result).kind, []).append(result)
        with FileLock(self.directory / ".lock"):
            return sum(self._write(self.layers[-1], *batch) for batch in batches.items())

    def _write(self, directory: Path, kind: Kind, results: list[Result]) -> int:
        # Read again under the lock: another writer may have been here since.
        index = _index(directory, kind, thorough=False)
        path = directory / record_format(kind).file_name
        changed = 0
        for result in results:
            key = record_format(kind).record_key(records.parse(records.to_line(result)))
            old = index[key].result() if key in index else None
            best = result if old is None else improved(old, result)
            if best is not old:
                index[key] = Line(path, 0, records.to_line(best))
                changed += 1
        if changed:
            lines = [records.HEADER, *(index[key].text for key in sorted(index))]
            write_text(path, "\n".join(lines) + "\n")
        self._indexes[directory, kind] = index
        return changed
