"""Verdicts and sets in words and inequalities."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from sympy import And, ConditionSet, Expr, Interval, Piecewise, S, Symbol, Union
from sympy.core.relational import Relational
from sympy.core.symbol import Str

from symctl.symbols import size


class Chain(NamedTuple):
    """Expressions with an operator between each two: 0 < K < 2."""

    sides: tuple[Expr, ...]
    operators: tuple[str, ...]


class Clause(NamedTuple):
    """Some words, and the inequalities that must all hold."""

    words: str
    claims: list[Any]


def clauses(value: Any, variable: str, conditions: Iterable[Any] = ()) -> list[Clause]:
    """Put a value into words. A verdict that only repeats its own conditions says nothing of the other case."""
    if isinstance(value, Str):
        return [Clause(value.name.replace("_", " "), [])]
    if isinstance(value, Piecewise):
        return [
            Clause("otherwise " * bool(i) + word.name.replace("_", " ") + " if" * bool(claims), claims)
            for i, (word, condition) in enumerate(value.args)
            for claims in [conjunction(condition)]
        ]
    if isinstance(value, ConditionSet):
        return [Clause("wherever", conjunction(value.condition))]
    if value is S.EmptySet:
        return [Clause("none", [])]
    if isinstance(value, Interval | Union):
        parts = value.args if isinstance(value, Union) else [value]
        return [_interval(part, Symbol(variable), "or" * bool(i)) for i, part in enumerate(parts)]
    if value in (S.true, S.false):
        return [Clause("yes" if value else "no", [])]
    is_partial = set(And.make_args(value)) & set(conditions)
    return [Clause("yes, if" if is_partial else "yes, if and only if", conjunction(value))]


def _interval(interval: Interval, x: Symbol, words: str) -> Clause:
    low, high = ("<" if is_open else "<=" for is_open in interval.args[2:])
    start, end = interval.args[:2]
    if start is S.NegativeInfinity:
        return Clause("all", []) if end is S.Infinity else Clause(words, [Chain((x, end), (high,))])
    if end is S.Infinity:
        return Clause(words, [Chain((x, start), (low.replace("<", ">"),))])
    return Clause(words, [Chain((start, x, end), (low, high))])


def conjunction(condition: Any) -> list[Any]:
    """Return the parts of a conjunction, short ones first, with a > -1 and a < 1 joined."""
    parts = sorted(condition.args, key=size) if isinstance(condition, And) else [condition] * (condition != S.true)
    return with_chains(parts)


def with_chains(parts: Iterable[Any]) -> list[Any]:
    """Return some conditions, with each two bounds on one thing joined."""
    found: list[Any] = []
    for part in parts:
        twin = next((x for x in found if _are_two_bounds(x, part)), None)
        if twin is None:
            found.append(part)
            continue
        low, high = (twin, part) if ">" in twin.rel_op else (part, twin)
        found[found.index(twin)] = Chain((low.rhs, low.lhs, high.rhs), (low.rel_op.replace(">", "<"), high.rel_op))
    return found


def _are_two_bounds(a: Any, b: Any) -> bool:
    both = isinstance(a, Relational) and isinstance(b, Relational)
    return both and a.lhs == b.lhs and {a.rel_op[0], b.rel_op[0]} == {"<", ">"}
