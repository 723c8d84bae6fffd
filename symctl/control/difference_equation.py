"""A recurrence, solved for its latest output, as a controller is programmed."""

from collections.abc import Sequence

from sympy import Add, Eq, Expr, Function, Mul, S, Symbol
from sympy.core.function import AppliedUndef

from symctl.symbols import multiply, replace, size, statement, z

_MAX_SPREAD = 40  # nodes in a coefficient that is written as a sum of ratios
_MAX_TERMS = 4


def solved_for_output(
    output: str, source: str, a: Sequence[Expr], b: Sequence[Expr], index: Symbol, forcing: Expr
) -> Eq:
    """Return output(k) = -a[1] output(k - 1) - ... + b[0] source(k) + ... + forcing. Here a[0] is 1."""
    earlier = [multiply(_spread(-c), Function(output)(index - n)) for n, c in enumerate(a) if n]
    gain = _shared_gain([c for c in b if c != 0])
    driven = Add(*(multiply(_spread(c / gain), Function(source)(index - n)) for n, c in enumerate(b)))
    return statement(Eq, Function(output)(index), Add(*earlier, multiply(gain, driven), forcing))


def _shared_gain(coefficients: Sequence[Expr]) -> Expr:
    """Return the factor that several coefficients share, such as the Kp of a PID controller, or T/2."""
    if len(coefficients) < 2:
        return S.One
    first, *others = map(Mul.make_args, coefficients)
    gain = Mul(*(x for x in first if x.is_Symbol and all(x in factors for factors in others)))
    numbers = {abs(c.as_coeff_Mul()[0]) for c in coefficients}
    return gain * numbers.pop() if gain != 1 and len(numbers) == 1 else gain


def _spread(coefficient: Expr) -> Expr:
    """Write (T + Ti)/Ti as 1 + T/Ti, where the divisor is a plain product of parameters."""
    divisors = [x.base for x in Mul.make_args(coefficient) if x.is_Pow and x.exp.is_negative]
    if not divisors or not all(x.is_Symbol for x in divisors) or size(coefficient) > _MAX_SPREAD:
        return coefficient
    spread = coefficient.expand()
    if len(Add.make_args(spread)) > _MAX_TERMS:
        return coefficient
    is_negative = spread.is_Add and all(term.could_extract_minus_sign() for term in spread.args)
    return Mul(-1, -spread, evaluate=False) if is_negative else spread


def transfer_function_of(equation: Eq) -> Expr:
    """Return the transfer function of a difference equation, in which a delay is a factor 1/z."""
    samples, (index,) = equation.rhs.atoms(AppliedUndef), equation.lhs.args
    at_rest = replace(equation.rhs, dict.fromkeys(samples, S.Zero))

    def response(is_output: bool) -> Expr:
        delays = {
            x: z ** (x.args[0] - index) if (x.func == equation.lhs.func) == is_output else S.Zero for x in samples
        }
        return replace(equation.rhs, delays) - at_rest

    return response(False) / (1 - response(True))
