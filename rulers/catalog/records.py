"""One catalog line, to and from a Result. docs/catalog.md describes the format."""

import json
from dataclasses import replace

from rulers.catalog.formats.table import KINDS, format_of, record_format
from rulers.designs.errors import InputError, finite_number, whole_number
from rulers.designs.fields import Fields
from rulers.designs.result import SEARCHED, Bound, ProofKind, Result

FORMAT = "rulers-catalog"
VERSION = 1
HEADER = json.dumps({"format": FORMAT, "version": VERSION}, separators=(",", ":"))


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
    """A result with a design, as one line of JSON. The size comes first and the design last."""
    if result.rulebook:
        raise InputError("the catalog holds no designs under rules or costs")
    kind = format_of(result)
    own = kind.fields(result)
    design = own.pop(kind.design_field)
    record: Fields = {"kind": kind.kind, "n": result.n, "m": result.m}
    record |= {name: own[name] for name in ("z",) if name in own}
    record |= {
        "status": result.status,
        "lower_bound": result.lower_bound,
        "variance": result.variance,
        **own,
        "proof_kind": result.bound.kind,
        "proof": result.proof,
        "method": result.method,
        "rerun": result.rerun,
    }
    if result.bound.kind in SEARCHED:
        record["reprove"] = f"rulers catalog verify --reprove {kind.reprove_flags(result)}"
        if kind.can_confirm:
            record["confirmed"] = result.confirmed
    return json.dumps(record | {kind.design_field: design}, separators=(",", ":"))


def parse(line: str) -> Fields:
    """Read a line and check the types of its fields. What they claim is for `verify`."""
    try:
        record = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the line is not valid JSON ({error})") from None
    if not isinstance(record, dict) or record.get("kind") not in KINDS:
        raise InputError(f'a record needs a "kind": one of {", ".join(KINDS)}')
    kind = record_format(record["kind"])
    for name in ("n", "m"):
        record[name] = whole_number(record.get(name), f'"{name}"')
    finite_number(record.get("lower_bound"), '"lower_bound"')
    if kind.identifiable or record.get("variance", "") is not None:
        finite_number(record.get("variance"), '"variance"')
    for name in ("status", "proof_kind", "proof", "method"):
        if not isinstance(record.get(name), str):
            raise InputError(f'"{name}" must be text')
    if record["proof_kind"] not in tuple(ProofKind):
        raise InputError(f'"proof_kind" must be one of {", ".join(ProofKind)}')
    if not isinstance(record.get(kind.design_field), list):
        raise InputError(f'"{kind.design_field}" must be a list')
    kind.check_fields(record)
    return record


def to_result(record: Fields) -> Result:
    """Rebuild a result. Its variance and status come from the design, never from the text."""
    kind = record_format(record["kind"])
    proof = ProofKind(record["proof_kind"]), record["proof"]
    bound = Bound(kind.bound_value(record), *proof, record.get("confirmed") is True)
    result = kind.result(record, bound)
    design = result.design
    if design is None or (kind.identifiable and not design.identifiable):
        raise InputError("the stored design is not identifiable")
    if design.m != record["m"]:
        raise InputError(f'the stored design has {design.m} cosets, but "m" is {record["m"]}')
    if result.score(design) < (result.bound.value or 0):
        raise InputError("the stored bound is above the stored design")
    return replace(result, rerun=record.get("rerun"))
