"""A closed form holds wherever its conditions do, and `at` gives the special case where they do not."""

from itertools import product

import pytest
from sympy import Matrix, Ne, Rational, S, Symbol, cos, exp, pi, sin

import symctl as sc
from symctl.reading.values import Reader
from tests.oracle import close, flat, parse, same, sampled, values
from tests.plants import MAIN_RESULTS, PLANTS, plant

a, b, w, zeta = map(Symbol, ("a", "b", "w", "zeta"))

GRID = {
    "two lags": PLANTS["two-lags"],
    "second order": plant("0 1; -w^2 -2*zeta*w", "0; 1", "1 0"),
    "any pair": plant("a 1; b -1", "1; 1", "1 a"),
    "pair and lag": plant("0 1 0; -a 0 1; 0 0 -b", "0; 0; 1", "1 0 0"),
    "damped integrator": plant("0 1 0; 0 0 1; 0 -b -a", "0; 0; 1", "1 1 0"),
    "cubic": plant("0 1 0; 0 0 1; -b -a -1", "0; 0; 1", "1 0 0"),
    "two pairs": plant("0 1 0 0; -a 0 1 0; 0 0 0 1; 0 0 -b 0", "0; 0; 0; 1", "1 0 0 0"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", GRID)
def test_on_a_grid_full_of_special_values_a_result_is_right_or_excluded(name):
    report = sc.derive(**GRID[name])
    matrices = [Reader().matrix(text, "the plant") for text in GRID[name].values()]
    names = sorted(x.name for x in matrices[0].free_symbols)
    outcomes = set()
    for numbers in product([-1, 0, 1, 2], repeat=len(names)):
        point = {**dict(zip(names, numbers, strict=True)), "T": Rational(1, 2), "z": Rational(7, 5)}
        expected = sampled(*(M.subs(point) for M in matrices), point["T"])
        is_valid = all(abs(values(c.lhs - c.rhs, point)[0]) > 1e-30 for c in sorted(report.conditions, key=_is_timed))
        outcomes.add(is_valid)
        source = report if is_valid else report.at(dict(zip(names, numbers, strict=True)))
        for result in MAIN_RESULTS:
            if is_valid or result != "K" or abs(expected["det_R"][0]) > 1e-100:
                assert close(values(source[result], point), expected[result]), (result, point)
    assert outcomes == {True, False}


def _is_timed(condition):
    return condition.has(sc.T)


def test_the_conditions_are_those_of_the_textbook():
    assert set(sc.derive(**PLANTS["two-lags"]).conditions) == {Ne(a, b), Ne(a, 0), Ne(b, 0)}
    assert set(sc.derive(**PLANTS["oscillator"]).conditions) == {Ne(w, 0), Ne(sin(w * sc.T), 0)}
    assert set(sc.derive(A="[0 1; -1 -2*zeta]").conditions) == {Ne(zeta, 1), Ne(zeta, -1)}
    assert sc.load("double-integrator").conditions == []


def test_two_undamped_pairs_must_not_alias_with_each_other():
    assert Ne(cos(sc.T), cos(3 * sc.T)) in sc.derive("1/((s^2+1)(s^2+9))").conditions


def test_what_is_assumed_or_declared_is_not_a_condition():
    assert sc.derive(**PLANTS["two-lags"], assume="a > 0, b > 0").conditions == [Ne(a, b)]
    assert sc.derive(**PLANTS["two-lags"], assume="0 < a < b, b > 0").conditions == []
    assert sc.derive(A=[[-Symbol("a", positive=True)]], B=1).conditions == []


def test_equal_lags_give_the_double_pole():
    assert sc.derive(**PLANTS["two-lags"]).at(b=a)["F"] == exp(-a * sc.T) * Matrix([[1, 0], [sc.T, 1]])


def test_critical_damping_and_no_friction():
    assert same(sc.derive("w^2/(s^2+2 zeta w s+w^2)").at(zeta=1)["G"], "[1 - (1 + w*T)*exp(-w*T), w**2*T*exp(-w*T)]")
    assert sc.derive("1/(s(s+a))").at(a=0)["K"] == parse("[[-1/T**2, -3/(2*T)]]")


def test_a_plant_that_loses_its_order():
    assert same(sc.derive("1/((tau s+1)(s+1))").at(tau=0)["Gz"], "(1 - exp(-T))/(z - exp(-T))")
    constant = sc.derive("2/(tau s+1)").at(tau=0)
    assert constant["Gz"] == 2
    assert constant.verify()
    with pytest.raises(sc.DoesNotExistError, match="no states"):
        constant["F"]


def test_a_cancellation_keeps_the_states_but_not_the_pole():
    report = sc.derive("(s+a)/((s+1)(s+2))").at(a=1)
    assert report["F"].shape == (2, 2)
    assert report["det_O"] == 0
    assert same(report["Gz"], "(1 - exp(-2*T))/(2*(z - exp(-2*T)))")


def test_values_may_refer_to_each_other():
    assert sc.derive(**PLANTS["two-lags"]).at(a="b", b=2)["F"][1, 0] == sc.T * exp(-2 * sc.T)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"m": 0}, "divides by zero"),
        ({"T": 0}, "period must be positive"),
        ({"mass": 1}, "no parameter 'mass'"),
        ({"c": -1}, "breaks the assumption c > 0"),
        ({"b": "sqrt(-1)"}, "must be real"),
        ({"b": "s"}, "Laplace variable"),
        ({"b": float("nan")}, "not a finite number"),
    ],
)
def test_values_that_cannot_be_used(given, message):
    with pytest.raises(sc.InputError, match=message):
        sc.derive(**PLANTS["mass-spring-damper"], assume="c > 0").at(**given)


def test_no_special_case_holds_nan():
    report = sc.derive(**PLANTS["oscillator"]).at(T=pi / w)
    assert not any(entry.has(S.NaN, S.ComplexInfinity) for name in ("F", "G", "Gz") for entry in flat(report[name]))
    assert report["G"] == Matrix([2 / w**2, 0])
