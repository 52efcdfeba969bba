"""One catalog line, to and from a Result. docs/catalog.md describes the format."""

import json
from fractions import Fraction
from typing import Any

from rulers.designs.errors import InputError, finite_number, whole_number
from rulers.designs.pattern import Pattern
from rulers.designs.result import KINDS, Bound, Kind, Objective, ProofKind, Result
from rulers.designs.schedule import Schedule

FORMAT = "rulers-catalog"
VERSION = 1
HEADER = json.dumps({"format": FORMAT, "version": VERSION}, separators=(",", ":"))
SEARCHED = (ProofKind.EXHAUSTIVE, ProofKind.CPSAT)
OBJECTIVES: dict[Kind, Objective] = {"ruler": "cosets", "pattern": "variance", "schedule": "slots"}

Record = dict[str, Any]
# (n, m), with m = 0 for a ruler, whose size is its answer and no part of its name.
Key = tuple[int, int]


def key_of(kind: Kind, n: int, m: int | None) -> Key:
    """The name of a record within its kind."""
    return n, 0 if kind == "ruler" or m is None else m


def check_header(line: str) -> None:
    """Refuse a file that isn't a catalog that this release can read."""
    try:
        header = json.loads(line)
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError(f"the first line must be {HEADER}")
    if (version := whole_number(header.get("version"), "the format version")) > VERSION:
        raise InputError(
            f"catalog format version {version} is newer than this release reads ({VERSION}); "
            "upgrade rulers"
        )


def to_line(result: Result) -> str:
    """A result with a design, as one line of JSON."""
    record: Record = {"kind": result.kind, "n": result.n, "m": result.m}
    if result.slots is not None:
        record["z"] = len(result.slots)
    record |= {
        "status": result.status,
        "lower_bound": result.lower_bound,
        "variance": result.variance,
    }
    if result.kind == "pattern":
        record["exact_lower_bound"] = str(result.bound.value)
    record |= {
        "proof_kind": result.bound.kind,
        "proof": result.proof,
        "method": result.method,
        "rerun": result.rerun,
    }
    if result.bound.kind in SEARCHED:
        size = "" if result.kind == "ruler" else f" --m {result.m}"
        record["reprove"] = f"rulers catalog verify --reprove {result.n} --kind {result.kind}{size}"
    record |= {"cosets": result.cosets} if result.slots is None else {"slots": result.slots}
    return json.dumps(record, separators=(",", ":"))


def parse(line: str) -> Record:
    """Read a line and check the types of its fields. What they claim is for `verify`."""
    try:
        record = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the line is not valid JSON ({error})") from None
    if not isinstance(record, dict) or record.get("kind") not in KINDS:
        raise InputError(f'a record needs a "kind": one of {", ".join(KINDS)}')
    kind = record["kind"]
    for name in ("n", "m", "z") if kind == "schedule" else ("n", "m"):
        record[name] = whole_number(record.get(name), f'"{name}"')
    for name in ("variance", "lower_bound"):
        finite_number(record.get(name), f'"{name}"')
    for name in ("status", "proof_kind", "proof", "method"):
        if not isinstance(record.get(name), str):
            raise InputError(f'"{name}" must be text')
    if record["proof_kind"] not in tuple(ProofKind):
        raise InputError(f'"proof_kind" must be one of {", ".join(ProofKind)}')
    design = "slots" if kind == "schedule" else "cosets"
    if not isinstance(record.get(design), list):
        raise InputError(f'"{design}" must be a list')
    stated_bound(record)
    return record


def stated_bound(record: Record) -> Bound:
    """The record's bound, as an exact number."""
    value: int | Fraction
    if record["kind"] == "pattern":
        try:
            numerator, _, denominator = record["exact_lower_bound"].partition("/")
            value = Fraction(int(numerator), int(denominator or 1))
        except (KeyError, AttributeError, ValueError, ZeroDivisionError):
            raise InputError('"exact_lower_bound" must be a fraction such as "157/10"') from None
    else:
        value = whole_number(record["lower_bound"], '"lower_bound"')
    return Bound(value, ProofKind(record["proof_kind"]), record["proof"])


def to_result(record: Record) -> Result:
    """Rebuild a result. Its variance and status come from the design, never from the text."""
    kind, n = record["kind"], record["n"]
    design = Schedule(n, record["slots"]) if kind == "schedule" else Pattern(n, record["cosets"])
    if not design.identifiable:
        raise InputError("the stored design is not identifiable")
    if design.m != record["m"]:
        raise InputError(f'the stored design has {design.m} cosets, but "m" is {record["m"]}')
    bound = stated_bound(record)
    result = Result(
        kind,
        n,
        OBJECTIVES[kind],
        design,
        bound,
        record["method"],
        requested_m=None if kind == "ruler" else design.m,
        rerun=record.get("rerun"),
    )
    if (result.gap_percent or 0) < 0:
        raise InputError("the stored bound is above the stored design")
    return result
