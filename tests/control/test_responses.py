"""Closed-form responses equal the iterated recurrence."""

from random import Random

import pytest
from sympy import Eq, Function, Heaviside, KroneckerDelta, Matrix, Rational, Symbol, cos, exp, fibonacci, pi

import symctl as sc
from symctl import T, k, t
from tests.control.test_random_plants import random_plant
from tests.oracle import close, parse, same, values
from tests.plants import PLANTS


def at(value, n, **point):
    return values(value.subs(k, n), point)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_a_random_discrete_system_follows_its_recurrence(seed):
    F, G, H = random_plant(300 + seed)
    random = Random(seed)
    x = Matrix([random.randint(-2, 2) for _ in G])
    u = random.choice([k, (-1) ** k, Rational(1, 2) ** k, cos(pi * k / 2), 2 + KroneckerDelta(k, 1)])
    report = sc.derive(F=F, G=G, H=H, D=2, x0=x, u=u)
    power, state, output = report["F_power"], report["x"], report["y"]
    for n in range(7):
        assert close(at(power, n), list(F**n))
        assert close(at(state, n), list(x))
        assert close(at(output, n), [(H * x)[0] + 2 * u.subs(k, n)])
        x = F * x + G * u.subs(k, n)
    assert report.verify(30)


def test_the_powers_of_a_nilpotent_and_of_a_defective_matrix():
    assert sc.matrix_power("[0 1; 0 0]") == Matrix(
        [[KroneckerDelta(k, 0), KroneckerDelta(k, 1)], [0, KroneckerDelta(k, 0)]]
    )
    assert same(sc.matrix_power("[a 1; 0 a]"), "[[a**k, k*a**(k - 1)], [0, a**k]]")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["servo", "oscillator", "damped-pair-and-lag", "irreducible-cubic"])
def test_the_responses_of_a_sampled_plant(name):
    order = PLANTS[name]["B"].count(";") + 1
    report = sc.derive(**PLANTS[name], x0=[1] * order, u="(1/2)^k", intervals="[h1, h2]")
    wanted = ["F_power", "pulse_response", "step", "ramp", "x", "y", "y_between", "F_uneven", "G_uneven", "eigenvalues"]
    check = report.verify(30, only=wanted)
    assert check, check
    assert list(check.confirmed) == wanted


def test_between_the_samples_a_held_step_gives_the_continuous_step_response():
    assert same(sc.derive("1/(s+1)", u=1)["y_between"], 1 - exp(-k * T - t))


def test_uneven_intervals():
    F, G = sc.transition(sc.ss(**PLANTS["double-integrator"]), "[p, q]")
    assert same(F, "[[1, p + q], [0, 1]]")
    assert same(G, "[[p**2/2 + p*q, q**2/2], [p, q]]")


def test_a_parameter_k_leaves_the_counting_to_n():
    assert sc.step_response("k/s") == k * Symbol("n") * T


y, u = Function("y"), Function("u")


@pytest.mark.parametrize(
    "equation",
    [
        "y(k) = y(k-1)/2 + 3 u(k-1)",
        "y[k+1] - 0.5*y[k] = 3*u[k]",
        "y_k = 1/2 y_{k-1} + 3u_{k-1}",
        "y(kT + T) = y(kT)/2 + 3 u(kT)",
        "2 x[n] - x[n-1] = 6 e[n-1]",
        "u(k) = u(k-1)/2 + 3 y(k-1)",
        Eq(y(k + 1), y(k) / 2 + 3 * u(k)),
    ],
)
def test_one_recurrence_in_many_spellings(equation):
    assert sc.derive(equation)["Gz"] == 3 / (sc.z - Rational(1, 2))


def test_a_recurrence_to_and_from_state_space():
    system = sc.recurrence("y(k) = -a1 y(k-1) - a2 y(k-2) + b0 u(k) + b1 u(k-1)")
    back = sc.recurrence(sc.ss(system))
    assert (back.a, back.b) == (system.a, system.b) == (parse("(1, a1, a2)"), parse("(b0, b1)"))


@pytest.mark.parametrize("initial", [[0, 1], "F(1) = 1, F(2) = 1", "F[-1] = 1; F[-2] = -1", {5: 5, 6: 8}])
def test_fibonacci_from_any_two_values(initial):
    report = sc.derive(recurrence="F(k+2) = F(k+1) + F(k)", initial=initial)
    assert close([at(report["y"], n)[0] for n in range(10)], list(map(fibonacci, range(10))))
    assert report.verify(only="y")


def test_a_forcing_term_an_input_and_initial_values_together():
    report = sc.derive(recurrence="y(k) - y(k-1)/2 = u(k-1) + k", u="2^k", initial="y(-1) = 4")
    value = 4
    for n in range(8):
        value = Rational(value, 2) + (2 ** (n - 1) if n else 0) + n
        assert close(at(report["y"], n), [value])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"recurrence": "y(k) = y(k-1)^2"}, "must be linear"),
        ({"recurrence": "y(k) = k y(k-1)"}, "constant coefficients"),
        ({"recurrence": "y(k) = u(k+1)"}, "not causal"),
        ({"recurrence": "y(k) = y(k-1/2)"}, "whole number"),
        ({"recurrence": "y(k) = u(k) + v(k)"}, "one output and one input"),
        ({"recurrence": "y(k) = y(k-1) + y(k-2)", "initial": [1]}, "needs 2 values in a row"),
        ({"F": "eye(2)", "H": "[1 0]", "x0": [1, 2, 3]}, "x0 has 3 entries"),
        ({"Gz": "1/z", "delay": 1}, "does not go with Gz"),
        ({"Gz": "1/z"}, "needs x0, u or initial"),
    ],
)
def test_a_problem_that_cannot_be_used(given, message):
    with pytest.raises(sc.InputError, match=message):
        sc.derive(**given)["y"]


def test_a_delayed_step_response_settles_at_the_plain_gain():
    step = sc.derive("2 exp(-0.35 s)/((s+1)(s+4))", period=0.2)["step"]
    assert step.subs(Heaviside(k - 2, 1), 1).as_independent(k, as_Add=True)[0] == Rational(1, 2)


def test_a_pole_joins_its_own_power():
    a, b = Symbol("a"), Symbol("b")
    assert sc.step_response("(1 - a) z/(z - a)") == 1 - a ** (k + 1)
    assert sc.inverse_ztransform("z^2/((z - a)(z - b))") == (a ** (k + 1) - b ** (k + 1)) / (a - b)
