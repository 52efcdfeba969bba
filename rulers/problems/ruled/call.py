"""A design function with its arguments, to be called again in other ways."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import cast

from rulers.catalog.stored import Keywords
from rulers.cpsat.scope import Scope
from rulers.designs.result import Result
from rulers.problems.asking import Rules
from rulers.runtime.budget import Budget, Options
from rulers.runtime.stopping import amending

Arguments = Mapping[str, object]
ScopeOf = Callable[[Result, Arguments], Scope]


@dataclass(frozen=True)
class Call:
    """A call of a design function, without the rules that only CP-SAT knows."""

    function: Callable[..., object]
    arguments: Arguments
    scope_of: ScopeOf

    @property
    def options(self) -> Options:
        """How to search."""
        names = Keywords.__optional_keys__ & self.arguments.keys()
        return Options(**cast("Keywords", {name: self.arguments[name] for name in names}))

    def within(self, budget: Budget, **changes: object) -> Result:
        """One design, within the budget. A stored one is taken as it is."""
        changes |= {"time_limit": None} | ({"all": False} if "all" in self.arguments else {})
        # If this is cut short, its design must not pass for one that obeys the rules.
        with budget.enclosing(), amending(lambda _: None):
            return cast("Result", self.function(**{**self.arguments, **changes}))

    def at_once(self) -> Result:
        """What the catalog, counting and the constructions give with no search."""
        return self.within(Budget(self.options).part(0), engine="cpsat")

    def unconstrained(self) -> "Call":
        """The same with no condition that a conflict can name."""
        limits = ("max_cosets", "max_weights", "max_antennas", "separable")
        dropped = {*Rules.__optional_keys__, *limits}
        return replace(
            self, arguments={k: v for k, v in self.arguments.items() if k not in dropped}
        )
