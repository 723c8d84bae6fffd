"""Every digit that is given is right."""

import mpmath
import pytest
from sympy import Float, Matrix, Rational, Symbol, cos, exp, pi, sin, sqrt

import symctl as sc
from symctl.numeric.evaluation import Evaluator, Root
from symctl.reading.values import Reader
from tests.oracle import flat, sampled
from tests.plants import PLANTS, plant

STIFF = plant("-1 1 0; 0 -40 1; 0 0 -300", "0; 0; 1", "1 0 0")


@pytest.mark.parametrize(
    ("given", "period"),
    [
        (PLANTS["damped-pair-and-lag"], Rational(1, 10**12)),
        (PLANTS["irreducible-cubic"], Rational(1, 10**12)),
        (PLANTS["repeated-resonance"], Rational(1, 10**12)),
        (PLANTS["motor-with-inductance"], 20),
        (STIFF, 1),
    ],
)
def test_fifty_digits_where_much_cancels(given, period):
    report = sc.derive(**given).at(T=period)
    expected = sampled(*(Reader().matrix(text, "the plant") for text in given.values()), period)
    for name in ("F", "G", "R", "det_R", "det_O", "K"):
        for found, true in zip(flat(report.evalf(50)[name]), expected[name], strict=True):
            assert abs(found - true) <= abs(true) / 10**49, name
    assert report.verify(50)


def test_the_coefficients_of_the_transfer_function_keep_their_digits():
    # For 1/(s (s + 1)) the leading coefficient is T - 1 + exp(-T) = T^2/2 - T^3/6 + T^4/24 - ...
    T = Rational(1, 10**12)
    top, _ = sc.load("dc-motor").at(T=T).evalf(30)["Gz"].as_numer_denom()
    assert abs(top.coeff(sc.z) / (T**2 / 2 - T**3 / 6 + T**4 / 24) - 1) < 1e-29


def test_symbols_stay_among_the_decimals():
    assert sc.derive(A="-1/3", B=1).evalf(5)["F"] == Matrix([exp(-Float(Rational(1, 3), 5) * sc.T)])


def test_a_hidden_zero_is_zero_and_a_tiny_value_is_not():
    x = Rational(1, 3)
    zero, tiny = Evaluator().values([sin(x) ** 2 + cos(x) ** 2 - 1, sin(pi + Rational(1, 10**900), evaluate=False)], 20)
    assert zero == 0
    assert abs(tiny * 10**900 + 1) < 1e-19


def test_named_roots_evaluate_in_plain_sympy():
    a = Symbol("a")
    assert abs(Root(0, 1, 0, -a).subs(a, 2).evalf(60) - sqrt(2).evalf(60)) < 1e-58
    assert abs(Root(2, 1, 0, 0, -a).subs(a, 8).evalf(30) - (-1 - sqrt(-3)).evalf(30)) < 1e-28


def test_the_global_precision_is_left_alone():
    before = mpmath.mp.prec
    report = sc.derive(**PLANTS["irreducible-cubic"]).at(T=1)
    assert report.verify(200)
    assert len(str(report.evalf(200)["det_O"])) > 200
    assert mpmath.mp.prec == before


@pytest.mark.parametrize("digits", [0, -1, 2.5, "50", 10_001])
def test_a_number_of_digits_that_cannot_be_used(digits):
    with pytest.raises(sc.InputError, match="digits"):
        sc.load("dc-motor").evalf(digits)


def test_a_decimal_is_rounded_once():
    report = sc.derive(A="8.7805647", method="forward_euler", period=1)
    assert str(report.evalf(6)["F"][0]) == "9.78056"
