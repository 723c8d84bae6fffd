"""The functions that a text may call."""

from collections.abc import Callable, Sequence

import sympy
from sympy import Add, Expr, ImmutableMatrix, MatrixBase, Rational, S

from symctl.errors import MAX_STATES
from symctl.numeric.evaluation import FUNCTIONS
from symctl.reading import arithmetic
from symctl.reading.arithmetic import Refused, Value
from symctl.symbols import entries, nodes, s


def _exp(x: Expr) -> Expr:
    if x.has(sympy.log) and any(node.is_Rational and abs(node) > 10_000 for node in nodes([x])):
        raise Refused("This power is too large to build.")  # SymPy would turn exp(n log 2) into 2^n
    return sympy.exp(x)


SCALARS: dict[str, Callable[[Expr], Expr]] = {
    **{function.__name__: function for function in FUNCTIONS},
    **{f"arc{name}": getattr(sympy, f"a{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "exp": _exp,
    "sqrt": sympy.sqrt,
    "cbrt": sympy.cbrt,
    "ln": sympy.log,
    "log10": lambda x: sympy.log(x, 10),
    "log2": lambda x: sympy.log(x, 2),
    "expm1": lambda x: _exp(x) - 1,
    "abs": sympy.Abs,
    **dict.fromkeys(("Integer", "Float", "float64", "complex128"), lambda x: x),
}


def _size(arguments: Sequence[Value]) -> tuple[int, int]:
    sizes = [size for argument in arguments for size in entries(argument)]
    if len(sizes) not in (1, 2) or not all(size.is_Integer and size > 0 for size in sizes):
        raise Refused("A size is one or two whole numbers, as in zeros(2, 1).")
    if max(sizes) > MAX_STATES:
        raise Refused(f"This matrix is too large: the limit is {MAX_STATES} states.")
    return int(sizes[0]), int(sizes[-1])


def _matrix(arguments: Sequence[Value]) -> Value:
    if len(arguments) == 3 and isinstance(arguments[2], MatrixBase):
        rows, columns = _size(arguments[:2])
        if rows * columns == len(arguments[2]):
            return arguments[2].reshape(rows, columns)
    if len(arguments) > 1 and all(getattr(x, "rows", 1) == 1 for x in arguments):  # as Maxima has it
        return arithmetic.stack([[x] for x in arguments])
    if len(arguments) != 1:
        raise Refused("Give the rows as one list, as in Matrix([[0, 1], [0, 0]]).")
    return arguments[0]


def _diagonal(arguments: Sequence[Value]) -> Value:
    items = [item for x in arguments for item in ([x] if min(getattr(x, "shape", (1,))) > 1 else entries(x))]
    _size([Rational(len(items))])
    return ImmutableMatrix(sympy.diag(*items))


def _rational(arguments: Sequence[Value]) -> Value:
    if len(arguments) not in (1, 2):
        raise Refused("Give a numerator and a denominator, as in Rational(1, 2).")
    return arithmetic.multiply([arguments[0], *map(arithmetic.reciprocal, arguments[1:])])


def _power(arguments: Sequence[Value]) -> Value:
    if len(arguments) != 2:
        raise Refused("Give a base and an exponent, as in pow(a, 2).")
    return arithmetic.power(*arguments)


def polynomial(coefficients: Value, variable: Expr = s) -> Expr:
    """Return the polynomial with these coefficients, highest power first."""
    if isinstance(coefficients, MatrixBase) and min(coefficients.shape) != 1:
        raise Refused("Coefficients come as one flat list, highest power first.")
    return Add(*(c * variable**n for n, c in enumerate(reversed(entries(coefficients)))))


def _coefficients(factors: Sequence[Expr]) -> Value:
    if sum(sympy.degree(x, s) for x in factors if x != 0) > 2 * MAX_STATES:
        raise Refused(f"This polynomial is too large: the limit is degree {2 * MAX_STATES}.")
    return ImmutableMatrix([[c.expand() for c in sympy.Poly(arithmetic.multiply(factors), s).all_coeffs()]])


def _convolution(arguments: Sequence[Value]) -> Value:
    if len(arguments) != 2 or any(x.has(s) for x in arguments):
        raise Refused("Give two lists of coefficients, as in conv([1 1], [1 2]).")
    found = entries(_coefficients([polynomial(x) for x in arguments]))
    length = sum(len(entries(x)) for x in arguments) - 1  # leading zeros count where the powers are of 1/z
    return ImmutableMatrix([[S.Zero] * (length - len(found)) + found])


def _from_roots(arguments: Sequence[Value]) -> Value:
    if len(arguments) != 1 or min(getattr(arguments[0], "shape", (1,))) > 1 or arguments[0].has(s):
        raise Refused("Give one list of roots, as in poly([-1 -2]).")
    return _coefficients([s - root for root in entries(arguments[0])])


_GENERAL: dict[str, Callable[[Sequence[Value]], Value]] = {
    **dict.fromkeys(("Matrix", "ImmutableMatrix", "array", "asarray", "matrix", "Vector"), _matrix),
    **dict.fromkeys(("Rational", "Fraction"), _rational),
    **dict.fromkeys(("pow", "power"), _power),
    "eye": lambda arguments: ImmutableMatrix(sympy.eye(*_size(arguments))),
    "zeros": lambda arguments: ImmutableMatrix(sympy.zeros(*_size(arguments))),
    "ones": lambda arguments: ImmutableMatrix(sympy.ones(*_size(arguments))),
    "diag": _diagonal,
    "transpose": lambda arguments: getattr(value := _matrix(arguments), "T", value),
    **dict.fromkeys(("conv", "convolve", "polymul"), _convolution),
    "poly": _from_roots,
}

NAMES = frozenset((*SCALARS, *_GENERAL))
_FOLDED = {name.lower(): name for name in sorted(NAMES)}
CONSTANTS = {"pi": S.Pi, "Pi": S.Pi}


def usual(name: str) -> str | None:
    """Return the name of a function that may be in other letter case, as Mathematica's Exp and ArcTan are."""
    return name if name in NAMES else _FOLDED.get(name.lower())


def call(name: str, arguments: Sequence[Value]) -> Value:
    """Apply the function of that name."""
    if name in _GENERAL:
        return arithmetic.checked(_GENERAL[name](arguments))
    if len(arguments) != 1 or isinstance(arguments[0], MatrixBase):
        raise Refused(f"{name} takes one scalar. A decimal has a point, not a comma.")
    return arithmetic.checked(SCALARS[name](arguments[0]))
