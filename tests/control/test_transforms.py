"""The z-transform and its inverse."""

from math import factorial
from random import Random

import pytest
from sympy import (
    Abs,
    CRootOf,
    Ge,
    Heaviside,
    I,
    KroneckerDelta,
    Le,
    Lt,
    Rational,
    Symbol,
    acos,
    cos,
    cosh,
    diff,
    exp,
    pi,
    sin,
    sinh,
)

import symctl as sc
from symctl import T, k, z
from symctl.numeric.evaluation import Root
from tests.oracle import close, parse, same, values

a, tau, n = map(Symbol, ("a", "tau", "n"))


def first(f, count=12, **point):
    return [values(f.subs(k, i) + 0 * k, point)[0] for i in range(count)]


@pytest.mark.parametrize(
    ("f", "Fz"),
    [
        ("delta(k)", "1"),
        ("1", "z/(z - 1)"),
        ("1(k - 2)", "1/(z*(z - 1))"),
        ("n*0.5^n", "2*z/(2*z - 1)**2"),
        ("t^2/2", "T**2*z*(z + 1)/(2*(z - 1)**3)"),
        ("k a^(-k)", "a*z/(a*z - 1)**2"),
        ("r^k cos(k theta)", "z*(z - r*cos(theta))/(z**2 - 2*r*cos(theta)*z + r**2)"),
        ("sinh(a t)", "z*sinh(a*T)/(z**2 - 2*cosh(a*T)*z + 1)"),
        ("cos(pi k)", "z/(z + 1)"),
        ("sin(k)^2 + cos(k)^2", "z/(z - 1)"),
        ("binomial(k, 2)", "z/(z - 1)**3"),
        ("k^2 (2+3j)^k", "z*(2 + 3*I)*(z + 2 + 3*I)/(z - 2 - 3*I)**3"),
        ("[1.5, 1.6, 1.7]", "3/2 + 8/(5*z) + 17/(10*z**2)"),
        ("step(k) - step(k - 3)", "1 + 1/z + 1/z**2"),
        ("k step(2 - k)", "1/z + 2/z**2"),
        ("a^(k+2) step(k + 2)", "a**2*z/(z - a)"),
        ("a^(k - 500) step(k - 500)", "z**-499/(z - a)"),
        ("exp(-(t - 1.5 T)) step(t - 1.5 T)", "exp(-T/2)/(z*(z - exp(-T)))"),
        ("(1 - exp(-s T))/s^2", "T/(z - 1)"),
        ("exp(-s T/4)/(s + 1)", "exp(-3*T/4)/(z - exp(-T))"),
    ],
)
def test_a_pair_from_the_table(f, Fz):
    assert same(sc.ztransform(f) + 0 * z, Fz)


@pytest.mark.parametrize("m", range(1, 9))
def test_the_rows_with_a_symbolic_order(m):
    book = (-1) ** (m - 1) * diff(z / (z - exp(-a * T)), a, m - 1) / factorial(m - 1)
    for given in ({"f": "t^(m-1) exp(-a t)/factorial(m-1)"}, {"Fs": "1/(s + a)^m"}):
        report = sc.derive(**given)
        with pytest.raises(sc.CannotDeriveError):
            report["Fz"]
        assert same(report.at(m=m)["Fz"], book)
        assert same(report.at(m=m, a=0)["Fz"], book.subs(a, 0))


def test_a_symbolic_shift_says_what_it_takes_for_granted():
    whole = sc.derive(f="a^(k - n) step(k - n)")
    assert whole["Fz"] == z ** (1 - n) / (z - a)
    assert Ge(n, 0) in whole.conditions
    assert sc.inverse_ztransform(whole["Fz"]) == a ** (k - n) * Heaviside(k - n, 1)
    fractional = sc.derive(f="exp(-a (t - tau)) step(t - tau)")
    assert same(fractional["Fz"], "exp(-a*(T - tau))/(z - exp(-a*T))")
    assert Le(tau, T) in fractional.conditions
    assert same(fractional.at(tau=0)["Fz"], "z/(z - exp(-a*T))")
    assert sc.ztransform("step(t - tau)", assume="2T < tau <= 3T") == 1 / (z**2 * (z - 1))
    assert whole.verify()
    assert fractional.verify()


@pytest.mark.parametrize("f", ["1/(k + 1)", "2^(k^2)", "sin(k^2)", "sqrt(k)", "tan(k)", "1/factorial(k)", "abs(k - 2)"])
def test_a_sequence_outside_the_class_is_refused(f):
    with pytest.raises(sc.CannotDeriveError, match="cannot derive the z-transform"):
        sc.ztransform(f)


def random_sequence(seed):
    random = Random(seed)

    def factor():
        w = random.choice([1, 2, pi / 3, pi / 2, a])
        shift = random.randint(1, 4)
        return random.choice(
            [
                *(k, k + shift, Rational(random.choice([-3, -1, 1, 3]), 2) ** k, exp(-k / 2), a**k),
                *(cos(w * k), sin(w * k + random.randint(0, 1)), cosh(k), sinh(k / 2)),
                *(Heaviside(k - shift, 1), 1 + KroneckerDelta(k, shift)),
            ]
        )

    return sum(random.randint(1, 3) * factor() * factor() for _ in range(random.randint(1, 2)))


