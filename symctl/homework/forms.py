"""Where a question asks for a form and not only for a value, find the step that an equal answer still lacks."""

from typing import Any

from sympy import Add, ConditionSet, Expr, Mul, Poly, Symbol, cancel, fraction

from symctl.homework.boundaries import relations_in
from symctl.homework.question import Question
from symctl.symbols import symbols_in, z


def missing_step(question: Question, value: Any) -> str:
    """Return a sentence that says what is still to be done, or nothing."""
    x = question.variable
    if question.name == "partial_fractions" and not _is_split(value, question.exact):
        return "It is not split into partial fractions."
    if x is not None and not isinstance(question.exact, ConditionSet):
        relations = relations_in([claim for _, claim in value])
        if not all(_is_solved(side, x) for relation in relations for side in relation.args) or any(
            relation.lhs.has(x) and relation.rhs.has(x) for relation in relations
        ):
            return f"The inequality is not solved for {x}."
    return ""


def _is_solved(side: Expr, x: Symbol) -> bool:
    """Books leave a range as |K| < 1 or a T < 2."""
    factor, rest = side.as_independent(x, as_Add=False)
    return not side.has(x) or (rest in (x, abs(x)) and (factor == 1 or bool(symbols_in([factor]))))


def _terms(value: Expr) -> list[Expr]:
    """Return the terms of a sum, also of one that a factor such as z stands before."""
    if value.is_Add:
        return [x for term in value.args for x in _terms(term)]
    factors = Mul.make_args(value)
    sums = [
        x for x in factors if x.is_Add and x.has(z) and not (x.is_polynomial(z) or x.subs(z, 1 / z).is_polynomial(z))
    ]
    if len(sums) != 1:
        return [value]
    return [term * Mul(*(x for x in factors if x is not sums[0])) for term in _terms(sums[0])]


def _poles(term: Expr) -> Poly:
    """Return the polynomial that has each pole of a term once, but for those at z = 0."""
    below = Poly(fraction(cancel(term))[1], z)
    return below.terms_gcd()[1].sqf_part()


def _is_split(value: Expr, exact: Expr) -> bool:
    """Each term has one pole, or a complex pair, or as many as a term of the result has."""
    terms, right = _terms(value), Add.make_args(exact)
    if len(terms) >= len(right):
        return all(_has_one_pole(x, right) for x in terms)
    return all(_has_one_pole(x, right) for x in terms) and (len(terms) > 1 or _poles(value).degree() == 2)


def _has_one_pole(term: Expr, right: tuple[Expr, ...]) -> bool:
    poles = _poles(term)
    if poles.degree() < 2 or (poles.degree() == 2 and poles.discriminant().is_negative):
        return True
    if poles.degree() == 2 and not poles.free_symbols_in_domain:
        return False
    return any(_poles(x).degree() >= poles.degree() for x in right)
