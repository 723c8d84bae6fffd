"""Problems with numbers: short exact values, right digits, and exact structure."""

import json
import pickle
import re

import pytest
import sympy
from sympy import Float, Interval, Matrix, Rational, exp

import symctl as sc
from symctl.control import transient
from symctl.numeric import runs
from tests.benchmarks.engineering import LINES, UNREADABLE
from tests.cli.test_commands import run
from tests.engineering import CART, PROBLEMS, SIXTH_ORDER, arguments
from tests.oracle import close, flat, sampled
from tests.random_problems import RandomProblem

# Seeds of loops that take thousands or millions of samples to settle; the plant of 556 is unstable.
SLOW_LOOPS = [pytest.param(seed, marks=pytest.mark.slow) for seed in (339, 518, 556, 919)]

CUBIC = "1/(s^3 + 2s^2 + 3s + 1)"
CUBIC_MATRICES = [[0, 1, 0], [0, 0, 1], [-1, -3, -2]], [0, 0, 1], [[1, 0, 0]]
QUICK = ("three-lags-gain", "cubic", "cart-pendulum", "dead-time-200")


def near(value, expected, digits):
    return abs(complex(sympy.N(value, 20)) - expected) <= abs(expected) * 10.0**-digits


@pytest.mark.parametrize("name", [pytest.param(x, marks=[pytest.mark.slow] * (x not in QUICK)) for x in PROBLEMS])
def test_the_command_prints_a_short_page_of_decimals(name):
    done = run("derive", *arguments(name))
    assert done.exit_code == 0, done.output
    assert len(done.stdout.splitlines()) <= LINES
    assert UNREADABLE.findall(done.stdout) == []


def test_a_result_prints_short_and_is_exact():
    report, expected = sc.derive(CUBIC, period=0.5), sampled(*CUBIC_MATRICES, Rational(1, 2))
    for name in ("F", "G", "Gz", "det_R", "det_O", "K"):
        assert len(str(report[name])) < 300
        assert not report[name].has(Float)
        assert close([x.subs(sc.z, Rational(7, 5)).evalf(120) for x in flat(report[name])], expected[name], 110), name


def test_doit_writes_the_closed_form_out():
    entry = sc.derive("10/(s(s+1)(s+5))", period=0.1)["F"][0, 2]
    by_hand = Rational(1, 5) - exp(Rational(-1, 10)) / 4 + exp(Rational(-1, 2)) / 20
    assert sympy.expand(entry.doit() - by_hand) == 0


def test_sympy_rounds_a_whole_result_rightly():
    top = sympy.numer(sc.derive("10/(s(s+1)(s+5))", period=0.1)["Gz"].evalf(4))
    assert str(top) == "0.00144*z**2 + 0.004981*z + 0.001067"


def test_structure_comes_from_the_exact_plant():
    assert sc.poles(sc.c2d("1/(s^2 (s^3 + 2s^2 + 3s + 1))", 1e-6)).count(1) == 2
    repeated = sc.poles(sc.c2d("1/(s^3 + 2s^2 + 3s + 1)^2", 0.1))
    assert (len(repeated), len(set(repeated))) == (6, 3)
    assert len(set(sc.poles(sc.c2d("1/((s^3 + 2s^2 + 3s + 1)(s^3 + 2s^2 + 3s + 1 + 1e-30))", 0.1)))) == 6
    assert sc.dcgain(sc.c2d(CUBIC, 0.1)) == 1


def test_the_way_back_finds_the_plant_as_it_was_typed():
    assert sc.d2c(sc.c2d(CUBIC, 0.1)).Gs == 1 / (sc.s**3 + 2 * sc.s**2 + 3 * sc.s + 1)
    assert Matrix(CUBIC_MATRICES[0]) == sc.d2c(sc.c2d(sc.ss(CUBIC), 0.1)).A


def test_a_sampled_system_can_be_pickled():
    system = sc.c2d(CUBIC, 0.5)
    assert pickle.loads(pickle.dumps(system)) == system


@pytest.mark.parametrize(
    ("plant", "period", "low", "high"),
    [  # from SciPy
        ("10/(s(s+1)(s+5))", 0.1, 0, 2.3207871),
        (CUBIC, 0.1, -1, 4.56555853),
        ("3.5 exp(-s)/(10s+1)", 0.1, Rational(-2, 7), 4.45311724),
        ("3.5 exp(-s)/(10s+1)", 0.01, Rational(-2, 7), 4.64921217),
    ],
)
def test_a_range_of_gain_is_one_line(plant, period, low, high):
    allowed = sc.gain_range(plant, period=period)
    assert isinstance(allowed, Interval)
    assert (allowed.start, len(str(allowed)) < 40) == (low, True)
    assert near(allowed.end, high, 7)


