"""One row of the table of results."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from sympy.core.relational import Relational

from symctl.notes.page import Cell, Sentence, Table

Unit = Literal["rad", "deg", "s", "rad/s", "factor", "samples"]


class Conditional(NamedTuple):
    """A closed form, with conditions that cannot be read off its divisors, and with what is to be said about it."""

    value: Any
    conditions: Sequence[Relational] = ()
    # More conditions, which are worked out only when asked for, and outside which the check may still be tried.
    # An expression stands for its not being zero.
    provisos: Callable[[], Iterable[Any]] = tuple
    knows_divisors: bool = False  # the provisos cover every divisor that holds an exponential
    remarks: Sequence[Sentence] = ()
    table: Table | None = None  # shown in place of the value


class Need(NamedTuple):
    """Something that a problem must have for a result to make sense."""

    phrase: str
    is_met: Callable[[Any], Any]


def never(_: Any) -> bool:
    return False


@dataclass(frozen=True, eq=False)
class Result:
    name: str
    label: str  # as it stands before the equals sign; see `presentation` for what may stand in braces
    title: str
    closed_form: Callable[[Any], Any]  # of the problem; it may hold names, and may be Conditional
    recompute: Callable[[Any], Any]  # of a Recomputation: a number, list, matrix or verdict, from the definition
    needs: Sequence[Need] = ()
    is_main: Callable[[Any], Any] = never  # whether it comes without being asked for
    probe: Callable[[Any, Mapping[str, Any]], Any] | None = None  # what to compare in its place, given its `supports`
    supports: Sequence[str] = field(default=())  # the results that the check relies on, which are checked too
    is_sequence: bool = False  # it is compared sample by sample
    is_unordered: bool = False  # a list that is right in any order
    has_multiples: bool = False  # a list of periods, each of which stands for all its multiples
    uses_states: bool = False
    uses_gain: bool = False
    is_property: bool = False  # many values are right, so `recompute` tests the one in `exact` and may raise Refuted
    cell: Cell | None = None
    is_referred_to: bool = False  # later results may show its entries by their place, as K[1,2]
    stands_apart: bool = False  # its conditions do not narrow the report's until it is looked up
    is_count: bool = False  # it is never shown in decimals
    is_equation: bool = False  # its value is an Eq, which gives the latest sample of a signal
    is_measure: bool = False  # a number, whose exact form is shown only if it is short
    unit: Unit | None = None


def always(_: Any) -> bool:
    return True
