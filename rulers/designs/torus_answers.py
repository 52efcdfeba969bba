"""Side constraints, results and checks in two dimensions."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rulers.designs.check import Check
from rulers.designs.errors import InputError, whole_number
from rulers.designs.fields import Fields
from rulers.designs.result import Result
from rulers.designs.rules.rule import Rule
from rulers.designs.torus import Point, Shape, Torus, checked_points, mask_of
from rulers.designs.values import AnyDesign


@dataclass(frozen=True)
class TorusConstraints:
    """Points that must or must not be kept, whether one may fail, and what the hardware allows."""

    require: tuple[Point, ...] = ()
    forbid: tuple[Point, ...] = ()
    survive_failure: bool = False
    separable: bool = False
    max_antennas: int | None = None
    # A `Result` of any kind asks for this.
    universal: ClassVar[bool] = False

    @classmethod
    def checked(
        cls,
        shape: Shape,
        require: Iterable[Point] = (),
        forbid: Iterable[Point] = (),
        survive_failure: bool = False,
        separable: bool = False,
        max_antennas: int | None = None,
    ) -> "TorusConstraints":
        """Build constraints from a user's input. An antenna limit that rules out nothing goes."""
        required = checked_points(shape, require, "required point")
        forbidden = checked_points(shape, forbid, "forbidden point")
        if both := set(required) & set(forbidden):
            raise InputError(f"point {min(both)} is both required and forbidden")
        most = shape[0] if max_antennas is None else max_antennas
        most = whole_number(most, "the most antennas")
        limit = most if most < shape[0] else None
        return cls(required, forbidden, bool(survive_failure), bool(separable), limit)

    def __bool__(self) -> bool:
        return self.on_points or self.on_hardware

    @property
    def pins_points(self) -> bool:
        """Whether shifts have stopped being symmetries."""
        return bool(self.require or self.forbid)

    @property
    def on_points(self) -> bool:
        """Whether there are constraints of the kinds that one dimension has too."""
        return self.pins_points or self.survive_failure

    @property
    def on_hardware(self) -> bool:
        """Whether space and time have stopped being interchangeable."""
        return self.separable or self.max_antennas is not None

    def rules(self) -> list[Rule]:
        """The same for CP-SAT."""
        from rulers.designs.rules.pins import MaxAntennas, Separable, side_rules

        rules = side_rules(self.require, self.forbid, self.survive_failure)
        rules += [] if self.max_antennas is None else [MaxAntennas(self.max_antennas)]
        return [*rules, *[Separable()] * self.separable]

    def allowed(self, shape: Shape) -> np.ndarray:
        """True at the points that aren't forbidden."""
        return ~mask_of(shape, self.forbid)

    def admit(self, design: Torus) -> bool:
        """Whether the design is identifiable and meets every constraint."""
        kept = set(design.points)
        return (
            design.identifiable
            and kept.issuperset(self.require)
            and kept.isdisjoint(self.forbid)
            and (not self.separable or design.separable)
            and len(design.antennas) <= (self.max_antennas or design.shape[0])
            and (not self.survive_failure or design.survives_failure)
        )


def _hardware_fields(design: Torus | None, product: Torus | None) -> Fields:
    def needs(one: Torus | None) -> Fields:
        return {"antennas": one and len(one.antennas), "converters": one and one.m}

    return {
        "points": design and [list(point) for point in design.points],
        **needs(design),
        "product": product and needs(product) | {"variance": product.variance},
    }


@dataclass(frozen=True)
class TorusResult(Result[Torus]):
    """A `Result` in two dimensions.

    Attributes
    ----------
    product
        A product of two one-dimensional designs, to compare with.
    """

    constraints: TorusConstraints = TorusConstraints()  # type: ignore[assignment]
    shape: Shape = (1, 1)
    product: Torus | None = None

    @property
    def points(self) -> tuple[Point, ...] | None:
        """The kept points, as (space coset, time coset)."""
        return None if self.design is None else self.design.points

    @property
    def antennas(self) -> int | None:
        """The number of antennas that have a converter."""
        return None if self.design is None else len(self.design.antennas)

    @property
    def converters(self) -> int | None:
        """The number of points kept."""
        return None if self.design is None else self.design.m

    @property
    def separable(self) -> bool:
        """Whether every antenna had to keep the same times."""
        return self.constraints.separable

    @property
    def max_antennas(self) -> int | None:
        """The most antennas that the design could use."""
        return self.constraints.max_antennas

    def admits(self, design: AnyDesign) -> bool:
        return (
            isinstance(design, Torus)
            and design.shape == self.shape
            and self.requested_m in (None, design.m)
            and self.constraints.admit(design)
        )

    def to_dict(self) -> Fields:
        plain = Result(
            self.kind, self.n, self.objective, self.design, self.bound, self.method,
            self.requested_m, self.ceiling, rerun=self.rerun, rulebook=self.rulebook,
            conflicting=self.conflicting,
        ).to_dict()  # fmt: skip
        del plain["cosets"]
        fields = {"kind": self.kind, "shape": list(self.shape), "n": self.n, "m": self.m}
        fields |= _hardware_fields(self.design, self.product) | plain
        if constraints := self.constraints:
            fields |= {
                "require": [list(point) for point in constraints.require],
                "forbid": [list(point) for point in constraints.forbid],
                "survive_failure": constraints.survive_failure,
                "separable": constraints.separable,
                "max_antennas": constraints.max_antennas,
            }
        return fields


@dataclass(frozen=True)
class TorusCheck(Check[Torus]):
    """A two-dimensional design's standing.

    Attributes
    ----------
    ruler
        The stored design with the fewest points for this shape, if there is one.
    points_to_add
        A small addition that makes the design identifiable; empty if it is already.
    """

    ruler: Result | None = None
    product: Torus | None = None
    points_to_add: tuple[Point, ...] = ()

    def to_dict(self) -> Fields:
        design, least = self.design, self.bound.value
        return {
            "kind": design.kind,
            "shape": list(design.shape),
            "n": design.n,
            "m": design.m,
            **_hardware_fields(design, self.product),
            "separable": design.separable,
            "identifiable": design.identifiable,
            "variance": design.variance,
            "compression_rate": design.compression_rate,
            "best_known_variance": self.best and self.best.variance,
            "excess_percent": self.excess_percent,
            **self._rule_fields(),
            "best_known_points": self.ruler and self.ruler.m,
            "lower_bound": least and float(least),
            "gamma": design.gamma.tolist(),
            "missing_lags": design.missing_lags,
            "points_to_add": self.points_to_add,
            "survives_failure": design.survives_failure,
            "critical_points": design.critical_points,
        }
