"""Side constraints on a pattern."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from rulers.designs.errors import InputError
from rulers.designs.pattern import Pattern, checked_cosets
from rulers.designs.rules.rule import Rule


@dataclass(frozen=True)
class Constraints:
    """Cosets that must or must not be kept, and whether one coset may fail.

    Attributes
    ----------
    max_weights
        The most pairs of an array's antennas at spacing 1, 2, and so on.
    universal
        The Kruskal rank must be M. Its solver tests that, not `admit`.
    every_lag
        The pattern must be identifiable, although its objective doesn't need that.
    """

    require: tuple[int, ...] = ()
    forbid: tuple[int, ...] = ()
    survive_failure: bool = False
    max_weights: tuple[int, ...] = field(default=(), kw_only=True)
    universal: bool = field(default=False, kw_only=True)
    every_lag: bool = field(default=False, kw_only=True)

    @classmethod
    def checked(
        cls,
        n: int,
        require: Iterable[int] = (),
        forbid: Iterable[int] = (),
        survive_failure: bool = False,
    ) -> "Constraints":
        """Build constraints from a user's input."""
        required = checked_cosets(n, require, "required coset")
        forbidden = checked_cosets(n, forbid, "forbidden coset")
        if both := set(required) & set(forbidden):
            raise InputError(f"coset {min(both)} is both required and forbidden")
        return cls(required, forbidden, bool(survive_failure))

    def __bool__(self) -> bool:
        return self != Constraints()

    @property
    def pins_cosets(self) -> bool:
        """Whether shifts and multipliers have stopped being symmetries."""
        return bool(self.require or self.forbid)

    def rules(self) -> list[Rule]:
        """The same for CP-SAT."""
        from rulers.designs.rules.pins import MaxWeight, side_rules

        caps = [MaxWeight(*cap) for cap in enumerate(self.max_weights, 1)]
        return [*side_rules(self.require, self.forbid, self.survive_failure), *caps]

    def allowed(self, n: int) -> list[int]:
        """The cosets that aren't forbidden."""
        forbidden = set(self.forbid)
        return [coset for coset in range(n) if coset not in forbidden]

    def admit(self, pattern: Pattern) -> bool:
        """Whether the pattern is identifiable and meets every constraint."""
        return pattern.identifiable and self.are_met(pattern)

    def are_met(self, pattern: Pattern) -> bool:
        """`admit`, where a lag may be missing unless a constraint says otherwise."""
        kept, caps = set(pattern.cosets), self.max_weights[: pattern.n // 2]
        return (
            kept.issuperset(self.require)
            and kept.isdisjoint(self.forbid)
            and all(pattern.gamma[lag] <= most for lag, most in enumerate(caps, 1))
            and (not self.every_lag or pattern.identifiable)
            and (not self.survive_failure or pattern.survives_failure)
        )
