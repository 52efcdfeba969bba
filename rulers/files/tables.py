"""Tables of real or complex numbers in text, read as a stream."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from rulers.designs.errors import InputError
from rulers.files.text import MISSING_VALUE, plain, text_stream

_Line = tuple[int, str]

_CELLS_A_CHUNK = 2**17
_LINES_TO_SNIFF = 400
_CHARACTERS_TO_SNIFF = 200_000
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+")
_DECIMAL_COMMA = re.compile(r"-?[0-9]+(,[0-9]+([eE][-+]?[0-9]+)?)?")
_SPACED_COMPLEX = re.compile(r"(?<=[0-9.]) ([-+]) (?=[0-9.][0-9.eE+-]{0,30}[ij])")
_UNIT = re.compile(r"[(\[].*[)\]]|units?|[mµμunkMG]?(?:V|A|W|s|Hz)|volts?|seconds?|-|")


def _number(cell: str, decimal_comma: bool) -> complex:
    if "," in cell:
        grouping = "." if decimal_comma and cell.rfind(",") > cell.rfind(".") else ","
        cell = cell.replace(grouping, "").replace(",", ".")
    if "_" in cell:
        raise ValueError(cell)
    if re.search(r"[0-9.][ijIJ]\)?$", cell[-3:]):
        return complex(re.sub(r"[iI](?=\)?$)", "j", cell.replace(" ", "").replace("+-", "-")))
    return float(cell)


def _is_number(cell: str) -> bool:
    try:
        _number(cell, decimal_comma=True)
    except ValueError:
        return False
    return True


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.replace('"', "").split()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _separator(line: str, decimal_comma: bool) -> str | None:
    unquoted = re.sub(r'"[^"]*"', "0", line)
    return next((mark for mark in ("\t;|" if decimal_comma else "\t;|,") if mark in unquoted), None)


def _is_comment(line: str) -> bool:
    return line.startswith(("#", "%", "//")) and not MISSING_VALUE.match(line)


def _cleaned(lines: Iterator[str]) -> Iterator[_Line]:
    for number, raw in enumerate(lines, 1):
        line = plain(raw).strip(" \n\0\x1a")
        if ("[" in line or "]" in line) and not line[0].isalpha():
            line = line.strip("[], ")
        if "i" in line or "j" in line:
            line = _SPACED_COMPLEX.sub(r"\1", line)
        if line.strip(',;\t" ') and not line.startswith(("sep=", "```")):
            yield number, line


def _commas_are_decimal(lines: list[str]) -> bool:
    """Whether this is one column of 1,5: a header has one name, or a fraction starts with 0."""
    first = next((i for i, line in enumerate(lines) if _DECIMAL_COMMA.fullmatch(line)), len(lines))
    with_comma = [line for line in lines[first:] if "," in line]
    if len(lines) - first < 2 or not all(map(_DECIMAL_COMMA.fullmatch, lines[first:])):
        return False
    one_name = first > 0 and len(re.split("[, ]", lines[first - 1])) == 1
    padded = any(re.search(r",0[0-9]", line) for line in with_comma)
    return (one_name or padded) and not all(map(_GROUPED.fullmatch, with_comma))


class Table:
    """The numeric columns of a table: their names if it has a header, and their rows in chunks.

    Titles, comments and columns of text are passed over. A damaged cell is an error.
    """

    def __init__(self, binary: io.BufferedReader, decimal_comma: bool = False) -> None:
        self._rest = _cleaned(text_stream(binary))
        head: list[_Line] = []
        characters = 0
        for item in islice(self._rest, _LINES_TO_SNIFF):
            head.append(item)
            characters += len(item[1])
            if characters > _CHARACTERS_TO_SNIFF and len(head) > 2:
                break
        texts = [line for _, line in head if not _is_comment(line)]
        decimal_comma |= _commas_are_decimal(texts)
        self._find_columns(texts, decimal_comma)
        start = self._first_row(head)
        self._head = [item for item in head[start:] if not _is_comment(item[1])]
        self._decimal_comma = decimal_comma or self._has_decimal_commas()
        self.width = len(self._columns)
        self.single_row = len(self._head) == 1
        self.names = self._names([line.lstrip("#%/ ") for _, line in head[:start]])

    def _find_columns(self, lines: list[str], decimal_comma: bool) -> None:
        """Take the layout that most lines with numbers have."""
        rows = []
        for line in lines:
            separator = _separator(line, decimal_comma)
            numeric = [_is_number(cell) for cell in _split(line, separator)]
            if any(numeric):
                rows.append(((separator, len(numeric)), numeric))
        if not rows:
            raise InputError("the file has no numbers")
        # Of equally common layouts take one of numbers only, then the later: titles come first.
        rows.reverse()
        ranked = sorted(rows, key=lambda row: -sum(row[1]) * all(row[1]))
        layout = Counter(layout for layout, _ in ranked).most_common(1)[0][0]
        self._separator, self._cells = layout
        columns = zip(*(numeric for other, numeric in rows if other == layout), strict=True)
        self._columns = [i for i, numeric in enumerate(columns) if any(numeric)]

    def _is_row(self, line: str) -> bool:
        """Whether a line is data, if damaged, and so must not be taken for a title."""
        cells = _split(line, self._separator)
        if _is_comment(line) or not cells:
            return False
        if all(_is_number(cell) or MISSING_VALUE.fullmatch(cell) for cell in cells):
            return True
        if self._cells == 1:
            return bool(re.fullmatch(r"\S* ?\S*[0-9]\.[0-9]+\S*", line))
        chosen = [cells[i] for i in self._columns] if len(cells) == self._cells else []
        return any(_is_number(cell) or MISSING_VALUE.fullmatch(cell) for cell in chosen)

    def _first_row(self, head: list[_Line]) -> int:
        def is_whole(line: str) -> bool:
            cells = _split(line, self._separator)
            return not _is_comment(line) and (
                all(map(_is_number, cells))
                or (len(cells) == self._cells and all(_is_number(cells[i]) for i in self._columns))
            )

        start = next((i for i, (_, line) in enumerate(head) if is_whole(line)), len(head) - 1)
        while start and self._is_row(head[start - 1][1]):
            start -= 1
        # pandas heads unnamed columns 0, 1, ... and leaves the index's cell empty.
        pandas_header = re.fullmatch(r"[,;\t]0(?:[,;\t][0-9]+)*", head[start][1])
        return start + bool(pandas_header and start + 1 < len(head))

    def _has_decimal_commas(self) -> bool:
        rows = (_split(line, self._separator) for _, line in self._head)
        cells = [cell for row in rows for cell in row if "," in cell and _is_number(cell)]
        if cells and self._separator != ";" and all(map(_GROUPED.fullmatch, cells)):
            raise InputError(
                f"{cells[0]} could have a decimal comma or a thousands separator; "
                "pass --decimal-comma, or save the numbers without separators"
            )
        return all(cell.rfind(",") > cell.rfind(".") for cell in cells)

    def _names(self, above: list[str]) -> list[str] | None:
        rows = [
            [line.strip('"')]
            if (self._cells, self._separator) == (1, None)
            else _split(line, self._separator)
            for line in above[-2:]
        ]
        if len(rows) == 2 and len(rows[0]) == self._cells and all(map(_UNIT.fullmatch, rows[1])):
            rows.pop()
        if rows and len(rows[-1]) > self._cells and self._separator and " " not in above[-1]:
            raise InputError(f"the column {rows[-1][self._cells]!r:.40} has no values")
        if not rows or len(rows[-1]) != self._cells:
            return None
        return [rows[-1][i].lower() for i in self._columns]

    def _row(self, number: int, line: str) -> list[complex]:
        cells = _split(line, self._separator)
        if not self._columns[-1] < len(cells) <= self._cells:
            raise InputError(
                f"line {number} has {len(cells)} values where the others have {self._cells}: "
                f"{line!r:.40}; is the file cut short, or does it need --decimal-comma?"
            )
        row = []
        for cell in (cells[i] for i in self._columns):
            try:
                row.append(_number(cell, self._decimal_comma))
            except ValueError:
                raise InputError(f"line {number}: {cell!r:.40} is not a number") from None
        return row

    def chunks(self) -> Iterator[np.ndarray]:
        """2-D arrays of successive rows."""
        lines = chain(self._head, (item for item in self._rest if not _is_comment(item[1])))
        while batch := list(islice(lines, max(1, _CELLS_A_CHUNK // self._cells))):
            try:
                texts = [line for _, line in batch]
                values = np.loadtxt(texts, delimiter=self._separator, comments=None, ndmin=2)
            except ValueError:
                values = np.empty((0, 0))
            if not values.shape[1] == self.width == self._cells:
                values = np.array([self._row(*item) for item in batch])
            yield values
