"""Each method works its own way to the right result, and the check catches a slip in any of its steps."""

import pytest
import sympy
from sympy import ImmutableMatrix, Matrix, Rational, Symbol, cos, exp, sin

import symctl as sc
from symctl import T, k, s, t, z
from symctl.algebra.monomials import by_power
from symctl.operators import is_written, plus
from symctl.problems.methods.checking import Checker
from symctl.problems.methods.table import TABLE, worked
from symctl.problems.results import look_up
from symctl.problems.results.result import Conditional
from tests.oracle import flat, same

MOTOR = {"A": "[-1 0; 1 0]", "B": "[1; 0]", "C": "[0 1]"}
OSCILLATOR = {"A": "[0 1; -1 0]", "B": "[0; 1]", "C": "[1 0]"}
MASS = {"A": "[0 1; 0 0]", "B": "[0; 1]", "C": "[1 0]"}
THIRD = {"F": "[1 1 0; 0 1/2 1; 0 0 2]", "G": "[0; 0; 1]", "H": "[1 0 0]", "wanted_poles": "[0, 1/2, -1/2]"}
LAG = {"Gs": "1/(s + 2)", "method": "tustin"}
TWO_POLES = {"Fz": "z/((z - 1) (z - 1/2))", "count": 3}
LOOP = {"Gs": "1/(s (s + 1))", "Dz": "1/2", "period": 1, "max_overshoot": "10%", "max_ramp_error": 3}
LOOP |= {"min_gain_margin": 2, "min_phase_margin": 30, "max_rise_time": 1, "max_settling_time": 20}
LOOP |= {"max_step_error": 0, "max_parabola_error": 1}
CUBIC = {"Gs": "1/(s^3 + 2 s^2 + 3 s + 1)", "period": 0.5}

CASES = [
    *((OSCILLATOR, "F", x) for x in ("series", "laplace", "diagonalisation", "cayley_hamilton")),
    *((MASS, "F", x) for x in ("series", "jordan", "cayley_hamilton")),
    *((OSCILLATOR, "G", x) for x in ("integral", "inverse")),
    *((MOTOR, "Gz", x) for x in ("resolvent", "step_invariance")),
    *((LAG, name, "substitution") for name in ("F", "G", "Gz")),
    ({"recurrence": "y(k) = y(k-1)/2 + u(k-1)"}, "Gz", "recurrence"),
    *((MOTOR, name, None) for name in ("H", "Gs", "R", "O", "charpoly", "closed_loop")),
    *((OSCILLATOR, "det_R", x) for x in ("expansion", "eigenvalues")),
    (OSCILLATOR, "pathological_periods", None),
    *((plant, "K", x) for plant in (OSCILLATOR, THIRD) for x in ("coefficients", "canonical", "ackermann")),
    *((MASS, name, x) for name, x in (("L", "ackermann"), ("L_current", "canonical"), ("L_reduced", "coefficients"))),
    (MOTOR, "F_power", "exponential"),
    *(({"F": "[1/2 1; 0 2]"}, "F_power", x) for x in ("ztransform", "diagonalisation", "cayley_hamilton")),
    ({"matrix": "[2 1; 0 2]", "function": "log(x)"}, "value", "jordan"),
    *(({"f": "k (1/2)^k + cos(2 k) step(k - 1)"}, "Fz", x) for x in ("sum", "table")),
    ({"Fs": "1/(s (s + 1))"}, "Fz", "table"),
    *((TWO_POLES, "f", x) for x in ("partial_fractions", "residues")),
    *((TWO_POLES, "samples", x) for x in ("long_division", "recurrence")),
    (TWO_POLES, "final_value", None),
    ({"recurrence": "y(k+2) = y(k+1) + y(k)", "initial": [0, 1]}, "y", None),
    *(({"poly": x}, "stable", "jury") for x in ("z^3 - z^2/2 + z/4 + 1/8", "z^3 + 3z^2 - z + 1", "z^2 + 1")),
    *((LOOP, name, None) for name in ("closed_loop_Gz", "overshoot_sampled", "overshoot_rule", "meets_overshoot")),
    *((LOOP, name, None) for name in ("meets_ramp_error", "gain_margin", "damping_ratio", "rise_time_continuous")),
    (LOOP, "ramp_error", None),
    (LAG, "difference_equation", None),
    ({"Gs": "1/(s (s + 2))", "period": 0.2, "observer_poles": "[0.4, 0.5]"}, "compensator", None),
    *(({"Gs": "exp(-0.25 s)/(s + 1)", "period": 0.1}, name, None) for name in ("F", "G", "Gz")),
    ({"Gz": "1/((z - 0.5) (z - 0.8))"}, "stability", None),
    ({"Gs": "3.5 exp(-s)/(10 s + 1)", "period": 0.1, "Dz": "K"}, "gain_range", None),
    *((CUBIC, name, None) for name in ("F", "G", "Gz", "det_R", "K")),
    ({"Gs": "K/(s + 1)", "Dz": 1}, "gain_range", "conditions"),
    *(({"poly": x}, "gain_range", "conditions") for x in ("z^2 + (K - 1) z + K/2", "2z^3 - z^2 + K z + 1/2")),
]