@pytest.mark.parametrize("seed", range(40))
def test_the_transform_and_its_inverse_undo_each_other(seed):
    f = random_sequence(seed)
    report = sc.derive(f=f)
    assert report.verify(30, only="Fz, roc_radius")
    back = sc.inverse_ztransform(report["Fz"])
    assert not back.has(I)
    assert close(first(back, a="7/10"), first(f, a="7/10"))


@pytest.mark.parametrize(
    ("Fz", "f"),
    [
        ("(1 - 1/z)/(1 + 1/z)", 2 * (-1) ** k - KroneckerDelta(k, 0)),
        ("z sin(a T)/(z^2 - 2z cos(a T) + 1)", sin(a * k * T)),
        ("T z exp(-a T)/(z - exp(-a T))^2", k * T * exp(-a * k * T)),
        ("z^-2 z/(z - 1)", Heaviside(k - 2, 1)),
        ("(z^3 + 3z^2)/z^5", KroneckerDelta(k, 2) + 3 * KroneckerDelta(k, 3)),
        ("z (z - 1/2)/(z^2 - z + 1)", cos(pi * k / 3)),
        ("z^-3000/(1 - 1/z)", Heaviside(k - 3000, 1)),
    ],
)
def test_an_inverse_in_the_books_form(Fz, f):
    assert sc.inverse_ztransform(Fz) == f


@pytest.mark.parametrize(
    "Fz",
    ["1/(z^2 + z + 1)^2", "(z^2 + z)/(z^2 - 3z + 4)", "z/(z^3 - z - 1)", "(z + b)/(z (z^2 + p z + q))", "1/(z^4 + 1)"],
)
def test_every_result_of_an_inverse_is_confirmed(Fz):
    check = sc.derive(Fz=Fz).verify(only="all")
    assert check
    assert {"f", "samples", "partial_fractions", "poles", "roc_radius"} <= set(check.confirmed)


@pytest.mark.parametrize("Fz", ["1/(1 - z^-5)", "1/(1 - z^-7)", "z/(z^5 - 1/2)", "(z + 2)/(z^3 + a)", "z^2/(z^12 + 1)"])
def test_a_comb_has_plain_angles(Fz):
    report = sc.derive(Fz=Fz)
    assert not report["f"].has(Root, CRootOf, acos)
    assert report.verify(30, only="f, poles")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sc.ztransform("step(j - 2)"), "real argument"),
        (lambda: sc.ztransform("step(t - 2T)", 0.5), "holds T, but the period is 1/2"),
        (lambda: sc.ztransform("(1 - exp(-s T))/s^2", 1), "holds T"),
        (lambda: sc.c2d("1/s", 1, delay="2T"), "holds T"),
        (lambda: sc.c2d("1/s", "tustin"), "is a method"),
        (lambda: sc.ztransform("H(k - 1)"), "no function H"),
        (lambda: sc.ztransform("cos(k) v[k]"), "no function v"),
        (lambda: sc.final_value("1 - 0.5^k"), "holds k and no z"),
        (lambda: sc.ramp_response("z^2/(z - 1)"), "degree 2 in z and its denominator degree 1"),
        (lambda: sc.d2c("1/(z^2 - a^2)"), "no such values were found"),
    ],
)
def test_what_could_be_misread_is_refused(call, message):
    with pytest.raises(sc.SymctlError, match=message):
        call()


def test_a_function_that_is_not_causal():
    with pytest.raises(sc.DoesNotExistError, match="not causal"):
        sc.inverse_ztransform("z^2/(z - 1)")


def test_the_region_of_convergence():
    assert sc.derive(f="2^k + (-3)^k + cos(k)")["roc_radius"] == 3
    assert sc.derive(f="r^k sin(k)")["roc_radius"] == Abs(Symbol("r"))
    assert sc.derive(f="[1, 2]")["roc_radius"] == 0


@pytest.mark.parametrize("Fz", ["z/(z + 1)", "z/(z - 1)^2", "z/(z - 2)", "z/(z^2 + 1)", "z/(z^2 - 2z cos(a) + 1)"])
def test_the_final_value_theorem_is_refused_where_it_does_not_apply(Fz):
    with pytest.raises(sc.DoesNotExistError, match="does not apply"):
        sc.final_value(Fz)


def test_a_final_value_that_depends_on_a_parameter():
    report = sc.derive(f="1 - exp(-a t)")
    assert report["final_value"] == 1
    assert Lt(exp(-a * T), 1) in report.conditions
    with pytest.raises(sc.CannotDeriveError, match="only if"):
        sc.final_value(report["Fz"])
    assert sc.final_value(report["Fz"], assume="a > 0") == 1
    assert sc.final_value("z/(z - 1/2)") == 0


def test_convolution():
    assert sc.convolve("[1 1.2 1.3]", [1, 0.5]) == list(parse("[1, 1.7, 1.9, 0.65]"))
    assert close(first(sc.convolve("a^k", "b^k"), a=2, b=3), [3 ** (i + 1) - 2 ** (i + 1) for i in range(12)])
