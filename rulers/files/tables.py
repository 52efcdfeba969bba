"""Tables of real or complex numbers in text, read as a stream."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from rulers.designs.errors import InputError
from rulers.files.text import plain, text_stream

_CELLS_A_CHUNK = 2**17
_LINES_TO_SNIFF = 200
_COMMENTS = ("#", "%", "//")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+")
_SPACED_COMPLEX = re.compile(r"(?<=[0-9.]) ([-+]) (?=[0-9.][0-9.eE+-]{0,30}[ij])")


def _number(cell: str, decimal_comma: bool) -> complex:
    if "," in cell:
        grouping = "." if decimal_comma and cell.rfind(",") > cell.rfind(".") else ","
        cell = cell.replace(grouping, "").replace(",", ".")
    if "_" in cell:
        raise ValueError(cell)
    try:
        return float(cell)
    except ValueError:
        return complex(re.sub(r"[iI](?=\)?$)", "j", cell.replace(" ", "").replace("+-", "-")))


def _is_number(cell: str) -> bool:
    try:
        _number(cell, decimal_comma=True)
    except ValueError:
        return False
    return cell.lower().strip("+-") not in ("i", "j")


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.replace('"', "").split()
    try:
        quoted = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            if '"' in line
            else None
        )
    except csv.Error:
        quoted = None
    cells = [cell.strip() for cell in quoted or line.split(separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _separator(line: str, decimal_comma: bool) -> str | None:
    unquoted = re.sub(r'"[^"]*"', "0", line)
    return next((mark for mark in ("\t;|" if decimal_comma else "\t;|,") if mark in unquoted), None)


def _is_data(line: str) -> bool:
    cells = [cell for cell in re.split(r'[\t;|, "]+', line[:2000]) if cell]
    numbers = sum(map(_is_number, cells))
    return bool(cells) and (
        numbers == len(cells) or (_is_number(cells[0]) and 2 * numbers > len(cells))
    )


class Table:
    """A table's column names, if it has a header, and its numbers in chunks of rows."""

    def __init__(self, binary: io.BufferedReader, decimal_comma: bool = False) -> None:
        self._lines = self._clean(text_stream(binary))
        header = ""
        for number, line in self._lines:
            if not line.startswith(_COMMENTS) and _is_data(line):
                self._head = [(number, line)]
                break
            header = line.lstrip("#%/ ")
        else:
            raise InputError("the file has no numbers")
        self._lines = (item for item in self._lines if not item[1].startswith(_COMMENTS))
        self._head += islice(self._lines, _LINES_TO_SNIFF if len(line) < 10_000 else 1)
        if len(self._head) > 1 and re.fullmatch(r"[,;\t]0(?:[,;\t][0-9]+)*", line):
            # pandas heads unnamed columns 0, 1, ... and leaves the index's cell empty.
            header = self._head.pop(0)[1]
        sample = [line for _, line in self._head]
        decimal_comma |= self._commas_are_decimal(header, sample)
        self._separator = _separator(sample[0], decimal_comma)
        cells = [cell for line in sample for cell in _split(line, self._separator) if "," in cell]
        plain_commas = [cell for cell in cells if cell.rfind(",") > cell.rfind(".")]
        if (
            cells
            and not decimal_comma
            and self._separator != ";"
            and all(map(_GROUPED.fullmatch, cells))
        ):
            raise InputError(
                f"{cells[0]} could have a decimal comma or a thousands separator; "
                "pass --decimal-comma, or save the numbers without separators"
            )
        self._decimal_comma = decimal_comma or len(plain_commas) == len(cells)
        self.width = len(_split(sample[0], self._separator))
        self.single_row = len(sample) == 1
        names = _split(header, self._separator)
        if self.width == 1 and self._separator is None:
            names = [header.strip('"')]
        self.names = (
            [name.lower() for name in names] if header and len(names) == self.width else None
        )

    @staticmethod
    def _clean(lines: Iterator[str]) -> Iterator[tuple[int, str]]:
        for number, raw in enumerate(lines, 1):
            line = plain(raw).strip(" \n\0\x1a")
            if "[" in line or "]" in line:
                line = line.strip("[], ") if not line[0].isalpha() else line
            if "i" in line or "j" in line:
                line = _SPACED_COMPLEX.sub(r"\1", line)
            if line.strip(',;\t" ') and not line.startswith("sep="):
                yield number, line

    @staticmethod
    def _commas_are_decimal(header: str, sample: list[str]) -> bool:
        """One column of 1,5 under a header with one name, or mixed with plain whole numbers."""
        if len(sample) < 2 or not all(
            re.fullmatch(r"-?[0-9]+(,[0-9]+([eE][-+]?[0-9]+)?)?", x) for x in sample
        ):
            return False
        with_comma = [line for line in sample if "," in line]
        if all(map(_GROUPED.fullmatch, with_comma)):
            return False
        padded = any(re.search(r",0[0-9]", line) for line in with_comma)
        return padded or (bool(header) and len(header.split()) == 1 and "," not in header)

    def _row(self, number: int, line: str) -> list[complex]:
        cells = _split(line, self._separator)
        if len(cells) != self.width:
            raise InputError(
                f"line {number} has {len(cells)} values where the first has {self.width}; "
                "is the file cut short, or does it need --decimal-comma?"
            )
        row = []
        for cell in cells:
            try:
                row.append(_number(cell, self._decimal_comma))
            except ValueError:
                raise InputError(f"line {number}: {cell!r:.40} is not a number") from None
        return row

    def chunks(self) -> Iterator[np.ndarray]:
        """2-D arrays of successive rows."""
        lines = chain(self._head, self._lines)
        while batch := list(islice(lines, max(1, _CELLS_A_CHUNK // self.width))):
            try:
                values = np.loadtxt(
                    [line for _, line in batch], delimiter=self._separator, comments=None, ndmin=2
                )
            except ValueError:
                values = np.empty((0, 0))
            if values.shape[1] != self.width:
                values = np.array([self._row(*item) for item in batch])
            yield values
