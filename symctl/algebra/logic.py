"""Statements about signs, such as a > 0 and b != 1. They are decided only as far as the assumptions prove."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

from sympy import Add, And, Expr, Or, Rel, S, exp
from sympy.core.relational import Relational

from symctl.algebra import polar
from symctl.algebra.field import Factor, Ratio
from symctl.algebra.workspace import Workspace
from symctl.numeric.assumptions import SIGNS, Assumptions
from symctl.numeric.signs import ANY, Signs, possible_signs, times
from symctl.symbols import is_negated, multiply, negate, size, statement

_OPERATORS = {frozenset(signs): operator for operator, signs in SIGNS.items()}
_ZERO, _MINUS = frozenset([0]), frozenset([-1])
_MAX_CONTEXT = 40  # nodes in an inequality that is worth comparing with the others


@dataclass(frozen=True)
class Atom:
    """The value has one of the signs. It may hold names."""

    value: Expr
    signs: Signs


@dataclass(frozen=True)
class Group:
    """All of the parts hold, or one of them."""

    needs_all: bool
    parts: tuple[Statement, ...]


Statement = bool | Atom | Group


def all_of(parts: Iterable[Statement]) -> Statement:
    return _group(True, parts)


def any_of(parts: Iterable[Statement]) -> Statement:
    return _group(False, parts)


def _group(needs_all: bool, parts: Iterable[Statement]) -> Statement:
    kept: dict[Any, Statement] = {}
    for part in parts:
        for x in part.parts if isinstance(part, Group) and part.needs_all == needs_all else [part]:
            key = x.value if isinstance(x, Atom) else x
            if isinstance(x, Atom) and isinstance(earlier := kept.get(key), Atom):
                x = _atom(key, x.signs & earlier.signs if needs_all else x.signs | earlier.signs)
            if x is (not needs_all):
                return x
            if x is not needs_all:
                kept[key] = x
    found = tuple(kept.values())
    return Group(needs_all, found) if len(found) > 1 else found[0] if found else needs_all


def _atom(value: Expr, signs: Signs, possible: Signs = ANY) -> Statement:
    if possible <= signs or not possible & signs:
        return possible <= signs
    signs &= possible
    return Atom(value, ANY - _ZERO if possible - signs == _ZERO and 0 not in signs and len(possible) < 3 else signs)


def conjuncts(claim: Statement) -> Sequence[Statement]:
    """Return the parts that must all hold."""
    return claim.parts if isinstance(claim, Group) and claim.needs_all else [claim] * (claim is not True)


class Logic:
    """Makes statements about the values of one workspace."""

    def __init__(self, work: Workspace) -> None:
        self.work = work
        self._known: dict[Factor, tuple[Expr, Signs]] = {}

    def holds(self, value: Ratio, operator: str) -> Statement:
        """Return `value > 0`, or the like, with every factor of known sign left out. Divisors are not zero."""
        work, signs = self.work, frozenset(SIGNS[operator])
        if work.vanishes(value):
            return 0 in signs
        value = work.factorer.lowest_terms(value)
        factors: list[tuple[Expr, Signs, int]] = []
        for factor, power in value.powers.items():
            if (replaced := self._simpler(factor, power)) is not None:
                return self.holds(value * work.field.power(factor, -power) * replaced, operator)
            written, possible = self._factor(factor)
            factors.append((written, possible if power > 0 else possible - _ZERO, power))
        if operator in ("==", "!="):
            return _group(operator == "!=", (_atom(x, signs, possible) for x, possible, _ in factors))
        sign, core, zeros = frozenset([1 if value.number > 0 else -1]), [], []
        for written, possible, power in factors:
            is_real = len(possible) < 3 or polar.is_real(work, written)
            if is_real and (power % 2 == 0 or len(possible - _ZERO) == 1):
                sign = times(sign, possible - _ZERO) if power % 2 else sign
                zeros.append(_atom(written, _ZERO if 0 in signs else ANY - _ZERO, possible))
            else:
                core.append(written if is_real else written**power)
        if not core:
            return _group(0 not in signs, [*zeros, sign <= signs])
        return _group(0 not in signs, [*zeros, self._compared(multiply(*core), times(signs, sign))])

    def within(self, x: Ratio, ranges: Sequence[Sequence[Ratio | None]]) -> Statement:
        """Return that x lies in one of some open intervals, which go from left to right. None stands for no end."""
        gaps = [[None if end is None else x - end for end in ends] for ends in ranges]
        if len(ranges) == 1:
            return all_of(self.holds(gap, sign) for gap, sign in zip(gaps[0], "><", strict=True) if gap is not None)
        product = self.work.field.product(gap for pair in gaps for gap in pair if gap is not None)
        return bool(ranges) and self.holds(product, ">" if ranges[-1][1] is None else "<")

    def _compared(self, value: Expr, signs: Signs) -> Statement:
        return _atom(value, signs, possible_signs(self.work.assumptions, self.work.names.resolve(value)))

    def _simpler(self, factor: Factor, power: int) -> Ratio | None:
        """Return something with the sign of a factor's power: e^x - e^y has that of x - y, and sqrt(x)^2 is x."""
        work = self.work
        generator = work.field.generators[factor.index] if factor.index is not None else None
        if generator and generator.square and generator.scale and not generator.angle and abs(power) > 1:
            return (generator.square * generator.scale**2) ** (power // 2) * work.field.power(factor, power % 2)
        if factor.terms == 2 and any(work.field.generators[i].exponent for i in factor.generators):
            written = work.write(work.field.power(factor))
            if written.is_Add and written.free_symbols and polar.is_real(work, written):
                first, second = sorted(written.args, key=is_negated)
                if (ratio := -first / second).func is exp and first.as_coeff_Mul()[1].func in (exp, type(S.One)):
                    return work.read(ratio.exp.expand()) ** power
        return None

    def _factor(self, factor: Factor) -> tuple[Expr, Signs]:
        if factor not in self._known:
            work = self.work
            written = work.form.product(work.field.power(factor))
            self._known[factor] = written, possible_signs(work.assumptions, work.names.resolve(written))
        return self._known[factor]

    def simplified(self, claim: Statement, given: Sequence[Statement] = ()) -> Statement:
        """Drop the parts that follow from the others, or from what is given."""
        known = [x for part in given for x in conjuncts(part) if isinstance(x, Atom)]
        if isinstance(claim, Atom):
            return self._in_context(claim, known)
        if isinstance(claim, bool):
            return claim
        parts = list(claim.parts)
        for i in reversed(range(len(parts))):
            others = [x for j, x in enumerate(parts) if j != i and isinstance(x, Atom)]
            others = others if claim.needs_all else [Atom(x.value, ANY - x.signs) for x in others]
            parts[i] = self.simplified(parts[i], [*known, *others])
        for i, j in permutations(range(len(parts)), 2):  # of two groups, one may follow from the other
            is_group = isinstance(parts[j], Group) and not isinstance(parts[i], bool) and not claim.needs_all
            if is_group and self.simplified(parts[j], [*known, parts[i]]) is True:
                parts[i] = False
        return _group(claim.needs_all, parts)

    def _in_context(self, atom: Atom, known: Sequence[Atom]) -> Statement:
        """Decide an atom, or drop those of its factors whose sign is now known."""
        resolve, assumptions = self.work.names.resolve, self.work.assumptions
        related = [
            x
            for x in known
            if size(resolve(x.value)) <= _MAX_CONTEXT and x.value.free_symbols & atom.value.free_symbols
        ]
        sides = ((x, side) for x in related for side in ([{0, 1}, {0, -1}] if x.signs == _ZERO else [x.signs]))
        relations = [relation(resolve(x.value), side) for x, side in sides]

        def signs(value: Expr) -> Signs:
            possible = ANY.intersection(*(x.signs for x in known if x.value == value))
            if relations and size(resolve(value)) <= _MAX_CONTEXT:
                possible &= possible_signs(Assumptions([*assumptions.relations, *relations]), resolve(value))
            return possible

        if (possible := signs(atom.value)) <= atom.signs or not possible & atom.signs:
            return possible <= atom.signs
        for factor in atom.value.args if atom.value.is_Mul else ():
            if (sign := signs(factor)) in ({1}, {-1}):
                rest = multiply(*(other for other in atom.value.args if other is not factor))
                return self._in_context(Atom(rest, times(atom.signs, sign)), known)
        return atom

    def write(self, claim: Statement) -> Any:
        """Return a statement as SymPy: true, false, or inequalities that may hold names."""
        return written(self.simplified(claim))

    def relations(self, claim: Statement) -> list[Any]:
        """Return a statement as a list of conditions."""
        return list(map(written, conjuncts(self.simplified(claim))))


def written(claim: Statement) -> Any:
    """Return a statement as SymPy, just as it stands."""
    if isinstance(claim, Group):
        return statement(And if claim.needs_all else Or, *map(written, claim.parts))
    return S(claim) if isinstance(claim, bool) else relation(claim.value, claim.signs)


def relation(value: Expr, signs: Iterable[int]) -> Relational:
    """Turn a - b > 0 into a > b, and 2 a + 1 > 0 into a > -1/2."""
    signs = frozenset(signs)
    if is_negated(value):
        return relation(negate(value), times(signs, _MINUS))
    if len(value.free_symbols) == 1 and value.is_Add and size(value) <= _MAX_CONTEXT:
        (x,) = value.free_symbols
        slope = value.diff(x)
        if slope.is_number and not slope.is_Rational and (sign := possible_signs(Assumptions(), slope)) in ({1}, {-1}):
            above, below = (-value.subs(x, 0), slope) if sign == {1} else (value.subs(x, 0), -slope)
            return Rel(x, multiply(above, 1 / below), _OPERATORS[times(signs, sign)], evaluate=False)
    terms = Add.make_args(value)
    variable = [x for x in terms if x.free_symbols]
    if len(variable) == 1 and len(terms) > 1:
        number, rest = variable[0].as_coeff_Mul()
        bound = Add(*(multiply(-1 / number, x) for x in terms if not x.free_symbols))
        return Rel(rest, bound, _OPERATORS[signs if number > 0 else times(signs, _MINUS)], evaluate=False)
    left, right = Add(*(x for x in terms if not is_negated(x))), Add(*(negate(x) for x in terms if is_negated(x)))
    if right == 0:
        constant, left = left.as_coeff_Add()
        right = -constant
    is_symmetric = signs == times(signs, _MINUS)
    if left.is_number or (is_symmetric and not right.is_number and right.sort_key() < left.sort_key()):
        left, right, signs = right, left, times(signs, _MINUS)
    return Rel(left, right, _OPERATORS[signs], evaluate=False)
