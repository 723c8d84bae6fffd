"""The ways to give a plant, and the plants that are refused."""

import pickle
from copy import deepcopy
from dataclasses import FrozenInstanceError
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import Matrix, Rational, Symbol, exp

import symctl as sc
from tests.oracle import same

SERVO = "[[1, (1 - exp(-T/10))*10], [0, exp(-T/10)]]"


@pytest.mark.parametrize(
    "given",
    [
        {"A": "[0 1; 0 -0.1]", "B": "[0; 1]", "C": "[1 0]", "D": 0},
        {"A": [[0, 1], [0, -0.1]], "B": [0, 1], "C": [1, 0]},
        {"A": [["0", "1"], [0, Fraction(-1, 10)]], "B": ((0,), (1,)), "C": [[1], [0]]},
        {"A": Matrix([[0, 1], [0, -0.1]]), "B": Matrix([0, 1]), "C": Matrix([[1, 0]])},
        {"A": np.array([[0, 1], [0, -0.1]], dtype=np.float32), "B": np.array([0, 1]), "C": np.eye(2)[:1]},
        {"Gs": "1/(s(s+0.1))"},
        {"Gs": "G(s) = tf([10], [10 1 0])"},
        {"Gs": (sc.s + 3) / (sc.s**3 + 3.1 * sc.s**2 + 0.3 * sc.s)},
        {"ode": "y'' + 0.1 y' = u"},
        {"plant": "10 y'' + y' = 10 u"},
        {"plant": sc.tf([1], [1, 0.1, 0])},
        {"plant": sc.ss("[0 1; 0 -1/10]", [0, 1], [1, 0])},
    ],
)
def test_one_plant_in_many_spellings(given):
    report = sc.derive(**given)
    assert same(report["F"], SERVO)
    assert report["H"] == Matrix([[1, 0]])
    assert same(report["Gs"], "1/(s*(s + 1/10))")


def test_derivatives_of_the_input_give_zeros_and_a_direct_term():
    report = sc.derive(ode="y'' + 3y' + 2y = 2u'' + u' + 4u")
    assert same(report["Gs"], "(2*s**2 + s + 4)/((s + 1)*(s + 2))")
    assert sympy.limit(report["Gz"].subs(sc.T, 1), sc.z, sympy.oo) == 2
    assert report.verify()


def test_an_equation_keeps_its_order_where_a_transfer_function_does_not():
    assert sc.derive(ode="y'' + 3y' + 2y = u' + u")["F"].rows == 2
    assert sc.derive(Gs="(s + 1)/(s^2 + 3s + 2)")["F"].rows == 1


def test_a_matrix_of_transfer_functions():
    Gz = sc.derive("[1/(s+1), 2; 1/s, 0]")["Gz"]
    assert same(Gz, "[[(1 - exp(-T))/(z - exp(-T)), 2], [T/(z - 1), 0]]")


def test_without_an_input_or_output_the_other_results_still_come():
    report = sc.derive(A="[0 1; 0 0]", B="[0; 1]")
    assert list(report) == ["F", "G", "R", "det_R", "pathological_periods", "K", "closed_loop"]
    with pytest.raises(sc.InputError, match=r"needs an output \(C\)"):
        report["Gz"]
    assert list(sc.derive(ode="y'' + y = 0")) == ["F", "H", "O", "det_O", "pathological_periods"]


def test_results_hold_the_callers_own_symbols():
    a, T, s = Symbol("a", positive=True), Symbol("T", positive=True), Symbol("s", complex=True)
    assert sc.derive(A=[[-a]], B="a", period=T)["G"] == Matrix([1 - exp(-a * T)])
    assert sc.derive(1 / (s + a), assume="a > 1")["Gs"] == 1 / (s + a)
    assert sc.derive(1 / (s + a)).verify()
    assert sc.derive(A=[[-1 / T]])["F"] == Matrix([exp(-1)])


def test_the_period_may_be_any_name_or_value():
    assert sc.derive(A=-1, period="h")["F"][0] == exp(-Symbol("h"))
    assert sc.derive(A=-1, period=0.2)["F"][0] == exp(Rational(-1, 5))
    assert sc.derive(A=-2, period="Ts/2")["F"][0] == exp(-Symbol("Ts"))


@pytest.mark.parametrize(
    ("given", "remark"),
    [
        ({"Gs": "1/(T*s + 1)"}, "T is both the period and a parameter"),
        ({"Gs": "1/(s + j)"}, "j is a real parameter"),
        ({"Gs": "1/s", "period": np.pi}, "rounding errors included"),
    ],
)
def test_a_reading_that_may_surprise_is_pointed_out(given, remark):
    assert remark in str(sc.derive(**given))


def test_a_report_can_be_copied_and_pickled():
    report = sc.derive("1/(s^2 + a)").at(a=4)
    gain = report["K"]
    assert pickle.loads(pickle.dumps(report))["K"] == deepcopy(report)["K"] == gain


def test_systems_and_results_cannot_be_changed_from_outside():
    with pytest.raises(FrozenInstanceError):
        sc.ss(0, 1, 1).A = 1
    report = sc.load("dc-motor")
    report["F"][0, 0] = 7
    assert report["F"][0, 0] == exp(-sc.T)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "No plant"),
        ({"A": 1, "Gs": "1/s"}, "more than one way"),
        ({"Gs": "1/s", "B": 1}, "more than one way"),
        ({"A": "[0 1 0 0]"}, "A must be square"),
        ({"A": "[]"}, "A must be square"),
        ({"A": "eye(2)", "B": "[1; 2; 3]"}, "B needs 2 rows"),
        ({"A": "eye(2)", "C": "[1 2 3]"}, "C needs 2 columns"),
        ({"A": "eye(2)", "B": "eye(2)", "C": "eye(2)", "D": 1}, "must be 2 x 2"),
        ({"A": np.eye(41)}, "limit is 40 states"),
        ({"Gs": "1/s^41"}, "limit is 40 states"),
        ({"Gs": "s^2/(s+1)"}, "improper"),
        ({"Gs": "1/sqrt(s)"}, "ratio of polynomials"),
        ({"Gs": "1/(S + 1)"}, "holds no s"),
        ({"Gs": "1/s", "period": "100ms"}, "looks like a unit"),
        ({"Gs": "1/(z - 1)"}, "z-transform"),
        ({"A": "sin(t)"}, "constant coefficients"),
        ({"A": 1j}, "must be real"),
        ({"A": "log(-2)"}, "must be real"),
        ({"A": "1/((a+1)^2 - a^2 - 2a - 1)"}, "which is zero"),
        ({"A": sympy.Function("f")(Symbol("x"))}, "not a number, a symbol or an elementary function"),
        ({"A": {"a": 1}}, "holds a dict"),
        ({"A": True}, "holds a bool"),
        ({"A": 1, "period": -1}, "must be positive"),
        ({"A": 1, "period": "[1 2]"}, "one value"),
        ({"A": 1, "sign": 2}, "sign must be"),
        ({"A": "a", "assume": "b > 0"}, "no parameter 'b'"),
        ({"A": "a", "assume": "a > 1, a < 0"}, "contradiction"),
    ],
)
def test_a_plant_that_cannot_be_used(given, message):
    with pytest.raises(sc.InputError, match=message):
        sc.derive(**given)["F"]
