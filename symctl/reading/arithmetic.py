"""Arithmetic on scalars and matrices that refuses whatever is too large to build, or has no value."""

from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from math import log2
from typing import Any

from sympy import Add, Expr, ImmutableMatrix, MatrixBase, Mul, Rational, S, eye, factorial

from symctl.errors import MAX_DELAY, MAX_DIGITS, MAX_STATES
from symctl.symbols import entries, nodes, parts, rebuild

Value = Any  # an expression or an immutable matrix

MAX_EXPONENT = 200
_MAX_BITS = MAX_DIGITS * log2(10)
_MAX_MATRIX_WORK = 200_000
_TOO_LARGE = f"This number is too large to build: the limit is {MAX_DIGITS:,} digits."
_TOO_LATE = f"This power is too large to build: the limit for a power of z is {MAX_DELAY:,}."
_TOO_HIGH = f"This power is too large to build: the limit is an exponent of {MAX_EXPONENT}."


class Refused(Exception):
    """An operation cannot be done. Whoever catches this knows where in the input it was."""


def decimal(text: str) -> Expr:
    """Return the exact value of a decimal: 0.1 is 1/10."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise Refused(_TOO_LARGE) from None
    if not number.is_finite():
        raise Refused(f"{text} is not a finite number.")
    if abs(number.adjusted()) >= MAX_DIGITS or len(number.as_tuple().digits) > MAX_DIGITS:
        raise Refused(_TOO_LARGE)
    return Rational(*number.as_integer_ratio())


def checked(value: Value) -> Value:
    """Return a value if it is finite and within the limits."""
    for node in nodes(entries(value)):
        if node in (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity):
            raise Refused("This has no finite value: it divides by zero, or the like.")
        if node.is_Rational and _bits(node) > _MAX_BITS:
            raise Refused(_TOO_LARGE)
        if node.is_Pow and node.exp.is_Rational:
            is_delay = getattr(node.base, "name", "") == "z"
            if abs(node.exp) > (MAX_DELAY if is_delay else MAX_EXPONENT):
                raise Refused(_TOO_LATE if is_delay else _TOO_HIGH)
    return value


def _bits(number: Expr) -> float:
    return log2(int(max(abs(number.p), number.q)))


def shape(value: Value) -> str:
    return f"{value.rows} x {value.cols}" if isinstance(value, MatrixBase) else "a scalar"


def add(terms: Sequence[Value]) -> Value:
    shapes = list(dict.fromkeys(map(shape, terms)))
    if len(shapes) > 1:
        raise Refused(f"The terms of this sum differ in shape: {' and '.join(shapes)}.")
    return sum(terms[1:], terms[0]) if isinstance(terms[0], MatrixBase) else checked(Add(*terms))


def multiply(factors: Sequence[Value]) -> Value:
    scalars = [factor for factor in factors if not isinstance(factor, MatrixBase)]
    if sum(_bits(x.as_coeff_Mul(rational=True)[0]) for x in scalars) > 2 * _MAX_BITS:
        raise Refused(_TOO_LARGE)
    matrices = [factor for factor in factors if isinstance(factor, MatrixBase)]
    if sum(len(matrix) * matrix.cols for matrix in matrices[1:]) > _MAX_MATRIX_WORK:
        raise Refused("This product of matrices is too large to build.")
    product = Mul(*scalars)
    for i, matrix in enumerate(matrices):
        if i and product.cols != matrix.rows:
            raise Refused(f"A {shape(product)} matrix cannot multiply a {shape(matrix)} one.")
        product = checked(product * matrix)
    return checked(product)


def reciprocal(value: Value) -> Expr:
    if isinstance(value, MatrixBase):
        raise Refused("A matrix cannot be a divisor.")
    if value == 0:
        raise Refused("This divides by zero.")
    return 1 / value


def power(base: Value, exponent: Value) -> Value:
    if isinstance(exponent, MatrixBase):
        raise Refused("A matrix cannot be an exponent.")
    if isinstance(base, MatrixBase):
        if not (base.is_square and exponent.is_Integer and 0 <= exponent <= MAX_STATES):
            raise Refused(f"Only a square matrix has powers, and only whole ones from 0 to {MAX_STATES}.")
        return multiply([base] * int(exponent)) if exponent else ImmutableMatrix(eye(base.rows))
    size = abs(exponent.as_coeff_Add(rational=True)[0])
    if size * max((_bits(node) for node in nodes([base]) if node.is_Rational), default=0) > _MAX_BITS:
        raise Refused(_TOO_LARGE if base.is_Rational else _TOO_HIGH)
    return checked(base**exponent)


def substitute(expression: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """Put values in for symbols, under the same limits as if they had been typed there."""
    if expression in values:
        return values[expression]
    arguments = [substitute(part, values) for part in parts(expression)]
    if expression.func is factorial and arguments[0].is_number and not 0 <= arguments[0] <= MAX_EXPONENT:
        raise Refused(f"A factorial takes a whole number from 0 to {MAX_EXPONENT}.")
    return power(*arguments) if expression.is_Pow else checked(rebuild(expression, arguments, {}))


def stack(rows: Sequence[Sequence[Value]]) -> ImmutableMatrix:
    """Join rows of scalars or blocks into one matrix."""
    lines: list[list[Expr]] = []
    for row in rows:
        blocks = [item.tolist() if isinstance(item, MatrixBase) else [[item]] for item in row]
        if len({len(block) for block in blocks}) > 1:
            raise Refused("Blocks that stand side by side must have the same number of rows.")
        lines += [[entry for piece in pieces for entry in piece] for pieces in zip(*blocks, strict=True)]
    for number, line in enumerate(lines, 1):
        if len(line) != len(lines[0]):
            raise Refused(f"The rows differ in length: row 1 has {len(lines[0])}, and row {number} has {len(line)}.")
    return ImmutableMatrix(lines)
