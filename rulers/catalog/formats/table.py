"""The files of a catalog."""

from functools import cache
from importlib import import_module

from rulers.catalog.formats.base import RecordFormat
from rulers.designs.errors import InputError
from rulers.designs.result import Kind, Result

# By name, so that a look-up loads the designs of its own kind only.
_FORMATS: dict[Kind, tuple[str, str]] = {
    "ruler": ("rulers.catalog.formats.periodic", "RulerFormat"),
    "pattern": ("rulers.catalog.formats.periodic", "PatternFormat"),
    "schedule": ("rulers.catalog.formats.periodic", "ScheduleFormat"),
    "linear": ("rulers.catalog.formats.linear", "LinearFormat"),
    "torus": ("rulers.catalog.formats.torus", "TorusFormat"),
    "planar": ("rulers.catalog.formats.planar", "PlanarFormat"),
    "capped": ("rulers.catalog.formats.figures", "CappedFormat"),
    "coupling": ("rulers.catalog.formats.figures", "CouplingFormat"),
    "sidelobe": ("rulers.catalog.formats.figures", "SidelobeFormat"),
    "coherence": ("rulers.catalog.formats.figures", "CoherenceFormat"),
}
KINDS = tuple(_FORMATS)


@cache
def _loaded(kind: Kind) -> RecordFormat:
    module, name = _FORMATS[kind]
    made: RecordFormat = getattr(import_module(module), name)()
    return made


def record_format(kind: Kind) -> RecordFormat:
    """The kind's format, or an InputError."""
    if kind not in KINDS:
        raise InputError(f"the kind must be one of {', '.join(KINDS)}, not {kind!r:.40}")
    return _loaded(kind)


def format_of(result: Result) -> RecordFormat:
    """The format that keeps this result, or an InputError."""
    if result.design is not None and result.needs_every_lag and not result.design.identifiable:
        raise InputError(f"the catalog holds no {result.kind} designs that miss a lag")
    for each in map(_loaded, KINDS):
        if each.holds(result):
            return each
    asked = "side constraints" if result.constraints else "that objective or those limits"
    raise InputError(f"the catalog holds no {result.kind} designs with {asked}")
