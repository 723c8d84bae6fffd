"""Verification catches a wrong result of every kind."""

from dataclasses import replace

import pytest
from sympy import Abs, Eq, ImmutableMatrix, Interval, Matrix, Piecewise, Rational, S, Symbol, pi
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

import symctl as sc
from symctl.problems import verification
from symctl.problems.limits import LIMITS
from symctl.problems.results import chosen, limits, look_up, loops
from symctl.problems.verification import verify
from symctl.symbols import entrywise
from tests.plants import PLANTS

SLIPS = {
    "45th digit": lambda x: x * (1 + Rational(1, 10**45)),
    "sign": lambda x: -x,
    "dropped": lambda x: S.Zero,
    "right only at T = 1": lambda x: x * sc.T,
}


def check(report, name, value):
    return verify(report._solution, {look_up(report._problem, name): value}, 50)


def with_slip(value, slip):
    if not hasattr(value, "shape"):
        return slip(value)
    last = max(i for i, entry in enumerate(value) if entry != 0)
    return Matrix(*value.shape, [slip(entry) if i == last else entry for i, entry in enumerate(value)])


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize("name", [x for x in sc.derive(**PLANTS["two-lags"]) if x != "pathological_periods"])
def test_a_corrupted_result_is_caught(name, slip):
    report = sc.derive(**PLANTS["two-lags"])
    assert check(report, name, report[name])
    outcome = check(report, name, with_slip(report[name], SLIPS[slip]))
    assert not outcome
    assert outcome.digits == 0
    assert "but mpmath finds" in outcome.failures[name]


def test_a_tiny_entry_is_not_taken_for_zero_nor_the_other_way_round():
    report = sc.derive(A="[-1 0; 0 -1500]", B="[1; 1]", period=1)
    assert not check(report, "F", with_slip(report["F"], SLIPS["dropped"]))
    assert not check(report, "F", report["F"] + Matrix([[0, Rational(1, 10**300)], [0, 0]]))
    short = sc.derive("1/(s+1)^3", period=1e-30)
    assert not check(short, "det_R", S.Zero)


def test_a_form_that_holds_only_for_positive_parameters_is_caught_unless_that_is_assumed():
    a = Symbol("a")
    for assume, is_right in ((None, False), ("a > 0", True)):
        report = sc.derive(A="-a", assume=assume)
        assert bool(check(report, "F", report["F"].subs(a, Abs(a)))) is is_right


def test_points_that_the_conditions_exclude_are_passed_over():
    check = sc.derive(A="[-a 0; 1 -abs(a)]", B="[1; 0]").verify()
    assert (check.digits, check.points) == (50, 3)


def test_a_transposed_result_is_caught():
    report = sc.load("dc-motor")
    assert "should be 1 x 2" in check(report, "K", report["K"].T).failures["K"]


def test_a_wrong_realisation_is_caught():
    report = sc.derive("1/(s+1)")
    wrong = replace(report._problem.system, A=ImmutableMatrix([[-2]]))
    report = sc.Report(type(report._solution)(replace(report._problem, kept=wrong)))
    assert list(report.verify(only="F").failures) == ["Gs"]


def test_it_says_how_many_digits_and_is_false_when_nothing_was_checked():
    report = sc.load("oscillator")
    assert str(report.verify(80)) == "All 12 results agree with mpmath to 80 digits at 3 random points."
    assert not report.at(T="pi").verify(only="K")


OTHER_PROBLEMS = [
    {"Gs": "1/(s^2 + 2s + 2)", "x0": [1, 0], "u": 2, "intervals": [1, 2]},
    {"F": "[1/2 1; 0 1/4]", "G": "[1; 1]", "H": "[1 0]", "D": 1, "u": "k", "x0": [1, 1]},
    {"Fz": "(z^2 + 3z)/((z - 1)(z - 1/2))"},
    {"matrix": "[2 1; 0 3]", "function": "log(x)"},
    {"poly": "z^3 + 3z^2 - z + 1"},
    {"poly": "z^2 + (K - 1) z + K/2"},
    {"damping_ratio": 0.5, "natural_frequency": 2, "period": 1, "max_overshoot": 0.1, "max_settling_time": 3},
    {"Gs": "1/(s (s + 1))", "period": 1, "Dz": 1, **dict.fromkeys(LIMITS, 0.3), "min_gain_margin": 2},
    {"F": "[0 1; 0 0]"},
]


def corrupted(value):
    """Return a value that is wrong in its twentieth decimal, or the other verdict."""
    if isinstance(value, Str | Piecewise):
        return Str("unstable" if value != Str("unstable") else "marginally_stable")
    if isinstance(value, Eq):
        return Eq(value.lhs, value.rhs * (1 + Rational(1, 10**20)), evaluate=False)
    if isinstance(value, Boolean) and not value.is_Symbol:
        return S.false if value != S.false else S.true
    if isinstance(value, Interval):
        return Interval.open(value.start, value.end + Rational(1, 10**20) if value.end.is_finite else 1)
    if isinstance(value, list):
        return [*value[:-1], corrupted(value[-1])] if value else [S.One]
    return entrywise(lambda x: x + Rational(1, 10**20) if x != S.Infinity else S(10**6), value)


@pytest.mark.slow
@pytest.mark.parametrize("given", OTHER_PROBLEMS)
def test_every_named_result_has_a_check_that_can_fail(given, monkeypatch):
    monkeypatch.setattr(verification, "_SURE_BITS", 256)  # these problems are well conditioned, so it saves time
    solution = sc.derive(**given)._solution
    results = chosen(solution.problem, "all")
    for result in [x for x in results if x in (*loops.RESULTS, *limits.RESULTS)] if "Dz" in given else results:
        if not solution.failure(result):
            value = solution.exact(result)
            assert verify(solution, {result: value}, 30), result.name
            assert result.name in verify(solution, {result: corrupted(value)}, 30).failures, result.name


def test_a_period_too_many_or_too_few_is_caught():
    report = sc.derive("1/((s^2 + 1)(s^2 + 9))")
    assert check(report, "pathological_periods", [pi / 3, pi / 2])
    assert "leaves out" in str(check(report, "pathological_periods", [pi / 3]))
    assert "no loss of rank" in str(check(report, "pathological_periods", [pi / 3, pi / 2, pi / 4]))
    assert not check(sc.derive(A="[0 1; -1 0]", B="eye(2)"), "pathological_periods", [pi])


def test_a_wrong_transform_of_a_sequence_or_of_a_delayed_plant_is_caught():
    for given, name in (
        ({"f": "k a^k"}, "Fz"),
        ({"Fs": "exp(-s T/2)/s^2"}, "Fz"),
        ({"Gs": "1/s", "delay": "tau"}, "Gz"),
    ):
        report = sc.derive(**given)
        assert not check(report, name, report[name] + sc.z**-7)
