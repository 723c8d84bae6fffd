"""Systems to and from python-control, SciPy and SymPy; results as NumPy functions; pickles."""

import inspect
import pickle
import subprocess
import sys

import control
import mpmath
import numpy as np
import pytest
import sympy.physics.control as theirs
from numpy.testing import assert_allclose
from scipy import linalg, signal
from sympy import Interval, Matrix, Rational, Symbol, exp, symbols

import symctl as sc
from symctl import T, s, z
from tests.oracle import same

A, B, C, D = [[0, 1], [-2.5, -3]], [[0], [1]], [[1, 0]], [[0]]
p, a = symbols("p a")


@pytest.mark.parametrize(
    "system",
    [
        control.ss(A, B, C, D),
        control.tf([1], [1, 3, 2.5]),
        signal.StateSpace(A, B, C, D),
        signal.lti([1], [1, 3, 2.5]),
        signal.ZerosPolesGain([], [-1.5 + 0.5j, -1.5 - 0.5j], 1),
        theirs.StateSpace(*map(Matrix, (A, B, C, D))),
        theirs.TransferFunction(2, 2 * p**2 + 6 * p + 5, p),
        theirs.Feedback(theirs.TransferFunction(1, s**2 + 3 * s + 1.5, s)),
    ],
    ids=range(8),
)
def test_another_packages_system_serves_wherever_ours_does(system):
    for found in (sc.tf(system).Gs, sc.tf(sc.ss(system)).Gs, sc.derive(system)["Gs"], sc.derive(Gs=system)["Gs"]):
        assert same(found, "1/(s**2 + 3*s + 5/2)")
    assert sc.dcgain(sc.c2d(system)) == Rational(2, 5)


@pytest.mark.parametrize(
    ("system", "period"),
    [
        (control.tf([1], [1, -0.5], 0.1), Rational(1, 10)),
        (control.ss(0.5, 1, 1, 0, True), T),
        (signal.dlti([1], [1, -0.5], dt=0.1), Rational(1, 10)),
        (signal.dlti([], [0.5], 1), T),
        (theirs.TransferFunction(2, 2 * z - 1, z), T),
    ],
    ids=range(5),
)
def test_a_discrete_system_keeps_its_period(system, period):
    assert sc.tf(system).period == period
    assert same(sc.tf(system).Gz, "1/(z - 1/2)")


def test_a_controller_and_a_signal_may_come_from_there_too():
    loop = sc.derive(control.tf([1], [1, 0]), period=1, Dz=control.tf([0.5], [1], 1))
    assert loop["poles"] == [Rational(1, 2)]
    assert sc.ztransform(control.tf([1], [1, 0])) == z / (z - 1)
    assert sc.inverse_ztransform(control.tf([1, 0], [1, -2], 1)) == 2**sc.k
    assert sc.ctrb(control.ss(A, B, C, D)) == Matrix([[0, 1], [1, -3]])


def test_what_we_hand_over_is_what_they_compute_themselves():
    ours = sc.c2d(sc.ss("[0 1; -a -3]", B, C))
    expected = control.c2d(control.ss(A, B, C, D), 0.2)
    for found in (ours.to_control(a=2.5, T=0.2), ours.to_scipy(a=2.5, T=0.2)):
        assert found.dt == 0.2
        assert_allclose(np.c_[found.A, found.B], np.c_[expected.A, expected.B], rtol=1e-13)
    above, below, _ = signal.cont2discrete(([1], [1, 3, 2.5]), 0.2)
    function = sc.tf(ours).to_scipy(a=2.5, T=0.2)
    assert_allclose([*function.num, *function.den], [*above[0, 1:], *below], rtol=1e-11)
    assert_allclose(sc.recurrence(ours).to_control(a=2.5, T=0.2)(2j), expected(2j))
    assert_allclose(sc.ode("2 y' + y = u").to_control()(1j), 1 / (2j + 1))


def test_small_coefficients_are_kept():
    assert_allclose(sc.c2d("1/s^2", 1e-9).to_scipy().num, [5e-19, 5e-19])


def test_matrices_of_functions_go_both_ways():
    ours = sc.tf("[1/(s + 1), 2; 0, s/(s + 3)]")
    assert_allclose(ours.to_control()(1), [[0.5, 2], [0, 0.25]])
    assert sc.tf(ours.to_control()) == sc.tf(ours.to_sympy()) == ours


def test_sympy_gets_exact_values():
    function = sc.c2d("a/(s + a)").to_sympy()
    assert (function.num, function.den, function.var) == (1 - exp(-a * T), z - exp(-a * T), z)
    assert sc.ss("-a", 1, 1).to_sympy().state_matrix == Matrix([-a])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sc.c2d("1/(s + a)").to_control(a=1), "Give a number for T"),
        (lambda: sc.tf("1/s").to_control(b=1), "no parameter 'b'"),
        (lambda: sc.c2d("1/(s + a)").to_scipy(a=0, T=1), "no value there"),
        (lambda: sc.tf("exp(-s)/s").to_control(), "delay"),
        (lambda: sc.tf("[1/s, 1]").to_scipy(), "with ss first"),
        (lambda: sc.ss(1, 1, 1, period=1).to_sympy(), "with tf first"),
        (lambda: sc.tf(control.frd([1], [1])), "neither a state-space"),
        (lambda: sc.derive("1/(s + a)").lambdify("F", "a"), "each of T, a"),
    ],
)
def test_what_cannot_be_handed_over_says_why(call, message):
    with pytest.raises(sc.InputError, match=message):
        call()


