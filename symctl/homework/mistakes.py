"""Work out what each common mistake would give for this very problem, and compare."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from math import log10
from typing import Any

from sympy import Eq, Expr, ImmutableMatrix, MatrixBase, Mul, Rational, S, exp, eye, factorial

from symctl.control.difference_equation import transfer_function_of
from symctl.homework.comparing import Test
from symctl.homework.properties import Model, as_matrix, by_definition, equal, transfer
from symctl.homework.question import Question
from symctl.problems.matrix_problem import MatrixProblem
from symctl.problems.signal_problem import SignalProblem
from symctl.symbols import entries, entrywise, replace, s, statement, z

HINTS = {
    "feedback_sign": "The sign of the feedback is reversed: the law here is {law}.",
    "missing_hold": "The hold is missing: transform G(s)/s, and multiply by 1 - 1/z.",
    "euler_instead_of_exact": "This is Euler's approximation; the exact model needs the matrix exponential.",
    "gamma_not_integrated": "G is the integral of exp(A t) B over one period, not its value at the end.",
    "lower_limit_dropped": "In the integral for G, the value at the lower limit t = 0 must be subtracted.",
    "elementwise_exp": "A function of a matrix, such as exp(A T), is not taken entry by entry.",
    "earlier_outputs_sign": "The earlier outputs change sign when they move to the right side.",
    "transposed": "Rows and columns are swapped.",
    "entry_sign": "Only a sign is wrong.",
    "constant_factor": "It is off by a constant factor.",
    "continuous_instead_of_sampled": "This belongs to the continuous plant, but the sampled one is asked for.",
    "rounding_too_coarse": "It is rounded too far: give at least {digits} significant digits.",
    "ill_conditioned": "Its rounded numbers cancel, so its value is far off: work it out first, and round at the end.",
    "not_worked_out": "Work it out to the end.",
    "other_quantity": "The question asks for {label} itself.",
    "wrong_unit": "Check its unit.",
    "carried_forward": "It is right for your own {sources}, so the error comes from there.",
    "other": "Check the working step by step.",
}
_GAINS = ("K", "L", "L_current", "L_reduced", "u_gains", "u_moves", "compensator")
_SIMPLE = 12  # the largest numerator or denominator of a factor that is easily lost


def slips(question: Question, model: Model, value: Any) -> Iterator[tuple[str, Test]]:
    """Yield each mistake of method, with the equations that hold if it was made."""
    name = question.name
    for mistake, outcome in _outcomes(question, model):
        try:
            if not isinstance(outcome, dict) or name in outcome:
                yield mistake, equal(value, outcome[name] if isinstance(outcome, dict) else outcome)
            elif test := by_definition(name, other := Model(question.solution, model.number, outcome), value):
                yield from [(mistake, test)] * bool(other.used)
        except ValueError:  # it has another shape
            continue


def _outcomes(question: Question, m: Model) -> Iterator[tuple[str, Any]]:
    """Yield what a mistake makes of the result, or of the matrices that the result follows from."""
    p, name, T = m.problem, question.name, m.problem.period
    if isinstance(p, MatrixProblem) and name == "value":
        for keeps_zeros in (False, True):
            yield (
                "elementwise_exp",
                p.matrix.applyfunc(lambda x, k=keeps_zeros: x if k and x == 0 else p.function.subs(p.x, x)),
            )
    if isinstance(p, SignalProblem) and p.key == "Fs" and name == "Fz":
        yield from (("continuous_instead_of_sampled", p.signal.xreplace({s: x})) for x in (s, z))
    if question.result.is_equation:
        output, right = question.shown.args
        turned = replace(right, {x: -x for x in right.atoms(output.func)})
        yield "earlier_outputs_sign", transfer_function_of(statement(Eq, output, turned))
    if name == "closed_loop":
        yield "feedback_sign", 2 * m["F"] - m[name]
    if name == "closed_loop_Gz":
        yield "feedback_sign", question.exact / (1 - 2 * question.exact)
    if not getattr(p, "is_continuous", False):
        return
    if name == "Gz":
        yield from (("continuous_instead_of_sampled", m["Gs"].xreplace({s: x})) for x in (s, z))
    if not (p.is_plain and p.system.A.rows and (question.result.uses_states or name in ("Gz", "poles"))):
        return
    A, B, C, D = (question.solution.resolved(getattr(p.system, x)) for x in "ABCD")
    F, I = m["F"], ImmutableMatrix(eye(A.rows))
    if name == "Gz":
        table, delayed = transfer(F, B, C, D * 0) * z + D, (z - 1) / z
        yield from (("missing_hold", x) for x in (table, table * T, table * delayed, m["Gz"] / delayed))
        yield "euler_instead_of_exact", m["Gs"].xreplace({s: (z - 1) / (T * z)})
    yield "continuous_instead_of_sampled", {"F": A, "G": B}
    yield "euler_instead_of_exact", {"F": I + A * T, "G": B * T}
    yield "elementwise_exp", {"F": A.applyfunc(lambda x: exp(x * T))}
    yield "elementwise_exp", {"F": A.applyfunc(lambda x: exp(x * T) if x else x)}
    if B.cols and name not in ("F", "H", "O", "det_O"):
        yield from (("gamma_not_integrated", {"G": x}) for x in (F * B, F * B * T))
        plant = p.sampled  # the antiderivative at t = 0 is minus the constant term of (s I - A)^-1 B about s = 0
        constants = ImmutableMatrix([[_constant_term(plant.work.write(x)) for x in row] for row in plant.driven])
        yield "lower_limit_dropped", {"G": m["G"] - constants}


def _constant_term(function: Expr) -> Expr:
    order = max(-sum(x.as_base_exp()[1] for x in Mul.make_args(function) if x.as_base_exp()[0] == s), 0)
    return (function * s**order).diff(s, order).xreplace({s: S.Zero}) / factorial(order)


def rearrangements(question: Question, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the mistakes that turn a whole answer round, with the answer turned back."""
    if question.name in _GAINS:
        yield "feedback_sign", -value
    if isinstance(value, MatrixBase) and min(value.shape) > 1:
        yield "transposed", value.T