def test_the_cart_and_pendulum_has_the_gain_of_python_control():
    gain = sc.derive(**CART, sign=-1).evalf(4)["K"]
    assert list(map(str, gain)) == ["-168.5", "-59.35", "167.4", "30.96"]


def test_a_long_delay_needs_no_states():
    plant = sc.c2d("exp(-2s)/(s + 1)", 0.01)
    assert sc.poles(plant).count(0) == 200
    assert sc.stability(plant) == sc.stability(sc.feedback(plant)) == "asymptotically_stable"
    assert sc.stability(sc.feedback(sc.series(2, plant))) == "unstable"  # the limit of the gain is near 1.5
    assert sc.derive("exp(-2s)/(s + 1)", period=0.01).verify(30, "charpoly, eigenvalues, bibo_stable")


def test_an_error_does_not_depend_on_a_symbolic_period():
    assert sc.derive(CUBIC, Dz=0.25)["step_error"] == Rational(4, 5)
    assert sc.derive("2/(s (s^3 + 2s^2 + 3s + 1))", Dz=0.1)["ramp_error"] == 5


def test_a_printed_polynomial_keeps_its_roots_inside_the_circle():
    text = str(sc.derive(**PROBLEMS["aircraft-pitch"]).with_notation("decimal").evalf(4))
    b, c = map(float, re.search(r"\(z\^2 - ([\d.]+)\*z \+ ([\d.]+)\)", text).groups())
    assert c < 1
    assert 1 - b + c > 0


FIGURES = [f"{x}_{where}" for x in ("overshoot", "rise_time", "settling_time") for where in ("sampled", "continuous")]


@pytest.mark.slow
@pytest.mark.parametrize(
    "given",
    [
        {"Gs": CUBIC, "period": 0.02, "Dz": 2},
        {"Gs": "exp(-0.05s)/(s (s + 1) (s + 3))", "period": 0.02, "Dz": 0.3},
        {"Gs": "(s^2 + 3)/(s^2 + 0.9s + 2.2)", "period": 0.01, "Dz": "0.004/(z - 1)"},
    ],
)
def test_late_samples_are_passed_over_without_changing_a_figure(given, monkeypatch):
    report = sc.derive(**given)
    quick = [report[name] for name in FIGURES]
    monkeypatch.setattr(runs, "_MAX_STRIDING", 0)
    assert report.verify(30, FIGURES)  # by a run that stops at every sample
    monkeypatch.setattr(transient, "_MAX_EARLY", 10**6)
    slow = sc.derive(**given)
    assert close([x.evalf(45) for x in quick], [slow[name].evalf(45) for name in FIGURES])


@pytest.mark.slow
def test_a_very_short_period_gives_the_figures_of_the_continuous_loop():
    report = sc.derive("1/(s (s + 1))", period=1e-6, Dz=1)
    assert near(report["overshoot_continuous"], float(exp(-sympy.pi / sympy.sqrt(3))), 4)
    assert near(report["peak_time_continuous"], float(2 * sympy.pi / sympy.sqrt(3)), 4)
    assert report.verify(30, FIGURES)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", [*range(40), *SLOW_LOOPS])
def test_a_random_problem_agrees_with_mpmath(seed):
    problem = RandomProblem(seed)
    report, check, text = problem.solved()
    assert check, check
    assert problem.faults(report) == []
    assert "Root" not in text


def test_json_has_a_closed_form_or_else_long_decimals():
    def value(plant, name):
        done = run("derive", plant, "--period", "0.5", "--only", name, "--format", "json")
        return sympy.sympify(json.loads(done.stdout)["results"][name]["value"])

    short = value("10/(s(s+1)(s+5))", "det_O")
    assert not short.has(Float)
    assert close(
        [short.evalf(60)], sampled([[0, 1, 0], [0, 0, 1], [0, -5, -6]], [0, 0, 10], [[1, 0, 0]], "1/2")["det_O"]
    )
    A = Matrix(6, 6, lambda i, j: int(j == i + 1))
    A[5, :] = Matrix([[-Rational(x) for x in ("31.7", "88.13", "105.9", "71.26", "29.4", "7.31")]])
    expected = sampled(A, [0, 0, 0, 0, 0, 1], [[1, 0, 0, 0, 0, 0]], "1/2")["K"]
    assert close(value(SIXTH_ORDER, "K")[0], expected, 55)


@pytest.mark.slow
def test_the_largest_problems_finish():
    assert near(sc.derive("1/(s+1)^40", period=1)["G"][1], float(exp(-1) / sympy.factorial(39)), 12)
    assert sc.ztransform(list(range(1, 2001))).subs(sc.z, 1) == 2000 * 2001 // 2


def test_a_power_with_too_many_terms_is_refused():
    with pytest.raises(sc.CannotDeriveError, match="200,000 terms"):
        sc.derive("1/(s+(a+b+c+d+f)^200)")["F"]
