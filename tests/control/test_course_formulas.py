"""The course's formulas that are no problem of their own, each beside the misprint that it must not be."""

import pytest
from sympy import I, Rational, Symbol, exp, pi, series, symbols

import symctl as sc
from symctl import T, k, z
from tests.oracle import same

sigma, omega, n = symbols("sigma omega n")


def test_two_lags_behind_one_hold_are_not_the_product_of_their_transforms():
    joined = sc.c2d(sc.series("1/(s + 1)", "1/(s + 2)")).Gz
    product = sc.c2d("1/(s + 1)").Gz * sc.ztransform("1/(s + 2)")
    assert same(joined, "(1 - exp(-T))**2*(z + exp(-T))/(2*(z - exp(-T))*(z - exp(-2*T)))")
    assert same(product, "(1 - exp(-T))*z/((z - exp(-T))*(z - exp(-2*T)))")


def test_the_hold_as_a_filter():
    hold, (gain, phase) = sc.parallel("1/s", "-exp(-s*T)/s").Gs, sc.hold_response("omega")
    assert same(hold, "(1 - exp(-s*T))/s")
    assert not same(hold, "(1 - exp(s*T))/s")
    assert same(gain * exp(I * phase), "(1 - exp(-I*omega*T))/(I*omega)")
    assert same(gain, "2*sin(omega*T/2)/omega")
    assert not same(gain, "sin(omega*T)/omega")


@pytest.mark.parametrize(("frequency", "degrees"), [("pi/(30 T)", -3), ("pi/(15 T)", -6)])
def test_the_hold_lags_by_half_a_period(frequency, degrees):
    assert sc.hold_response(frequency)[1] * 180 / pi == degrees


def test_a_pole_its_image_and_its_aliases():
    pole = -sigma + I * omega
    assert same(sc.z_pole(pole), exp(-sigma * T) * exp(I * omega * T))
    assert same(sc.aliases(pole), pole + 2 * I * pi * n / T)
    assert not same(sc.aliases(pole), (pole + 2 * I * pi * n) / T)
    report = sc.derive(sc.zpk([], [pole, pole.subs(I, -I)], 1), assume="sigma > 0, omega > 0")
    assert (report["stable"], report["longest_period"]) == (True, pi / omega)


def test_the_step_from_its_contour_integral():
    quotient = sc.ztransform(1) / z
    assert sc.derive(Gz=quotient)["residues"] == [1]
    assert series(quotient, z, 0, 3).removeO() == -(1 + z + z**2) != -(1 + 1 / z + 1 / z**2)


def test_a_sequence_from_its_recurrence():
    equation = sc.recurrence("(1 + 2/z)/(1 - 2/z)")
    assert (equation.a, equation.b) == ((1, -2), (1, 2))


def test_the_pulse_response_of_the_trapezoidal_rule():
    report = sc.derive(Fz=sc.load("trapezoidal-rule")["Gz"], count=4)
    assert (report["samples"], report["roc_radius"]) == ([T / 2, T, T, T], 1)


def test_convolution_multiplies_transforms():
    found = sc.convolve("[1, 1.2, 1.3]", "[1, 0.5, 0.3, 0.2, 0.1]")
    assert found == [Rational(x, 100) for x in (100, 170, 220, 121, 73, 38, 13)]
    assert same(sc.ztransform(sc.convolve(Symbol("a") ** k, "b^k")), "z**2/((z - a)*(z - b))")