def test_none_of_the_packages_is_needed():
    script = """
import sys
sys.modules.update(dict.fromkeys(["numpy", "scipy", "control", "matplotlib"]))
import symctl as sc
assert sc.derive("1/s").check("G", "T")
sc.tf("1/s").to_control()
"""
    assert (
        "pip install control" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )


def test_a_result_as_a_numpy_function_holds_through_every_special_case():
    F = sc.derive(A="[0 1; -w^2 -2*zeta*w]").lambdify("F", "zeta", "w", T)
    damping = np.array([-1, 0, 0.3, 1, 1 + 1e-13, 2])
    found = F(damping, 2, T=[[0.1], [3]])
    assert (found.shape, found.dtype) == ((2, 6, 2, 2), float)
    expected = [[linalg.expm(np.array([[0, 1], [-4, -4 * x]]) * period) for x in damping] for period in (0.1, 3)]
    assert_allclose(found, expected, rtol=1e-10)


def test_a_numpy_function_keeps_its_digits_where_floats_cancel():
    periods = 10.0 ** np.arange(-12, 3)
    with mpmath.workdps(60):
        expected = [float(x - 1 + mpmath.exp(-x)) for x in map(mpmath.mpf, periods)]
    assert_allclose(sc.derive("1/(s(s + 1))").lambdify("G")(periods)[:, 0, 0], expected, rtol=1e-10)


def test_every_kind_of_result_becomes_a_function():
    cubic = sc.derive(A="[0 1 0; 0 0 1; -lambda -2 -3]").lambdify("F")
    assert list(inspect.signature(cubic).parameters) == ["T", "lambda_"]
    assert_allclose(cubic(1, lambda_=5), linalg.expm([[0, 1, 0], [0, 0, 1], [-5, -2, -3]]), rtol=1e-10)
    system = sc.derive(Gz="1/(z - a)")
    assert_allclose(system.lambdify("pulse_response")(a=[[0], [-2]], k=range(4)), [[0, 1, 0, 0], [0, 1, -2, 4]])
    assert_allclose(system.lambdify("Gz")(1, [1j, 1]), [1 / (1j - 1), np.nan])
    assert system.lambdify("stable")([0.5, 1]).tolist() == [True, False]
    assert system.lambdify("stability")(1) == "marginally_stable"
    assert_allclose(sorted(sc.load("oscillator").lambdify("poles")(1), key=np.imag), np.exp([-1j, 1j]))
    assert np.isnan(sc.load("oscillator").lambdify("K")([0, -1, np.nan])).all()
    assert sc.derive(poly="z + K/a", gain="K", assume="a > 0").lambdify("gain_range")(2) == Interval.open(-2, 2)
    assert [x.tolist() for x in sc.derive(poly="z + a").lambdify("rows")(0.5)] == [[1, 0.5], [0.75]]


def test_systems_reports_and_what_they_return_can_be_pickled():
    def copied(x):
        return pickle.loads(pickle.dumps(x))

    systems = [sc.ss(A, B, C), sc.c2d("1/(s^3 + a s + 1)"), sc.ode("y' = u"), sc.recurrence("y(k) = y(k-1) + u(k)")]
    assert list(map(copied, systems)) == systems
    report = sc.derive(1 / (s + Symbol("b", positive=True)), period="h").with_notation("Phi").at(h=0.5).evalf(20)
    verdict, check, steps = report.check("F", "1"), report.verify(), report.steps("F")
    assert str(copied(report)) == str(report)
    assert (copied(verdict), copied(check), str(copied(steps))) == (verdict, check, str(steps))
    assert_allclose(copied(report.lambdify("F"))(2), [[np.exp(-1)]])
    loop = sc.load("servo-loop")
    assert copied(loop["peak_time_continuous"]).evalf(6) == copied(loop)["peak_time_continuous"].evalf(6)


@pytest.mark.parametrize("period", [0.01, 0.1, 0.2, 0.5, 1])
def test_an_integrator_that_was_sampled_in_floats_stays_one(period):
    """Behind a hold, 1/(s(s + 2)) keeps its velocity constant of 1/2."""
    plant = control.c2d(control.tf([1], [1, 2, 0]), period)
    with pytest.warns(UserWarning, match="taken to be exactly 1"):
        assert sc.stability(plant) == "marginally_stable"
        assert abs(sc.derive(plant, Dz=1)["ramp_error"] - 2) < 1e-9
        assert sc.poles(control.c2d(control.tf([1], [1, 2, 0, 0]), period)).count(1) == 2


def test_poles_that_crowd_near_one_are_not_moved_there():
    crowded = np.poly(np.exp(-1e-3 * np.arange(1, 6)))
    with pytest.warns(UserWarning, match="within rounding of z = 1"):
        assert sc.tf(control.tf([1], crowded, 1e-3)).Gz == sc.tf([1], crowded, 1e-3).Gz


@pytest.mark.parametrize("form", [control.tf, control.ss])
def test_other_poles_within_rounding_of_the_circle_bring_a_warning(form, recwarn):
    sc.tf(control.c2d(form(control.tf([1], [1, 3, 2])), 0.3))
    sc.tf(form(control.tf([1], [1, -1, 1], 0.3)))
    assert not recwarn
    with pytest.warns(UserWarning, match="within rounding of the unit circle"):
        sc.tf(form(control.tf([1], [1, -1.8226838519674275, 1.0000000000000002], 0.3)))


def test_a_loop_takes_the_period_of_its_controller():
    loop = sc.derive("1/s", Dz=control.tf([1], [1], 0.2))
    assert loop["poles"] == [Rational(4, 5)]