def small_errors(
    question: Question, value: Any, faults: Sequence[int], number: Callable[[Expr], Any], has_decimals: bool
) -> Iterator[tuple[str, Any]]:
    """Yield a wrong sign or factor, with the answer mended."""
    flipped = iter([-x if i in faults else x for i, x in enumerate(entries(value))])
    yield "entry_sign", entrywise(lambda _: next(flipped), value)
    if len(faults) < len(entries(value)):
        yield "entry_sign", entrywise(lambda x: -x, value)
    if (
        question.result.is_count
        or question.result.is_unordered
        or as_matrix(value).shape != as_matrix(question.exact).shape
    ):
        return
    first = {question.index: S(3)} if question.index else {}
    pairs = [
        (replace(a, first), replace(b, first)) for a, b in zip(entries(value), entries(question.exact), strict=True)
    ]
    a, b = max(pairs, key=lambda pair: abs(number(pair[1]) or 0))
    if not (number(a) and number(b)) or (ratio := number(a) / number(b)).imag or not 1e-30 < abs(ratio) < 1e30:
        return
    sign, size = (1 if ratio > 0 else -1), abs(float(ratio))
    simple = (
        Fraction(min(size, 1 / size)).limit_denominator(_SIMPLE) ** (1 if size < 1 else -1) if 0.05 < size < 20 else 1
    )
    factors = [Rational(simple), Rational(10) ** round(log10(size))]
    factors += [question.problem.period**n for n in (1, -1) if question.problem.period.is_number]
    factors = [sign * x for x in factors if x != 1 and abs(float(x) / size - 1) < 0.02]
    if question.symbols and not has_decimals:  # then any number can be told from chance
        factors.append(replace(a / b, question.comparer.evaluator(0, [a, b]).point))
    yield from (("constant_factor", entrywise(lambda x, c=factor: x / c, value)) for factor in factors)  # type: ignore[misc]
