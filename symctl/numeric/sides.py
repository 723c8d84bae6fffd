"""The sides of a derivation's equations on numbers. Each operator is evaluated from its definition.

A z-transform is summed, an inverse is expanded as a series, and a limit, a derivative or a residue is a mean over a
small circle. There is no error bound here: whoever compares two sides raises the precision until they agree.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from operator import add, mul
from typing import Any

from mpmath import MPContext
from sympy import (
    BlockMatrix,
    Derivative,
    Determinant,
    Expr,
    Heaviside,
    Identity,
    Integral,
    InverseLaplaceTransform,
    KroneckerDelta,
    Limit,
    MatPow,
    MatrixBase,
    MatrixSymbol,
    S,
    Sum,
    Symbol,
    ZeroMatrix,
    factorial,
)
from sympy.core.function import AppliedUndef

from symctl.errors import CannotDeriveError
from symctl.numeric import expansions
from symctl.numeric.calculator import Calculator, Numbers
from symctl.numeric.evaluation import FUNCTIONS, Det, Evaluator
from symctl.numeric.spectral import exponential
from symctl.numeric.waves import Waves
from symctl.operators import At, Between, Call, Entry, InverseZTransform, MatrixExp, Residue, ZTransform, integrated
from symctl.symbols import nodes, parts, replace, t, z

_MAX_TERMS = 30_000
_MAX_MULTIPLE = 64
_QUIET_TERMS = 5
_CIRCLE = 11  # points, beyond the order of the coefficient that is sought
_GROWTH = 8  # z lies this many times as far out as the poles


class Diverges(ArithmeticError):
    """A series does not converge briskly at this z. The argument is the factor by which z should grow."""


class Meanings:
    """What the names in a derivation stand for. A matrix goes by its name, and a function by itself or its symbol."""

    def __init__(self, definitions: Mapping[Any, Any]) -> None:
        self.definitions = definitions  # an expression; for a function, its variable and its body
        self._free: dict[Expr, frozenset[Symbol]] = {}

    def function(self, x: Expr) -> tuple[Symbol, Expr, Expr]:
        """Return the variable, the body and the argument of a call."""
        if isinstance(x, Call):
            return t, self.definitions[x.args[0]], x.args[1]
        return (*self.definitions[x.func], x.args[0])

    def free(self, x: Expr) -> frozenset[Symbol]:
        """Return the symbols that a value depends on, through any names in it."""
        if x not in self._free:
            self._free[x] = self._new_free(x)
        return self._free[x]

    def _new_free(self, x: Any) -> frozenset[Symbol]:
        if isinstance(x, MatrixSymbol | Entry):
            return self.free(self.definitions[(x if isinstance(x, MatrixSymbol) else x.args[0]).name])
        if x.is_Symbol:
            return frozenset([x]) | (self.free(self.definitions[x]) if x in self.definitions else frozenset())
        if isinstance(x, Call | AppliedUndef):
            variable, body, argument = self.function(x)
            return self.free(body) - {variable} | self.free(argument)
        if isinstance(x, Integral | Sum):
            return self.free(x.args[0]) - {x.args[1][0]} | self._of_all(x.args[1][1:])
        if isinstance(x, ZTransform | InverseZTransform | InverseLaplaceTransform | Residue | At | Limit | Between):
            return self.free(x.args[0]) - {x.args[1]} | self._of_all(x.args[2 : 3 + isinstance(x, Between)])
        return self._of_all(parts(x))

    def _of_all(self, values: Any) -> frozenset[Symbol]:
        return frozenset().union(*map(self.free, values))


class Sides(Calculator):
    """Values at one point and one precision. A scalar is an mpmath number, and so is a matrix of one entry."""

    context: MPContext

    def __init__(self, meanings: Meanings, evaluator: Evaluator, bits: int, flows: dict[Any, Any]) -> None:
        """`flows` keeps the exponentials of matrices, which many derivations share."""
        super().__init__(evaluator, bits)
        self._meanings = meanings
        self._flows = flows
        self._outer: Sides | None = None
        self._symbol: Symbol | None = None
        self._values: dict[Expr, Any] = {}
        self._inner: dict[Any, Sides] = {}
        self._circles: dict[int, list[Any]] = {}

    def at(self, symbol: Symbol, value: Any) -> Sides:
        """Return the values with a number for one symbol. What does not depend on it is computed once."""
        if (symbol, value) not in self._inner:
            inner = self._inner[symbol, value] = object.__new__(Sides)
            vars(inner).update(vars(self), _outer=self, _symbol=symbol, _inner={})
            inner._values = {symbol: self.context.convert(value)}
        return self._inner[symbol, value]

    def number(self, expression: Expr) -> Any:
        if expression not in self._values:
            if (owner := self._owner(self._meanings.free(expression))) is not self:
                return owner.number(expression)
            value = self._compute(expression)
            self._values[expression] = value[0] if hasattr(value, "rows") and value.rows * value.cols == 1 else value
        return self._values[expression]

    def _owner(self, free: frozenset[Symbol]) -> Sides:
        """Return the values that fix as few symbols as will do for an expression in these."""
        outer = self._outer
        if outer is None or self._symbol not in free:
            return outer._owner(free) if outer else self
        if outer._outer and (outer._symbol not in free or outer._symbol == self._symbol):
            return outer._outer.at(self._symbol, self._values[self._symbol])._owner(free)
        return self

    def matrix(self, x: Expr) -> Numbers:
        value = self.number(x)
        return value if hasattr(value, "rows") else self.context.matrix([value])

    def _compute(self, x: Any) -> Any:
        context, definitions = self.context, self._meanings.definitions
        if x.is_Rational:
            return context.mpf(int(x.p)) / int(x.q)
        if isinstance(x, MatrixSymbol) or (x.is_Symbol and x in definitions):
            return self.number(definitions[x.name if isinstance(x, MatrixSymbol) else x])
        if x.is_Symbol and x in self.evaluator.point:
            return self.number(self.evaluator.point[x])
        if x.is_Add or x.is_Mul:
            return reduce(add if x.is_Add else mul, map(self.number, x.args))
        if x.is_Pow or isinstance(x, MatPow):
            return self._power(*x.args)
        if x.func in FUNCTIONS:
            return getattr(context, FUNCTIONS[x.func])(self.number(x.args[0]))
        if isinstance(x, Call | AppliedUndef):
            variable, body, argument = self._meanings.function(x)
            return (self if argument == variable else self.at(variable, self.number(argument))).number(body)
        rule = next((rule for kind, rule in _RULES.items() if isinstance(x, kind)), None)
        if not rule and self._outer:
            raise CannotDeriveError("A named root moves with the variable.")
        return rule(self, x) if rule else super().number(x)

    def _whole(self, x: Expr) -> int:
        return int(self.context.nint(self.number(x).real))

    def _power(self, base: Expr, exponent: Expr) -> Any:
        value, power = self.number(base), self.number(exponent)
        if not self.context.isint(power):
            return self.context.sqrt(value) ** int(exponent.p) if getattr(exponent, "q", 0) == 2 else value**power
        if hasattr(value, "rows") and power < 0:  # mpmath's own inverse calls a badly scaled matrix singular
            with self.context.workprec(2 * self.context.prec):
                return value ** int(power)
        return value ** int(power)

    def _exponential(self, A: Numbers, time: Any) -> Numbers:
        """Return e^(A time). Whole multiples of a time that was asked for before are powers of its exponential."""
        known = self._flows.setdefault((self.context.prec, A.rows, *A), {})
        for earlier, flow in known.items():
            if abs(ratio := time / earlier) <= _MAX_MULTIPLE and self.context.almosteq(
                ratio, self.context.nint(ratio.real)
            ):
                return self.context.matrix(flow) ** int(self.context.nint(ratio.real))
        flow = exponential(self.context, A * time)
        known |= {time: flow.tolist()} if time else {}
        return flow

    def _flow(self, x: Expr) -> Numbers:
        factors = x.args if x.is_Mul else [x]
        time = self.context.fprod(self.number(y) for y in factors if not y.is_Matrix)
        return self._exponential(reduce(mul, (self.matrix(y) for y in factors if y.is_Matrix)), time)

    def _blocks(self, x: BlockMatrix) -> Numbers:
        rows = [[self.matrix(block).tolist() for block in row] for row in x.args[0].tolist()]
        return self.context.matrix(
            [[c for line in lines for c in line] for row in rows for lines in zip(*row, strict=True)]
        )

    def _switch(self, x: Expr) -> Any:
        argument = self.number(x.args[0]) - (self.number(x.args[1]) if isinstance(x, KroneckerDelta) else 0)
        is_zero = abs(argument) < self.context.sqrt(self.context.eps)
        return self.context.mpf(is_zero or (isinstance(x, Heaviside) and argument.real > 0))

    def _between(self, f: Expr, x: Symbol, *places: Expr) -> Any:
        low, high = (self.at(x, self.number(place)).number(f) for place in places)
        return high - low

    def _integral(self, x: Integral) -> Any:
        """From 0: e^(A t) B by the exponential of [[A, B], [0, 0]], and sums of t^j e^(p t) by Kummer's function."""
        context, (f, (variable, low, high)) = self.context, x.args
        end = self.number(high)
        if low != 0:
            return self._integral(integrated(f, variable, 0, high)) - self._integral(integrated(f, variable, 0, low))
        if isinstance(f, MatrixBase):
            return context.matrix([[self.number(integrated(x, variable, 0, high)) for x in row] for row in f.tolist()])
        if f.is_Matrix:
            flow, *rest = f.args if f.is_Mul else [f]
            A = self.at(variable, 1).matrix(flow.args[0])
            B, n = reduce(mul, map(self.matrix, rest), context.eye(A.rows)), A.rows
            block = context.zeros(n + B.cols)
            block[:n, :n], block[:n, n:] = A, B
            return self._exponential(block, end)[:n, n:]
        terms = Waves.of(self._without_calls(f), variable, self).terms
        return context.fsum(c * end ** (j + 1) / (j + 1) * context.hyp1f1(j + 1, j + 2, p * end) for c, j, p in terms)

    def _without_calls(self, f: Expr) -> Expr:
        calls = {x: self._meanings.function(x) for x in nodes([f]) if isinstance(x, Call | AppliedUndef)}
        bodies = {x: self._without_calls(replace(body, {v: argument})) for x, (v, body, argument) in calls.items()}
        return f.xreplace(bodies)

    def _series(self, term: Callable[[int], Any], whole: Expr, k: Symbol) -> Any:
        """Add terms until they have been negligible for a while, after the last step or pulse."""
        context, quiet, total, sizes = self.context, 0, None, []
        last = max((self._place(x, k) for x in nodes([self._without_calls(whole)]) if _is_switch(x, k)), default=0)
        for n in range(_MAX_TERMS):
            value = term(n)
            total = value if total is None else total + value
            sizes.append(_norm(context, value))
            quiet = quiet + 1 if sizes[-1] <= _norm(context, total) * context.eps and n > last else 0
            if quiet == _QUIET_TERMS:
                return total
            if n == max(last, 0) + 40 and z in self._meanings.free(whole) and (early := max(sizes[-30:-20])):
                ratio = (max(sizes[-10:]) / early) ** (context.one / 20)
                if ratio * _GROWTH > 2:
                    raise Diverges(int(ratio * _GROWTH) + 1)
        raise CannotDeriveError("A series does not settle.")

    def _place(self, switch: Expr, k: Symbol) -> int:
        argument = switch.args[0] - (switch.args[1] if isinstance(switch, KroneckerDelta) else 0)
        start, after = (self.at(k, n).number(argument) for n in (0, 1))
        return int((start / (start - after)).real) + 1

    def _sum(self, x: Sum) -> Any:
        f, (k, low, high) = x.args
        if high is S.Infinity:
            return self._series(lambda n: self.at(k, n + self._whole(low)).number(f), x, k)
        return reduce(add, (self.at(k, n).number(f) for n in range(self._whole(low), self._whole(high) + 1)))

    def _z_transform(self, x: ZTransform) -> Any:
        f, k, variable = x.args
        return self._series(lambda n: self.at(k, n).number(f) / self.number(variable) ** n, x, k)

    def _expansion(self, f: Expr, x: Symbol, count: int) -> list[Any]:
        """Return the first coefficients of a rational function, in powers of 1/x."""
        if len(known := self._values.get((f, x), ())) < count:
            pulse = [1] + [0] * max(2 * count, 32)
            known = self._values[f, x] = expansions.filtered(self, self._without_calls(f), x, pulse)
        return known

    def _inverse_z(self, f: Expr, x: Symbol, k: Expr) -> Any:
        owner, n = self._owner(self._meanings.free(f) - {x}), self._whole(k)
        return owner._expansion(f, x, n + 1)[n] if n >= 0 else self.context.zero

    def _inverse_laplace(self, f: Expr, s: Symbol, time: Expr, _: Any) -> Any:
        """Take 1/s^(n+1) to t^n/n!, which for the expansion of (s I - A)^-1 or of a fraction is an exponential."""
        context = self.context
        if f.is_Matrix:
            base, power = f.args
            at_zero, at_one = (self.at(s, n).matrix(base) for n in (0, 1))
            if power != -1 or context.mnorm(at_one - at_zero - context.eye(at_one.rows)) ** 2 > context.eps:
                raise CannotDeriveError("Only a resolvent is inverted.")
            return self._exponential(-at_zero, self.number(time))
        top, bottom = expansions.polynomials(self, self._without_calls(f), s)
        if not top or max(top) >= max(bottom):
            return context.nan if top else context.zero
        flow = self._exponential(expansions.companion(self, bottom), self.number(time))
        return context.fsum(c * flow[n, flow.cols - 1] for n, c in top.items()) / bottom[max(bottom)]

    def _coefficient(self, f: Expr, x: Symbol, place: Any, power: int, *, is_regular: bool = True) -> Any:
        """Return the coefficient of (x - place)^power. A function that should be regular there must not blow up."""
        context, count = self.context, _CIRCLE + abs(power)
        radius = context.ldexp(1, -context.prec // 12)
        offsets = self._circles.get(count) or [radius * x for x in context.unitroots(count)]
        self._circles[count] = offsets
        values = [self.at(x, place + offset).number(f) for offset in offsets]
        if is_regular and abs(values[0] - values[count // 2]) > context.sqrt(radius) * max(1, abs(values[0])):
            return context.nan
        return context.fsum(value / offset**power for value, offset in zip(values, offsets, strict=True)) / count

    def _derivative(self, x: Derivative) -> Any:
        f, (variable, order) = x.args
        return self._coefficient(f, variable, self.number(variable), int(order)) * self.context.factorial(int(order))


def _is_switch(x: Expr, k: Symbol) -> bool:
    return isinstance(x, Heaviside | KroneckerDelta) and x.has(k)


def _norm(context: MPContext, value: Any) -> Any:
    return context.mnorm(value, 1) if hasattr(value, "rows") else abs(value)


_RULES: dict[Any, Callable[[Sides, Any], Any]] = {
    MatrixBase: lambda v, x: v.context.matrix([list(map(v.number, row)) for row in x.tolist()]),
    Identity: lambda v, x: v.context.eye(int(x.rows)),
    ZeroMatrix: lambda v, x: v.context.zeros(int(x.rows), int(x.cols)),
    BlockMatrix: Sides._blocks,
    Entry: lambda v, x: v.matrix(MatrixSymbol(x.args[0].name, 1, 1))[int(x.args[1]) - 1, int(x.args[2]) - 1],
    MatrixExp: lambda v, x: v._flow(x.args[0]),
    Determinant: lambda v, x: v.determinant(v.matrix(x.args[0])),
    Det: lambda v, x: v.determinant(v.context.matrix([list(map(v.number, row)) for row in x.rows])),
    Heaviside | KroneckerDelta: Sides._switch,
    At: lambda v, x: v.at(x.args[1], v.number(x.args[2])).number(x.args[0]),
    Between: lambda v, x: v._between(*x.args),
    Integral: Sides._integral,
    Sum: Sides._sum,
    ZTransform: Sides._z_transform,
    factorial: lambda v, x: v.context.factorial(v.number(x.args[0])),
    InverseZTransform: lambda v, x: v._inverse_z(*x.args),
    InverseLaplaceTransform: lambda v, x: v._inverse_laplace(*x.args),
    Limit: lambda v, x: v._coefficient(x.args[0], x.args[1], v.number(x.args[2]), 0),
    Residue: lambda v, x: v._coefficient(x.args[0], x.args[1], v.number(x.args[2]), -1, is_regular=False),
    Derivative: Sides._derivative,
}
