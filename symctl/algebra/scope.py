"""What all the workspaces of one problem share."""

from collections.abc import Iterable
from dataclasses import dataclass

from sympy import Expr

from symctl.algebra.names import Names
from symctl.numeric.assumptions import Assumptions
from symctl.symbols import symbols_in


@dataclass(frozen=True)
class Scope:
    assumptions: Assumptions
    names: Names
    closed_forms: bool = False  # no workspace takes the route for numbers

    @classmethod
    def of(
        cls, expressions: Iterable[Expr], assumptions: Assumptions | None = None, closed_forms: bool = False
    ) -> "Scope":
        return cls(assumptions or Assumptions(), Names(symbol.name for symbol in symbols_in(expressions)), closed_forms)
