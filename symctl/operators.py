"""Expressions that stay as they are written: the sides of the equations in a derivation.

SymPy's own classes serve where it has one that neither reorders nor evaluates. A *leaf* is an ordinary expression
inside these; it holds none of them itself.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sympy import (
    Add,
    Basic,
    BlockMatrix,
    Derivative,
    Determinant,
    Expr,
    Identity,
    ImmutableMatrix,
    Integral,
    InverseLaplaceTransform,
    Limit,
    MatAdd,
    MatMul,
    MatPow,
    MatrixBase,
    MatrixExpr,
    MatrixSymbol,
    Mul,
    Pow,
    S,
    Sum,
    Symbol,
    Tuple,
    ZeroMatrix,
)

from symctl.symbols import is_negated, multiply, negate, s, t


class Entry(Expr):
    """An entry of a matrix that the page shows, counted from 1: `Entry(K, 1, 2)`."""

    is_commutative = True


class Call(Expr):
    """A named function of t at one instant: `Call(h0, 2*T)` is h0(2 T)."""

    is_commutative = True


class Plus(Add):
    """A sum whose terms keep their order."""

    is_commutative = True


class Times(Mul):
    """A product whose factors keep their order."""

    is_commutative = True


class Over(Mul):
    """A fraction that is not cancelled. Its second argument is the power -1 of the denominator."""

    is_commutative = True


class Raised(Pow):
    """A power that stays one, even if its exponent is negative."""

    is_commutative = True


class MatrixExp(MatrixExpr):
    """The exponential of a matrix."""

    @property
    def shape(self) -> tuple[Any, Any]:
        return self.args[0].shape

    def doit(self, **hints: Any) -> Expr:
        inner = self.args[0].doit(**hints)
        return inner.exp() if isinstance(inner, MatrixBase) else MatrixExp(inner)


class ZTransform(Expr):
    """`ZTransform(f, k, z)` is the sum of f z^-k over k from 0."""


class InverseZTransform(Expr):
    """`InverseZTransform(F, z, k)` is the coefficient of z^-k in a rational function."""


class Residue(Expr):
    """`Residue(f, z, p)` is the residue of f at z = p."""


class Between(Expr):
    """`Between(f, t, a, b)` is f at t = b less f at t = a."""


class At(Expr):
    """`At(f, x, a)` is f at x = a."""


WRAPPERS = (
    *(MatrixExp, Determinant, Integral, Sum, Limit, Derivative, InverseLaplaceTransform),
    *(ZTransform, InverseZTransform, Residue, Between, At),
)  # each acts on its first argument
SUMS, PRODUCTS, POWERS = (Plus, MatAdd), (Times, MatMul), (Raised, MatPow)
_NAMED = (MatrixSymbol, Identity, ZeroMatrix)
_WRITTEN = (*WRAPPERS, *SUMS, *PRODUCTS, *POWERS, Over, MatrixExpr, MatrixBase)


def is_written(x: Basic) -> bool:
    """Tell whether an expression is one of these, or a matrix, and so no leaf."""
    return isinstance(x, _WRITTEN)


def _built(kind: type, *arguments: Any) -> Any:
    return Basic.__new__(kind, *(S(x) if isinstance(x, int) else x for x in arguments))


def _is_matrix(x: Any) -> bool:
    return isinstance(x, MatrixExpr)


def plus(*terms: Expr) -> Expr:
    """Return a sum, less its zero terms."""
    kept = [x for x in terms if x is not S.Zero]
    if len(kept) < 2:
        return kept[0] if kept else S.Zero
    return _built(MatAdd if all(map(_is_matrix, kept)) else Plus, *kept)


def times(*factors: Expr | int) -> Expr:
    """Return a product, less its factors of 1."""
    flat = [y for x in factors for y in (x.args if isinstance(x, PRODUCTS) else [S(x) if isinstance(x, int) else x])]
    if any(x is S.Zero for x in flat):
        return S.Zero
    if sum(map(_is_matrix, flat)) > 1:
        flat = [x for x in flat if not isinstance(x, Identity)]
    kept = [S.NegativeOne] * (sum(x is S.NegativeOne for x in flat) % 2)
    kept += [x for x in flat if x is not S.One and x is not S.NegativeOne]
    if len(kept) < 2:
        return kept[0] if kept else S.One
    return _built(MatMul if any(map(_is_matrix, kept)) else Times, *kept)


def minus(a: Expr, b: Expr) -> Expr:
    return plus(a, *(times(-1, x) for x in (b.args if isinstance(b, MatAdd) else [b])))


def weighted(weight: Expr, x: Expr) -> Expr:
    """Return weight times x, with the sign of the weight in front. A number goes into a fraction."""
    if weight.is_Rational and x.is_Mul and not is_written(x) and not x.is_number and x.as_coeff_Mul()[0] == 1:
        return multiply(weight, *x.args)
    return times(-1, negate(weight), x) if all(map(is_negated, Add.make_args(weight))) else times(weight, x)


def over(above: Expr | int, below: Expr) -> Expr:
    return times(above) if below is S.One else _built(Over, above, _built(Raised, below, -1))


def raised(base: Expr, exponent: Expr | int) -> Expr:
    if exponent in (0, 1):
        return base if exponent == 1 else Identity(base.rows) if _is_matrix(base) else S.One
    return _built(MatPow if _is_matrix(base) else Raised, base, exponent)


def determinant(matrix: Expr) -> Expr:
    return _built(Determinant, matrix)


def derivative(f: Expr, x: Symbol, order: int) -> Expr:
    return _built(Derivative, f, Tuple(x, order)) if order else f


def integrated(f: Expr, x: Symbol, low: Expr | int, high: Expr) -> Expr:
    return _with_limits(Integral, f, Tuple(x, low, high))


def summed(f: Expr, x: Symbol, high: Expr | int = S.Infinity) -> Expr:
    """Return a sum from 0."""
    return _with_limits(Sum, f, Tuple(x, 0, high))


def _with_limits(kind: type, f: Expr, limits: Tuple) -> Expr:
    built = _built(kind, f, limits)
    built.is_commutative = f.is_commutative
    return built


def blocks(rows: Sequence[Sequence[Expr]]) -> Expr:
    return _built(BlockMatrix, ImmutableMatrix._new(len(rows), len(rows[0]), [x for y in rows for x in y], copy=False))


def inverse_laplace(transform: Expr, time: Expr = t) -> Expr:
    return _built(InverseLaplaceTransform, transform, s, time, Symbol("c"))


def operands(x: Expr) -> Sequence[Expr]:
    """Return what a written expression is made of, less its variables, limits and exponents."""
    if isinstance(x, MatrixBase):
        return x.flat()
    if isinstance(x, _NAMED):
        return ()
    if isinstance(x, BlockMatrix):
        return x.args[0].flat()
    return x.args[:1] if isinstance(x, (*WRAPPERS, *POWERS)) else x.args


def leaves(x: Expr) -> Iterator[Expr]:
    if is_written(x):
        yield from (leaf for part in operands(x) for leaf in leaves(part))
    else:
        yield x


def mapped(x: Expr, function: Callable[[Expr], Expr]) -> Expr:
    """Apply a function to each leaf, and to each point at which something is taken."""
    if not is_written(x):
        return function(x)
    old = operands(x)
    new = [mapped(part, function) for part in old]
    if isinstance(x, Raised | MatPow) and x.args[1].free_symbols:
        return _built(type(x), new[0], function(x.args[1]))
    if isinstance(x, At | Residue):
        return type(x)(new[0], x.args[1], function(x.args[2]))
    if all(a is b for a, b in zip(old, new, strict=True)):
        return x
    if isinstance(x, MatrixBase):
        return ImmutableMatrix._new(x.rows, x.cols, new, copy=False)
    if isinstance(x, BlockMatrix):
        return blocks([new[i : i + x.args[0].cols] for i in range(0, len(new), x.args[0].cols)])
    if isinstance(x, Integral | Sum):
        return _with_limits(type(x), new[0], x.args[1])
    return _built(type(x), *new, *x.args[len(new) :])


def ordinary(x: Expr) -> Expr:
    """Return a scalar sum, product, fraction or power as SymPy would hold it."""
    if not isinstance(x, Plus | Times | Over | Raised):
        return x
    return (Add if x.is_Add else Mul if x.is_Mul else Pow)(*map(ordinary, x.args))
