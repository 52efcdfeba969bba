"""Rows of whole numbers, from text as people type it and programs print it."""

import csv
import logging
import re
from dataclasses import dataclass, field
from decimal import Decimal

from rulers.designs.errors import MAX_RULER_PERIOD, MAX_SCHEDULE_ENTRIES, InputError
from rulers.files.text import MISSING_VALUE, plain

Rows = list[list[int]]

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?")
_RANGE = re.compile(r"([0-9]{1,30})(?:-{1,2}|\.\.)([0-9]{1,30})")
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{2,4}|[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?")
_TOKEN = re.compile(r"[^\s,;|&\"'()\[\]{}]+")
_COMMENT = re.compile(r"(?:^#|\s#|%|//).*")
# What LaTeX, NumPy, R and MATLAB put around numbers.
_DECORATION = re.compile(
    r"\b(?:np\.|numpy\.)?(?:u?int\d{0,2}|float\d{0,2}|array|tensor|c)(?=\()|\bdtype=[\w.]{1,20}"
    r"|\\(?:begin|end)\{\w{1,20}\}(?:\{[lcr| ]{1,1100}\})?|\\(?:hline|left|right|q?quad|[,;! \[\]])"
    r"|\\(?=[{}])|\\\\|\$|(?<=[0-9])L\b|^\[[0-9]{1,7}\](?= +[0-9])|^sep=.$"
)
_RULE = re.compile(r"[-|:=+_*` ]*")
_PERIOD = re.compile(r"(?i)\b(?:period(?: n)?|n) ?[=:]? ?([0-9]{1,7})(?![0-9.])")
_ROW_LABEL = re.compile(
    r"(?i)[\"']?(?:(?:slot|block)[ _]?[0-9]{1,7}|cosets?|pattern|ruler)"
    r"[\"']?[\s,;]+(?=[\"']?[-0-9])"
)
_SLOT_NUMBER = re.compile(r"[0-9]{1,7}[:)](?=\s)")
_INDEX_NAMES = {"", "slot", "block", "index", "idx", "id", "no", "nr", "row", "i", "#", "z"}
_COSET_NAMES = ("coset", "cosets", "offset")
_MASK_NAMES = {"mask", "kept", "keep", "active", "on"}
_TRUTH = {"true": 1, "false": 0}


@dataclass
class Listing:
    """The numbers of a text, and what its title or header says about them."""

    rows: Rows = field(default_factory=list)
    period: int | None = None
    one_based: bool = False
    mask: bool = False
    # True when the layout leaves no doubt that each row is a slot.
    slots: bool = False


def _whole(token: str) -> int:
    if token.lower() in _TRUTH:
        return _TRUTH[token.lower()]
    if not _NUMBER.fullmatch(token):
        hint = "; write a range as 0-4, both ends included" if ":" in token else ""
        raise InputError(f"{token!r:.40} is not a whole number or a range{hint}")
    if len(token) > 7 and not token.strip("01"):
        raise InputError(f"{token:.40} is too large for a coset; if it is a 0/1 mask, pass --mask")
    value = Decimal(token)
    if value.copy_abs() > 10**18:
        raise InputError(f"{token:.40} is past the limit of {MAX_RULER_PERIOD:,}")
    if value != value.to_integral_value():
        raise InputError(
            f"{token:.40} is not a whole number: cosets count samples or antenna places, "
            "so divide positions by their spacing first"
        )
    return int(value)


class _Reader:
    """Turns tokens into numbers, counting them so that no input can exhaust memory."""

    def __init__(self) -> None:
        self._left = MAX_SCHEDULE_ENTRIES

    def numbers(self, text: str) -> list[int]:
        values: list[int] = []
        for token in _TOKEN.findall(text.replace(" - ", "-")):
            if len(token) < 8 and token.isascii() and token.isdigit():
                values.append(int(token))
            elif span := _RANGE.fullmatch(token):
                first, last = int(span[1]), int(span[2])
                if first > last:
                    raise InputError(f"the range {token} runs backwards; ranges don't wrap around")
                if last > MAX_RULER_PERIOD:
                    raise InputError(f"the range {token} is past the limit of {MAX_RULER_PERIOD:,}")
                self._spend(last - first)
                values += range(first, last + 1)
            else:
                values.append(_whole(token))
        self._spend(len(values) and 1)
        return values

    def _spend(self, count: int) -> None:
        self._left -= count
        if self._left < 0:
            raise InputError(f"the list is past the limit of {MAX_SCHEDULE_ENTRIES:,} numbers")


def _is_numeric(token: str) -> bool:
    return bool(_NUMBER.fullmatch(token) or _RANGE.fullmatch(token) or token.lower() in _TRUTH)


def _is_prose(line: str) -> bool:
    """Whether a line is a title or a header, rather than numbers with a typing error."""
    tokens = _TOKEN.findall(line[:20_000])
    words = [t for t in tokens if not _is_numeric(t) and (not t[0].isdigit() or _DATE.fullmatch(t))]
    words = [word for word in words if any(letter.isalnum() for letter in word)]
    if not words or MISSING_VALUE.fullmatch(words[0]):
        return False
    numbers = sum(map(_is_numeric, tokens))
    if tokens[0] == words[0] and tokens[-1] == words[-1] and len(words[-1]) > 3:
        return True
    return len(words) >= numbers or (tokens[0] == words[0] and len(words[0]) > 1 and numbers <= 2)


def _cells(line: str) -> list[str]:
    for separator in "|&\t;,":
        if separator in line:
            inner = line.strip().strip("|") if separator == "|" else line
            try:
                return [cell.strip() for cell in next(csv.reader([inner], delimiter=separator))]
            except csv.Error:
                break
    return line.replace('"', "").split()


def _decimal_commas(lines: list[str]) -> list[str]:
    """Rewrite 4,0 as 4.0 where a comma can't be a separator."""
    column = len(lines) > 1 and all(re.fullmatch(r'"?[0-9]+,0+"?[;\s]*', line) for line in lines)
    zeros = re.compile(r"(?<![0-9,.])([0-9]+),([0-9]+(?:[eE][-+]?[0-9]+)?)(?![0-9]|,[0-9])")
    rewritten = []
    for line in lines:
        separated = (";" in line.rstrip("; ") or "\t" in line.strip()) and "[" not in line
        if column or (separated and not re.search(r",[0-9]+,", line)):
            line = zeros.sub(r"\1.\2", line)
        elif re.search(r'"[1-9][0-9]{0,2},[0-9]{3}"', line):
            raise InputError(f"{line:.40} may have a thousands separator; save plain numbers")
        rewritten.append(line)
    return rewritten


def _names_cosets(header: str, line: str) -> bool:
    """Whether the line is a row under a header with a coset column, whatever else it holds."""
    if "coset" not in header.lower() and "offset" not in header.lower():
        return False
    names = [name.lower() for name in _cells(header)]
    is_header = len(names) == 1 or not any(map(_is_numeric, names))
    separated = len(names) == 1 or len(names) == len(_cells(line)) or " " not in header
    return is_header and separated and not set(names).isdisjoint(_COSET_NAMES) and "=" not in line


def _split_lines(text: str) -> tuple[list[str], list[tuple[int, str]]]:
    """The lines of prose before the numbers, and the numbered lines of numbers."""
    prose: list[str] = []
    data: list[tuple[int, str]] = []
    labelled: list[tuple[int, str, str]] = []
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw
        if raw.strip("0123456789 ,\t"):
            if not raw.startswith(("#,", "#;", "#\t")) and not MISSING_VALUE.match(raw):
                line = _COMMENT.sub("", raw.strip(" "))
            line = _DECORATION.sub(" ", line).rstrip(" ").removesuffix("...")
        if _RULE.fullmatch(line) or line.startswith("```") or not line.strip(" ,;\t\"'"):
            continue
        if prose and _names_cosets(prose[-1], line):
            # Only a row of units, which has no digits, may come between the header and the data.
            if data or re.search("[0-9]", line) or MISSING_VALUE.search(line):
                data.append((number, line))
            continue
        if (start := _ROW_LABEL.match(line) or _SLOT_NUMBER.match(line)) is not None:
            line = line[start.end() :]
        cut = max(line.rfind("="), line.rfind(": "), -1 if line[0].isdigit() else line.find(":"))
        label, rest = line[: cut + 1], line[cut + 1 :]
        if label and not _is_prose(rest) and not _DATE.search(line[:200]):
            if re.match(r"(?i)\W*(slot|block)[ _]?[0-9]", label):
                data.append((number, rest))
            elif "{" in rest or "[" in rest or len(_TOKEN.findall(rest)) > 1:
                labelled.append((number, label, rest))
                prose.append(label)
                data.append((number, rest))
            else:
                prose.append(line)
        elif not _is_prose(line):
            data.append((number, line))
        elif data:
            raise InputError(f"line {number} has text after the numbers: {raw.strip()!r:.60}")
        else:
            prose.append(line)
    if len(labelled) > 1:
        raise InputError(f"lines {labelled[0][0]} and {labelled[1][0]} each name a list; keep one")
    return prose, data


def _table_rows(header: list[str], body: list[list[str]], listing: Listing) -> list[str] | None:
    """The rows of a table whose header says what its columns are; None if it says nothing."""
    names = [name.lower().strip("\"'") for name in header]

    def column(*wanted: str) -> list[str] | None:
        index = next((i for i, name in enumerate(names) if name in wanted), None)
        if index is not None and any(len(cells) <= index or not cells[index] for cells in body):
            raise InputError(f"a row has nothing in the column {names[index]!r}")
        return None if index is None else [cells[index] for cells in body]

    if (len([name for name in names if name]) == 1 and names[0]) or len(names) < 2:
        return None
    # A title can hold a column's name too, but its words don't line up with the rows.
    aligned = not any(any(cells[len(names) :]) for cells in body)
    if aligned and (periods := column("period", "n")):
        if len(set(periods)) > 1:
            raise InputError("the rows have different periods")
        listing.period = _whole(periods[0])
    cosets = column(*_COSET_NAMES) if aligned else None
    if cosets is None:
        counted = [cells[0] for cells in body]
        counts = any(counted == [str(i) for i in range(a, a + len(body))] for a in (0, 1))
        if names[0] in _INDEX_NAMES and counts:
            listing.mask |= names[1:] in ([name] for name in _MASK_NAMES)
            return [" ".join(cells[1:]) for cells in body]
        return None
    if kept := column(*_MASK_NAMES):
        return [coset for coset, flag in zip(cosets, kept, strict=True) if _whole(flag)]
    if slots := column("slot"):
        listing.slots = True
        grouped: dict[int, list[str]] = {}
        for slot, coset in zip(slots, cosets, strict=True):
            grouped.setdefault(_whole(slot), []).append(coset)
        return [" ".join(members) for members in grouped.values()]
    return cosets


def _bracketed_rows(text: str, reader: _Reader, listing: Listing) -> Rows:
    # A bracket around one number is decoration, as in np.int64(4).
    text = re.sub(r"\(([^()\[\]{},\s]{1,40})\)", r"\1", text)
    if sum(map(text.count, "([{")) != sum(map(text.count, ")]}")):
        raise InputError("the brackets don't match; is the text cut short?")
    innermost = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
    groups = innermost.findall(text)
    if stray := _TOKEN.search(innermost.sub(" ", text).rstrip(". \n")):
        raise InputError(f"{stray[0]!r:.40} stands outside the brackets")
    if len(groups) != 1:
        rows = [reader.numbers(group) for group in groups]
        listing.slots |= any(len(row) > 1 for row in rows)
        return rows
    rows = [row for part in re.split(r"[;\n]", groups[0]) if (row := reader.numbers(part))]
    flat = [value for row in rows for value in row]
    # NumPy wraps one long list over lines; the slots of a schedule repeat cosets.
    wrapped = ";" not in groups[0] and (len(set(flat)) == len(flat) or max(flat) <= 1)
    return [flat] if wrapped else rows


def _count_numbers(text: str) -> None:
    """Refuse, before any costly work, a text with more numbers or lines than a design can have."""
    if len(text) > MAX_SCHEDULE_ENTRIES:
        separators = max(text.count(separator) for separator in ",;\t\n ")
        if separators > 3 * MAX_SCHEDULE_ENTRIES or text.count("\n") > MAX_SCHEDULE_ENTRIES:
            raise InputError(f"the list is past the limit of {MAX_SCHEDULE_ENTRIES:,} numbers")


def parse_listing(text: str) -> Listing:
    """Read rows of whole numbers, skipping comments, and titles or headers above them."""
    _count_numbers(text)
    text = plain(text)
    text = "".join(
        part.partition("*/")[2] if i else part for i, part in enumerate(text.split("/*"))
    )
    listing, reader = Listing(), _Reader()
    prose, data = _split_lines(text)
    if not data and prose and _is_numeric(last := re.split("[:= ]", prose[-1])[-1]):
        if not re.search(r"[:=]", prose[-1]) or _PERIOD.search(prose[-1]):
            raise InputError(f"there are no numbers, only {prose[-1]!r:.60}")
        data = [(1, last)]
    if not data:
        _Reader().numbers(prose[-1] if len(prose) == 1 and any(map(str.isdigit, prose[0])) else "")
        raise InputError("there are no numbers" + (f", only {prose[-1]!r:.60}" if prose else ""))
    preamble = "\n".join(text.split("\n", data[0][0])[: data[0][0]])[:10_000]
    for title in prose:
        if re.search(r"\b[0-9]", title) and not re.search("(?i)period|[=:]", title):
            logging.getLogger("rulers").info(f"took {title!r:.60} for a title")
    if period := _PERIOD.search(preamble):
        listing.period = int(period[1])
    listing.one_based = bool(re.search(r"(?i)\b(1|one)[- ](based|indexed)", preamble))
    listing.mask = bool(re.search(r"(?i)\b(true|false)\b", data[0][1]))
    listing.mask |= bool(prose) and prose[-1].lower().strip("\"' =:") == "mask"

    lines = [line for _, line in data]
    if any(bracket in line for line in lines for bracket in "([{}])"):
        listing.rows = _bracketed_rows("\n".join(lines), reader, listing)
        return listing
    if (
        len(lines) == 1
        and ";" in lines[0]
        and all(" " in part.strip() for part in lines[0].strip("; ").split(";"))
    ):
        listing.rows = [reader.numbers(part) for part in lines[0].split(";")]
        return listing
    lines = _decimal_commas(lines)
    header = _cells(prose[-1]) if prose else []
    if not prose and len(lines) > 1 and lines[0][0] in ",;\t" and lines[1][0] not in ",;\t":
        # pandas heads unnamed columns 0, 1, ... and leaves the index's cell empty.
        header, lines, data = _cells(lines[0]), lines[1:], data[1:]
        if header[1:] != [str(i) for i in range(len(header) - 1)]:
            raise InputError("the first line starts with an empty cell, but is not a header")
    sentence = len(lines) == 1 and bool(prose) and not re.search("[|&\t;,]", prose[-1])
    body = [_cells(line) for line in lines] if len(header) > 1 and not sentence else []
    if body and len(body[0]) >= 2 and (chosen := _table_rows(header, body, listing)) is not None:
        listing.rows = [reader.numbers(row) for row in chosen]
        return listing
    for (number, _), line in zip(data, lines, strict=True):
        try:
            listing.rows.append(reader.numbers(line))
        except InputError as error:
            raise InputError(f"line {number}: {error}" if len(data) > 1 else str(error)) from None
    return listing
