"""Jury's table, and the stable range of a gain."""

from random import Random

import pytest
from sympy import ConditionSet, Interval, Mul, Rational, S, Symbol, Union, cos, expand, oo, prod, sqrt

import symctl as sc
from symctl import z
from tests.oracle import close, parse, values


def test_the_table_of_a_quadratic_by_hand():
    # 1 - 0.81 = 0.19; -1.5 + 0.9 * 1.5 = -0.15; 0.19 - 0.0225/0.19 = 34/475.
    report = sc.jury("z^2 - 1.5 z + 0.9")
    assert report["rows"] == [list(parse(row)) for row in ("[1, -1.5, 0.9]", "[0.19, -0.15]", "[34/475]")]
    assert report["alphas"] == [Rational(9, 10), Rational(-15, 19)]
    assert report["stable"] is True
    assert report["root_moduli"] == [3 / sqrt(10)] * 2
    assert report.verify(only="all")


@pytest.mark.parametrize(
    "poly", ["-z^2 + 1.5 z - 0.9", "1 - 1.5/z + 0.9/z^2", [1, -1.5, 0.9], "[0 1 -1.5 0.9]", "z^2 - 1.5z + 0.9 = 0"]
)
def test_other_ways_to_give_it(poly):
    assert sc.jury(poly)["first_column"] == [1, Rational(19, 100), Rational(34, 475)]


def random_factor(random):
    """Return a factor, and how many of its roots are outside and on the circle."""
    r, c = Rational(random.randrange(1, 5), 5) * random.choice([1, -1]), Rational(random.randrange(-3, 4), 4)
    return random.choice(
        [
            (z - r, 0, 0),
            (z - 1 / r, 1, 0),
            (z - random.choice([1, -1]), 0, 1),
            (z**2 - 2 * c * z + 1, 0, 2),
            ((z - r) * (z - 1 / r), 1, 0),
            ((z - r) * (z + 1 / r), 1, 0),
            (z**2 - 2 * r * c * z + r**2, 0, 0),
            ((z**2 - 2 * r * c * z + r**2) * (r**2 * z**2 - 2 * r * c * z + 1), 2, 0),
            ((z**2 + r**2) * (z - 1 / r**2), 1, 0),
            (z, 0, 0),
        ]
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_counts_are_those_of_the_roots(seed):
    random, origins = Random(seed), set()
    for _ in range(25):
        factors, outside, on_circle = zip(*(random_factor(random) for _ in range(random.randrange(1, 5))), strict=True)
        report = sc.jury(expand(prod(factors) * random.choice([1, -3])))
        assert (report["outside"], report["on_circle"]) == (sum(outside), sum(on_circle)), factors
        assert report["stable"] is (sum(outside) + sum(on_circle) == 0), factors
        origins |= {row.origin for row in report._problem.jury.rows}
    assert origins == {"", "derivative", "mapped"}


def test_a_zero_entry_does_not_mean_a_root_on_the_circle():
    report = sc.jury("z^2 + 3z + 1")
    assert (report["first_column"][1], report["outside"], report["on_circle"]) == (0, 1, 0)
    assert "Row 3 is all zero" in str(report)


def test_roots_on_the_circle_at_a_transcendental_angle():
    report = sc.jury(expand((z - S.Half) * (z**2 - 2 * cos(1) * z + 1) * (z + 2)))
    assert (report["outside"], report["on_circle"]) == (1, 2)


def test_a_count_with_a_parameter_follows_its_value():
    report = sc.jury("z^2 + a z + 1/2")
    assert [report["outside"].subs("a", a) for a in (0, 1, 2, -2)] == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("poly", "assume", "expected"),
    [
        ("z + K", None, Interval.open(-1, 1)),
        ("z + K", "K >= 0", Interval.Ropen(0, 1)),
        ("z + K/2", "Abs(K) < 1", Interval.open(-1, 1)),
        ("z + K", "K != 0", Union(Interval.open(-1, 0), Interval.open(0, 1))),
        ("z - K + a", "K > a", Interval.open(Symbol("a"), Symbol("a") + 1)),
        ("z^2 - z + K", None, Interval.open(0, 1)),
        ("K z + 1", None, Union(Interval.open(-oo, -1), Interval.open(1, oo))),
        ("z + K^2 - 2", None, Union(Interval.open(-sqrt(3), -1), Interval.open(1, sqrt(3)))),
        ("z^3 - z^2 + K", None, Interval.open(0, Mul(S.Half, sqrt(5) - 1, evaluate=False))),
        ("z^2 + K z + 2", None, S.EmptySet),
        ("z - 1 + K a", "a > 0", Interval.open(0, 2 / Symbol("a"))),
    ],
)
def test_the_range_of_a_gain(poly, assume, expected):
    report = sc.jury(poly, "K", assume=assume)
    assert report["gain_range"] == expected
    assert report.verify(only="gain_range")


def test_ends_that_depend_on_an_unknown_sign_are_left_as_a_condition():
    assert isinstance(sc.jury("z - 1 + K a", "K")["gain_range"], ConditionSet)


def test_a_transcendental_end_comes_to_any_precision():
    end = sc.jury("z^2 + (T - 2) z + 1 - T exp(-T)", "T")["gain_range"].end.evalf(200)
    assert close(values(parse("T*(1 + exp(-T))"), {"T": Rational(end)}, 200), [4], 195)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"poly": "1/(z - 1)"}, "must be a polynomial"),
        ({"poly": "a + 1"}, "must hold z"),
        ({"poly": "s^2 + z"}, "Laplace variable"),
        ({"poly": "z + K", "gain": "Kp"}, "Did you mean K"),
        ({"poly": "z^200 + 1"}, "limit"),
    ],
)
def test_what_is_refused(given, message):
    with pytest.raises(sc.InputError, match=message):
        sc.derive(**given)
