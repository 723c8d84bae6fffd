"""Stability verdicts, with the edge cases that the usual statements miss."""

from itertools import product

import pytest
from sympy import ConditionSet, Interval, Matrix, Rational, S, Symbol, log, oo

import symctl as sc

ASYMPTOTIC, MARGINAL, UNSTABLE = "asymptotically_stable", "marginally_stable", "unstable"


@pytest.mark.parametrize(
    ("given", "word"),
    [
        ({"F": "eye(2)"}, MARGINAL),
        ({"F": "[1 1; 0 1]"}, UNSTABLE),
        ({"F": "[1/2 1; 0 1/2]"}, ASYMPTOTIC),
        ({"F": "[-1 0 1; 0 -1 0; 0 0 1]"}, MARGINAL),
        ({"Gz": "1/(z^2 + 1)^2"}, UNSTABLE),
        ({"F": "[0 1 0 0; -1 0 0 0; 0 0 0 1; 0 0 -1 0]"}, MARGINAL),
        ({"Gz": "1/(z^5 - 1)"}, MARGINAL),
        ({"Gz": "1/(z^4 - z^3 - z^2 - z + 1)"}, UNSTABLE),  # irreducible, with two roots on the circle and one outside
        ({"Gz": "1/(z^2 - 2 cos(1) z + 1)"}, MARGINAL),
        ({"Gz": "1/(z - 1 + 1e-100)"}, ASYMPTOTIC),
        ({"Gs": "1/(s^4 + 3s^2 + 1)"}, MARGINAL),
        ({"Gs": "1/(s^4 + 1)"}, UNSTABLE),
        ({"Gs": "1/(s^2 + 1)", "period": "pi"}, MARGINAL),
        ({"Gs": "1/(s^2 + 1)", "method": "forward_euler"}, UNSTABLE),
        ({"Gs": "1/(s^2 + 1)", "method": "backward_euler"}, ASYMPTOTIC),
        ({"Gs": "1/(s^2 + 1)", "method": "tustin"}, MARGINAL),
        ({"Gs": "exp(-s T/2)/(s + a)", "assume": "a > 0"}, ASYMPTOTIC),
        ({"F": "[a 1; 0 b]", "assume": "Abs(a) < 1, Abs(b) > 1"}, UNSTABLE),
        ({"F": "[cos(w) sin(w); -sin(w) cos(w)]"}, MARGINAL),
        ({"F": "exp(-a T)", "assume": "a > 0"}, ASYMPTOTIC),
    ],
)
def test_the_word(given, word):
    report = sc.derive(**given)
    assert report["stability"] == word
    assert report["stable"] is (word == ASYMPTOTIC)
    assert report.verify(only="stability, stable")


def test_a_hidden_unstable_mode_leaves_the_output_bounded():
    report = sc.derive(F="[1/2 0; 0 c]", G="[1; 1]", H="[1 0]")
    assert report["bibo_stable"] is True
    assert [report.at(c=c)["step_state_bounded"] for c in (2, 1, -1)] == [False, False, True]


def test_sampling_can_hide_an_unstable_pair():
    # At T = pi, F = -e^(pi/10) I and G is a multiple of [10; -1], which this output does not see.
    report = sc.derive(A="[0.1 1; -1 0.1]", B="[0; 1]", C="[1 10]")
    assert report.at(T=1)["bibo_stable"] is False
    assert (report.at(T="pi")["bibo_stable"], report.at(T="pi")["stability"]) == (True, UNSTABLE)
    assert report["bibo_stable"] is False
    assert not all(condition.subs(sc.T, S.Pi) for condition in report._conditions("bibo_stable"))


def test_one_motion_of_an_unstable_system_may_be_bounded():
    assert [sc.derive(F="[1 1; 0 1]", x0=x0)["x_bounded"] for x0 in ([1, 0], [0, 1])] == [True, False]
    assert sc.derive(F="[1/2 1/2; 0 1]", x0=[-1, 1])["x_limit"] == Matrix([1, 1])
    with pytest.raises(sc.DoesNotExistError, match="no limit"):
        sc.derive(F=-1, x0=1)["x_limit"]