def case_name(value):
    return next(iter(value.values())) if isinstance(value, dict) else value


def working_for(given, name, method):
    report = sc.derive(**given)
    return worked(report._solution, look_up(report._problem, name), method)


def slipped(side):
    """Return a side that is slightly off in one place."""
    slip = Rational(1, 10**9)
    if not side.is_Matrix:
        return plus(side, slip)
    return plus(side, ImmutableMatrix(*side.shape, lambda i, j: slip * int((i + 1, j + 1) == side.shape)))


@pytest.mark.parametrize(("given", "name", "method"), CASES, ids=case_name)
def test_the_check_passes_a_method_and_catches_a_slip_in_each_step(given, name, method):
    _, working = working_for(given, name, method)
    checker, chains, names = Checker(working.solution), working.chains, working.problem.scope.names.definitions
    assert checker.fault(working, chains, names) is None
    for i, chain in enumerate(chains):
        if len(chain.sides) == 1:
            wrong = chain._replace(bound=({"<": ">", ">": "<"}[chain.bound[0]], chain.bound[1]))
        else:
            wrong = chain._replace(sides=(*chain.sides[:-1], slipped(chain.sides[-1])))
        others = [x for x in chains if x is not chain and (x.defines or chain.defines)]
        assert checker.fault(working, [wrong, *others], names) is not None, f"step {i + 1}"


def test_the_cases_cover_every_method():
    covered = {working_for(*case)[0].work for case in CASES}
    assert {method.work for table in TABLE.values() for methods in table.values() for method in methods} <= covered


@pytest.mark.parametrize(
    ("name", "method"),
    [("F", "laplace"), ("F", "cayley_hamilton"), ("G", "integral"), ("Gz", "step_invariance"), ("K", "canonical")],
)
def test_a_method_does_not_take_the_engine_on_trust(name, method, monkeypatch):
    """With a wrong result in the report, the method's own last line no longer matches it."""
    report = sc.derive(**MOTOR)
    solution, result = report._solution, look_up(report._problem, name)
    solution._outcomes[result] = Conditional(solution.outcome(result).value * 2)
    monkeypatch.setattr(solution, "fresh", lambda: solution)
    _, working = worked(solution, result, method)
    last = working.chains[-1]
    own = last._replace(sides=last.sides[-2:])
    assert Checker(solution).fault(working, [*(x for x in working.chains if x.defines), own], {}) is own
    with pytest.raises(sc.CannotDeriveError, match="withheld"):
        report.steps(name, method)
    with pytest.raises(sc.CannotDeriveError, match="No notes were written"):
        report.notes(only=name)


def test_steps_that_fail_are_left_out_of_notes(monkeypatch):
    monkeypatch.setattr("symctl.problems.methods.resolvent.crossed", lambda _: s**2 + 7)
    source = sc.derive(**OSCILLATOR).notes(only="F")
    assert "% NOT CONFIRMED: the steps for F by laplace are left out" in source
    assert "7" not in source
    assert r"F &= \begin{bmatrix} \cos(T) & \sin(T)" in source


@pytest.mark.parametrize(
    ("given", "name", "method", "expected"),
    [
        (MOTOR, "F", "laplace", Matrix([[1 / (s + 1), 0], [1 / (s * (s + 1)), 1 / s]])),
        (MOTOR, "F", "cayley_hamilton", 1 - exp(-T)),
        (MOTOR, "G", "integral", Matrix([exp(-t), 1 - exp(-t)])),
        (MOTOR, "Gz", "step_invariance", t - 1 + exp(-t)),
        (OSCILLATOR, "F", "diagonalisation", Matrix([[sympy.I, 0], [0, -sympy.I]])),
        (OSCILLATOR, "Gz", "resolvent", Matrix([[z - cos(T), sin(T)], [-sin(T), z - cos(T)]])),
        (MASS, "K", "ackermann", Matrix([[1 / T**2, -1 / (2 * T)]])),
        (MASS, "K", "canonical", Matrix([[1, -2]])),
        (TWO_POLES, "f", "residues", -2 * Rational(1, 2) ** k),
        ({"poly": "2z^2 + z + 1"}, "stable", "jury", 3 * z / 2 + Rational(1, 2)),
    ],
)
def test_a_line_worked_by_hand_is_among_the_steps(given, name, method, expected):
    found = [side for step in sc.derive(**given).steps(name, method) for side in step.sides]
    explicit = (x for x in found if isinstance(x, sympy.MatrixBase) or not is_written(x))
    alike = (x for x in explicit if getattr(x, "shape", None) == getattr(expected, "shape", None))
    assert any(all(sympy.simplify(a - b) == 0 for a, b in zip(flat(x), flat(expected), strict=True)) for x in alike)


