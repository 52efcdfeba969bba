"""Sampling patterns for power spectrum estimation below the Nyquist rate.

Names load on first use, so that a look-up doesn't pay for the solvers or the estimator.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rulers.version import __version__

if TYPE_CHECKING:
    from rulers.catalog.store import Catalog
    from rulers.catalog.verify import verify_catalog
    from rulers.designs.errors import InputError
    from rulers.designs.pattern import Pattern
    from rulers.designs.result import Result, Status
    from rulers.designs.schedule import Schedule
    from rulers.estimation.estimator import Accumulator, cap
    from rulers.estimation.simulation import simulate
    from rulers.estimation.spectrum import Spectrum
    from rulers.estimation.variance import bin_variances
    from rulers.files.designs import read_design
    from rulers.files.estimates import estimate
    from rulers.files.exports import Geometry, export
    from rulers.files.scenarios import load_scenario
    from rulers.runtime.budget import Options
    from rulers.runtime.incumbent import Interrupted
    from rulers.solve.building import build_catalog, merge_catalogs
    from rulers.solve.check import Check, check
    from rulers.solve.error_budget import smallest_pattern
    from rulers.solve.pattern import optimal_pattern
    from rulers.solve.ruler import minimal_ruler
    from rulers.solve.schedule import covering_schedule
    from rulers.solve.variance_curve import Tradeoff, tradeoff

_MODULES = {
    "Catalog": "catalog.store",
    "verify_catalog": "catalog.verify",
    "InputError": "designs.errors",
    "Pattern": "designs.pattern",
    "Result": "designs.result",
    "Status": "designs.result",
    "Schedule": "designs.schedule",
    "Accumulator": "estimation.estimator",
    "cap": "estimation.estimator",
    "simulate": "estimation.simulation",
    "Spectrum": "estimation.spectrum",
    "bin_variances": "estimation.variance",
    "read_design": "files.designs",
    "estimate": "files.estimates",
    "Geometry": "files.exports",
    "export": "files.exports",
    "load_scenario": "files.scenarios",
    "Options": "runtime.budget",
    "Interrupted": "runtime.incumbent",
    "build_catalog": "solve.building",
    "merge_catalogs": "solve.building",
    "Check": "solve.check",
    "check": "solve.check",
    "smallest_pattern": "solve.error_budget",
    "optimal_pattern": "solve.pattern",
    "minimal_ruler": "solve.ruler",
    "covering_schedule": "solve.schedule",
    "Tradeoff": "solve.variance_curve",
    "tradeoff": "solve.variance_curve",
}
__all__ = ["__version__", *_MODULES]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'rulers' has no attribute {name!r}")
    return getattr(import_module(f"rulers.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