FAMILIES = {
    "triangle": {"F": "[a 1; 0 b]", "G": "[1; 1]", "H": "[1 0]"},
    "diagonal": {"F": "[a 0; 0 b]", "G": "[1; 1]", "H": "[1 1]"},
    "shear": {"F": "[1 a; 0 b]", "G": "[0; 1]", "H": "[1 1]"},
    "rotation": {"F": "[a b; -b a]", "G": "[0; 1]", "H": "[1 0]"},
    "companion": {"F": "[0 1; b a]", "G": "[0; 1]", "H": "[-1 1]"},
    "cubic": {"F": "[0 1 0; 0 0 1; b a 0]", "G": "[0; 0; 1]", "H": "[1 0 0]"},
    "two inputs": {"F": "[a 1; 0 0]", "G": "[1 0; b a]", "H": "[0 1]"},
    "plant": {"A": "[0 1; b a]", "B": "[0; 1]", "C": "[1 1]", "period": "pi"},
}
VERDICTS = ("stability", "stable", "bibo_stable", "reachable", "observable", "controllable", "diagonalizable", "rank_R")


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_at_special_values_a_verdict_with_parameters_is_right_or_excluded(family):
    """The verdict for numbers is the yardstick here; the other tests hold it against hand results and mpmath."""
    report, judged = sc.derive(**FAMILIES[family]), 0
    for a, b in product([-2, -1, 0, Rational(1, 2), 1], repeat=2):
        point, special = {Symbol("a"): a, Symbol("b"): b}, report.at(a=a, b=b)
        for name in VERDICTS:
            if all(condition.subs(point) is S.true for condition in report._conditions(name)):
                general = report[name] if isinstance(report[name], bool | str) else report[name].subs(point)
                assert str(general) == str(special[name]), (name, a, b)
                judged += 1
    assert judged > 100


@pytest.mark.parametrize(
    ("plant", "method", "expected"),
    [
        ("1/((s + 1)(s + 4))", "forward_euler", Interval.open(0, S.Half)),
        ("1/(s^2 + 2s + 5)", "forward_euler", Interval.open(0, Rational(2, 5))),
        ("1/(s^2 + 1)", "forward_euler", S.EmptySet),
        ("1/(s - 4)", "backward_euler", Interval.open(S.Half, oo)),
        ("1/(s + 4)", "tustin", Interval.open(0, oo)),
    ],
)
def test_the_periods_for_which_a_rule_keeps_a_plant_stable(plant, method, expected):
    assert sc.period_range(plant, method=method) == expected
    assert sc.derive(plant, method=method).verify(only="period_range")


def test_the_stable_periods_of_a_loop():
    # The pole is 3 e^-T - 2 in the first loop, and 3 - 2 e^T in the second.
    assert sc.period_range("1/(s + 1)", 2) == Interval.open(0, log(3))
    assert sc.period_range("1/(s - 1)", 3) == Interval.open(0, log(2))
    assert isinstance(sc.period_range("1/(s^2 + 1)", "-1/2"), ConditionSet)


def test_a_range_of_periods_in_two_pieces():
    report = sc.derive("1/(s^2 + s + 1)", Dz=1.2)
    assert len(report["period_range"].args) > 1
    assert report.verify(only="period_range")


def test_a_jordan_block_that_a_parameter_can_undo():
    assert [str(sc.derive(F="[1 a; 0 1]")["stability"].subs("a", a)) for a in (0, 2)] == [MARGINAL, UNSTABLE]


@pytest.mark.parametrize("given", ["[2 0; 0 3]", [1, -3, 2], "z^2 + z + 1/2"])
def test_a_matrix_or_a_polynomial_is_not_taken_for_a_stable_gain(given):
    with pytest.raises(sc.InputError, match="jury"):
        sc.stability(given)


def test_a_condition_equals_the_same_one_built_in_sympy():
    a = Symbol("a")
    assert sc.derive(F="a")["stable"] == sc.derive(F="a").evalf()["stable"] == (a > -1) & (a < 1)
