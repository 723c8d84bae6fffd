"""The standard symbols, and the few helpers on SymPy expressions that every layer needs.

The symbols carry no assumptions, so `Symbol("T")` and `symctl.T` are one thing.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cmp_to_key
from typing import Any

import sympy.tensor.tensor  # noqa: F401  SymPy would load this in the first sum, which costs more than a small plant
from sympy import (
    Abs,
    Add,
    And,
    Basic,
    CRootOf,
    Expr,
    Float,
    Heaviside,
    MatrixBase,
    Max,
    Min,
    Mul,
    Or,
    Piecewise,
    Pow,
    S,
    Symbol,
    Union,
    cosh,
    ordered,
    sinh,
    symbols,
)

s, z, t, k, T = symbols("s z t k T")

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi rho sigma tau upsilon phi chi psi omega"
)
GREEK = frozenset(_GREEK.split())

_MAX_TIDIED = 1500  # nodes. SymPy walks a shared part once for each use of it, so larger parts are joined as they are.
_MAX_INSIDE = 150  # the same under a root or a function, where it also evaluates them


class Constant(Expr):
    """A real number whose arguments hold a variable of their own, so that nothing may look inside."""

    is_number = is_real = is_commutative = True

    @property
    def free_symbols(self) -> set[Symbol]:
        return set()

    def _eval_subs(self, _old: Expr, _new: Expr) -> Expr:
        return self


def is_statement(value: Any) -> bool:
    """Tell whether a value is a verdict or a set, which holds expressions but is not one."""
    return isinstance(value, Piecewise) or (isinstance(value, Basic) and not isinstance(value, Expr | MatrixBase))


def entries(value: Any) -> list[Expr]:
    """Return the expressions in a matrix row by row, in nested lists or in a statement; or a scalar alone."""
    if isinstance(value, list | tuple) or is_statement(value):
        return [entry for part in getattr(value, "args", value) for entry in entries(part)]
    return value.flat() if isinstance(value, MatrixBase) else [value]


def entrywise(function: Callable[[Expr], Expr], value: Any) -> Any:
    """Apply a function to each of the `entries` of a value."""
    if isinstance(value, MatrixBase):
        return type(value)(value.rows, value.cols, [function(entry) for entry in value.flat()])
    if isinstance(value, list | tuple):
        return type(value)(entrywise(function, part) for part in value)
    if not is_statement(value):
        return function(value)
    new = entrywise(function, value.args)
    return value if all(a is b for a, b in zip(new, value.args, strict=True)) else statement(type(value), *new)


def statement(kind: Any, *arguments: Any) -> Any:
    """Build a relation, a conjunction or a set as it stands. SymPy would try to decide it, slowly and less surely."""
    is_small = kind in (And, Or) and sum(map(size, arguments)) <= _MAX_TIDIED
    built = Basic.__new__(kind, *(ordered(arguments) if is_small else arguments))  # SymPy's order, for == to work
    if kind in (And, Or, Union):
        built._argset = frozenset(arguments)
    return built


def parts(expression: Basic) -> tuple[Basic, ...]:
    """Return the arguments of an expression; a CRootOf counts as a number, not as a polynomial."""
    return () if isinstance(expression, CRootOf | Constant) else expression.args


def nodes(expressions: Iterable[Basic]) -> Iterator[Basic]:
    """Yield each distinct subexpression once. Results share their parts, so a plain tree walk can take for ever."""
    seen: set[Basic] = set()
    stack = list(expressions)[::-1]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            yield node
            stack.extend(parts(node)[::-1])


def symbols_in(expressions: Iterable[Basic]) -> list[Symbol]:
    """Return the symbols in the expressions, sorted by name."""
    return sorted((node for node in nodes(expressions) if node.is_Symbol), key=lambda symbol: symbol.name)


def holders(expression: Basic, x: Symbol) -> set[Basic]:
    """Return the subexpressions that hold a symbol."""
    known: dict[Basic, bool] = {x: True}

    def visit(node: Basic) -> bool:
        if node not in known:
            known[node] = any([visit(part) for part in parts(node)])  # noqa: C419
        return known[node]

    return {node for node, holds in known.items() if holds} if visit(expression) else set()


def size(expression: Basic, known: dict[Basic, int] | None = None) -> int:
    """Return the number of nodes that an expression has when it is written out."""
    known = {} if known is None else known
    if expression not in known:
        known[expression] = 1 + sum(size(part, known) for part in parts(expression))
    return known[expression]


def multiply(*factors: Expr) -> Expr:
    """Multiply as SymPy does, but keep (a + b)/2 from becoming a/2 + b/2."""
    others = [factor for factor in factors if not factor.is_Number]
    number, rest = (others[0] if len(others) == 1 else Mul(*others)).as_coeff_Mul()
    for factor in factors:
        if factor.is_Number and factor is not S.One:
            number = factor if number is S.One else number * factor
    if rest.is_Add and number.is_Rational and number not in (0, 1, -1):
        return Mul(number, rest, evaluate=False)
    return rest if number is S.One else number * rest


def rebuild(expression: Expr, arguments: Iterable[Expr], sizes: dict[Basic, int]) -> Expr:
    """Return the same kind of expression with new arguments, in the form that it had. `sizes` is for `size`."""
    new = tuple(arguments)
    if all(a is b for a, b in zip(new, expression.args, strict=False)):
        return expression
    is_arithmetic = expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer)
    roots = (x for part in new for x in Mul.make_args(part) if x.is_Pow and not x.exp.is_Integer)
    is_delicate = not is_arithmetic or any(size(x, sizes) > _MAX_INSIDE for x in roots)
    if max(size(x, sizes) for x in new) > (_MAX_INSIDE if is_delicate else _MAX_TIDIED):
        return (
            expression.func(*new, evaluate=False)
            if is_arithmetic or expression.is_Pow or expression.is_Function
            else expression.func(*new)
        )
    if isinstance(expression, Max | Min) or (isinstance(expression, Abs | Heaviside) and new[0].free_symbols):
        return expression.func(*new, evaluate=False)  # SymPy does not know that the parameters are real
    if expression.is_Pow and _is_slow_power(power := Pow(*new, evaluate=False)):
        return power
    return _product(new) if expression.is_Mul else expression.func(*new)


def _is_slow_power(x: Expr) -> bool:
    """SymPy leaves (1 - cosh x)^3 as it is, but first takes long to ask whether cosh x is infinite."""
    is_binomial = x.is_Pow and x.exp.is_Integer and x.exp not in (0, 1) and x.base.is_Add and len(x.base.args) == 2
    return bool(is_binomial and x.base.has(cosh, sinh) and not x.base.has(Float))


def _product(factors: Sequence[Expr]) -> Expr:
    slow = [x for x in factors if _is_slow_power(x)]
    rest = multiply(*(x for x in factors if x not in slow))
    bases = [x.as_base_exp()[0] for x in (*slow, *Mul.make_args(rest))] if slow else []
    if not slow or rest is S.Zero or len(set(bases)) < len(bases):
        return multiply(*factors) if slow else rest
    return Mul(
        *sorted([*slow, *Mul.make_args(rest)][: len(slow) if rest is S.One else None], key=cmp_to_key(Basic.compare)),
        evaluate=False,
    )


def replace(expression: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    """Replace whole subexpressions, visiting shared parts once and keeping the form."""
    done, sizes = dict(replacements), dict[Basic, int]()

    def visit(node: Expr) -> Expr:
        if node not in done:
            done[node] = rebuild(node, map(visit, parts(node)), sizes)
        return done[node]

    return visit(expression)


def put_in(expression: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """Replace symbols, and work out only fractions. It is quicker than `replace`, for what is to be evaluated."""
    done: dict[Expr, Expr] = dict(values)

    def visit(node: Expr) -> Expr:
        if node not in done:
            new = tuple(map(visit, parts(node)))
            is_same = all(a is b for a, b in zip(new, node.args, strict=False))
            done[node] = node if is_same else node.func(*new, evaluate=all(x.is_Rational for x in new))
        return done[node]

    return visit(expression)


def is_negated(term: Expr) -> bool:
    """Tell whether a term is written with a minus sign in front."""
    return bool(term.as_coeff_Mul()[0].is_negative)


def negate(term: Expr) -> Expr:
    """Return -term, in the form that it had."""
    if term.is_Add:
        return Add(*map(negate, term.args))
    number, factors = term.as_coeff_Mul()
    return multiply(-number, *Mul.make_args(factors))


def spell(expression: Any) -> str:
    """Return a short plain spelling, for an error message."""
    try:
        text = str(expression).replace("**", "^")
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a very long number"
    return text if len(text) <= 120 else text[:117] + "..."


def greek_name(c: str) -> str | None:
    """Return the name of a Greek letter, as LaTeX spells it."""
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(c, "").replace("LAMDA", "LAMBDA"))
    return match and (match[2].lower() if match[1] == "SMALL" else match[2].capitalize())