@pytest.mark.parametrize(
    ("given", "name", "method"),
    [
        (MASS, "F", "series"),
        ({"A": "[-a 1; 0 -a]"}, "F", "series"),
        (OSCILLATOR, "F", "laplace"),
        (OSCILLATOR, "Gz", "resolvent"),
        ({"Gs": "1/(s + 1)"}, "Gz", "step_invariance"),
        (LAG, "Gz", "substitution"),
        (MASS, "K", "coefficients"),
        (THIRD, "K", "ackermann"),
        (TWO_POLES, "f", "partial_fractions"),
    ],
)
def test_without_a_method_it_chooses_as_a_teacher_would(given, name, method):
    assert sc.derive(**given).steps(name).method == method


@pytest.mark.parametrize(
    ("given", "name", "method", "reason"),
    [
        ({"Gs": "1/(s (s + 1) (s + 2))"}, "F", "series", "no power of A is zero.*The method laplace does"),
        (MASS, "F", "diagonalization", "too few eigenvectors"),
        (MASS, "G", "inverse", "A has no inverse"),
        (MASS, "Gz", "tustin", "Euler's and Tustin's rules"),
        ({**MASS, "B": "[1 0; 0 1]"}, "K", None, "one input"),
        ({"Gs": "exp(-s T)/s"}, "F", "laplace", "delay"),
        ({"Gs": "1/s^9"}, "F", None, "more than 8 states"),
        (MASS, "rank_R", None, "no steps for rank_R"),
    ],
)
def test_a_method_that_does_not_apply_says_why(given, name, method, reason):
    with pytest.raises(sc.CannotDeriveError, match=reason):
        sc.derive(**given).steps(name, method)


def test_an_unknown_method_and_a_result_that_does_not_exist():
    with pytest.raises(sc.InputError, match="Did you mean laplace"):
        sc.derive(**MASS).steps("F", "laplac")
    with pytest.raises(sc.DoesNotExistError, match="not reachable"):
        sc.derive(**OSCILLATOR).at(T="pi").steps("K")


def test_steps_are_self_contained_sympy():
    a = Symbol("a", positive=True)
    steps = sc.derive(A=[[0, 1], [-2, -a]], B=[0, 1], C=[1, 0]).steps("K")
    assert all(step.sentence and isinstance(step.equation, sympy.Eq) for step in steps)
    assert steps[-1].equation.rhs.free_symbols == {a, T}
    assert all(sympy.latex(step.equation) and str(step.equation) for step in steps)
    assert [step.sentence for step in steps[:2]] == [steps[0].sentence, steps[1].sentence]
    assert same(steps[-1].equation.rhs, sc.derive(A=[[0, 1], [-2, -a]], B=[0, 1])["K"])


def test_the_terminal_latex_and_jupyter_show_the_same_steps():
    steps = sc.derive(**MOTOR).steps("G")
    for text in (str(steps), steps.latex(), steps._repr_markdown_()):
        assert all(step.sentence in text for step in steps)


@pytest.mark.parametrize("period", ["1e-40", "300"])
def test_the_check_copes_with_cancellation_and_stiffness(period):
    report = sc.derive("1/((s + 1) (s + 3))", period=period)
    assert same(report.steps("G")[-1].equation.rhs, report["G"])
    _, working = worked(report._solution, look_up(report._problem, "G"), None)
    last = working.chains[-1]
    wrong = last._replace(sides=(last.sides[0], ImmutableMatrix([last.sides[-1][0], last.sides[-1][1] * 2])))
    assert Checker(report._solution).fault(working, [wrong], {}) is wrong


@pytest.mark.parametrize(
    "poly", ["2z + K", "z^2 + (K - 1) z + K/2", "2z^3 - z^2 + K z + 1/2", "z^3 + K z^2 - z/2 + K/3"]
)
def test_jurys_conditions_hold_exactly_where_the_roots_are_inside(poly):
    report, K = sc.jury(poly, "K"), Symbol("K")
    tests = [x.sides[-1] for x in report.steps("gain_range", "conditions") if str(x.sides[0]).startswith("c_")]
    for gain in (Rational(n, 7) + Rational(1, 100) for n in range(-21, 22)):
        roots = sympy.Poly(report._problem.poly.subs(K, gain), z).nroots()
        assert all(x.subs(K, gain) > 0 for x in tests) == all(abs(x) < 1 for x in roots)


def test_the_bound_of_a_condition_is_not_taken_on_trust(monkeypatch):
    def with_a_slip(value, index):
        return {power: part * (power + 1) for power, part in by_power(value, index).items()}

    monkeypatch.setattr("symctl.problems.methods.stability.by_power", with_a_slip)
    with pytest.raises(sc.CannotDeriveError, match="mpmath does not confirm"):
        sc.jury("z^2 + (K - 1) z + K/2").steps("gain_range", "conditions")
