"""Ranks, pathological periods, hidden modes and standard forms."""

from random import Random

import numpy as np
import pytest
from scipy.linalg import expm
from sympy import I, Matrix, Ne, Rational, Symbol, diag, exp, eye, pi, sin, sqrt, zeros

import symctl as sc
from tests.oracle import parse, same
from tests.plants import PLANTS


def test_the_sampled_oscillator_is_reachable_only_on_a_condition():
    report = sc.load("oscillator")
    assert report["reachable"] == report["observable"] == Ne(sin(sc.T), 0)
    assert (report["pathological_periods"], report["aliased_eigenvalues"]) == ([pi], [[I, -I]])
    assert [report.at(T=T)["reachable"] for T in (1, "pi", "3 pi")] == [True, False, False]
    assert [report.at(T=T)["rank_R"] for T in (1, "pi", "2 pi")] == [2, 1, 0]
    assert report.at(T="2 pi")["rank_O"] == 1


def test_a_verdict_uses_only_what_is_assumed():
    assert sc.derive(**PLANTS["servo"])["reachable"] == Ne(Symbol("b"), 0)
    assert sc.derive(**PLANTS["servo"], assume="b > 0")["reachable"] is True
    assert sc.derive(A="[0 1; a 0]", B="[0; 1]")["reachable"] is not True
    assert sc.derive(A="[0 1; a 0]", B="[0; 1]", assume="a > 0")["reachable"] is True
    either = sc.derive(F="[0 1; 0 0]", G="[0 0; a b]")["reachable"]
    assert [bool(either.subs({"a": a, "b": b})) for a, b in ((0, 0), (0, 1), (1, 0))] == [False, True, True]


def test_with_several_inputs_a_merging_need_not_cost_rank():
    report = sc.derive(A="[0 1; -1 0]", B="eye(2)", C="eye(2)")
    assert (report["unreachable_periods"], report["unobservable_periods"]) == ([2 * pi], [])
    assert report.at(T="pi")["reachable"] is True


def test_periods_with_parameters_come_with_the_condition_that_the_poles_are_complex():
    report = sc.derive("1/(s^2 + 2 zeta s + 1)")
    assert same(report["pathological_periods"][0].subs("zeta", Rational(3, 5)), 5 * pi / 4)
    assert not all(condition.subs({"zeta": 2, "T": 1}) for condition in report.conditions)
    with pytest.raises(sc.CannotDeriveError, match="only if"):
        sc.pathological_periods("1/(s^2 + 2 zeta s + 1)")


def random_plant(random):
    """Return a plant whose modes share real parts, in coordinates that hide that."""
    blocks = []
    for _ in range(random.randrange(2, 4)):
        a, w = random.choice([0, 0, Rational(-1, 8)]), random.choice([0, 1, 2, 3])
        blocks.append(Matrix([[a, w], [-w, a]]) if w else Matrix([a]))
    n, inputs, outputs = sum(x.rows for x in blocks), random.choice([1, 2, 2]), random.choice([1, 2, 3])
    P = Matrix(n, n, lambda i, j: random.choice([0, 1]) if i < j else int(i == j))
    B, C = (Matrix(*shape, lambda *_: random.choice([0, 0, 1, -1])) for shape in ((n, inputs), (outputs, n)))
    return P * diag(*blocks) * P.inv(), P * B, C * P.inv()


def ranks(F, G, H):
    powers = [np.linalg.matrix_power(F, i) for i in range(len(F))]
    sides = np.hstack([x @ G for x in powers]), np.vstack([H @ x for x in powers])
    return [np.linalg.matrix_rank(side, tol=1e-8) for side in sides]


@pytest.mark.parametrize("seed", range(30))
def test_the_rank_drops_at_each_reported_period_and_at_no_other(seed):
    plant = random_plant(Random(seed))
    report = sc.derive(**dict(zip("ABC", plant, strict=True)))
    A, B, C = (np.array(x, dtype=float) for x in plant)
    n, full = len(A), ranks(A, B, C)
    for period in [pi * Rational(p, q) for q in (1, 2, 3, 4, 5) for p in range(1, 2 * q + 1)] + [1, sqrt(2)]:
        whole = expm(np.block([[A, B], [np.zeros((B.shape[1], n + B.shape[1]))]]) * float(period))
        sampled = ranks(whole[:n, :n], whole[:n, n:], C)
        for name, before, after in zip(("unreachable_periods", "unobservable_periods"), full, sampled, strict=True):
            assert any((period / base).is_Integer for base in report[name]) == (after < before), (name, period)
        if period in report["pathological_periods"][:1]:
            assert [report.at(T=period)[name] for name in ("rank_R", "rank_O")] == sampled


def test_controllable_to_the_origin_is_not_reachable():
    report = sc.derive(F="[1/2 1; 0 0]", G="[1; 0]")
    assert (report["reachable"], report["controllable"], report["unreachable_modes"]) == (False, True, [0])
    assert sc.derive(F="[1/2 1; 0 1/4]", G="[1; 0]")["controllable"] is False


def test_the_four_parts_of_kalman():
    P = Matrix([[1, 1, 0, 2], [0, 1, 1, 0], [1, 0, 1, 0], [0, 0, 1, 1]])
    A = P * Matrix([[-1, 0, 1, 0], [1, -2, 1, 1], [0, 0, -3, 0], [0, 0, 1, -4]]) * P.inv()
    report = sc.derive(A=A, B=P * Matrix([1, 1, 0, 0]) + P[:, 1], C=Matrix([[1, 0, 1, 0]]) * P.inv())
    rates = {
        name: {exp(-n * sc.T) for n in found}
        for name, found in {"unreachable": (3, 4), "unobservable": (2, 4), "hidden": (2, 3, 4)}.items()
    }
    assert all(set(report[f"{name}_modes"]) == modes for name, modes in rates.items())
    assert report["kalman_sizes"] == [1, 1, 1, 1]
    assert list(report["F_kalman"].diagonal()) == [exp(-n * sc.T) for n in (1, 2, 3, 4)]
    assert report.verify(only="to_kalman")


def test_the_companion_forms_of_the_double_integrator():
    system, P = sc.standard_form("1/s^2", "controllable")
    assert (parse("[[0, 1], [-1, 2]]"), parse("[0, 1]"), parse("[[T**2/2, T**2/2]]")) == (system.F, system.G, system.H)
    assert parse("[[T**2/2, T**2/2], [-T, T]]") == P
    dual = sc.standard_form("1/s^2", "observable")[0]
    assert (dual.F, dual.G, dual.H) == (system.F.T, system.H.T, system.G.T)
    with pytest.raises(sc.DoesNotExistError, match="not reachable"):
        sc.standard_form(sc.ss("eye(2)", "[1; 1]", period=1), "controllable")


def test_the_modal_form_is_the_real_jordan_form():
    rotation = Matrix([[1, 2], [-2, 1]])
    J = diag(diag(rotation, rotation) + Matrix(4, 4, lambda i, j: int(j == i + 2)), Matrix([[3, 1], [0, 3]]), 3)
    P = Matrix(7, 7, lambda i, j: int(bool(i <= j))) * Matrix(7, 7, lambda i, j: int(i - j in (0, 2)))
    report = sc.derive(F=P * J * P.inv())
    blocks = report["F_modal"].get_diag_blocks()
    assert sorted(blocks, key=len) == sorted(J.get_diag_blocks(), key=len)
    assert P * J * P.inv() * report["to_modal"] - report["to_modal"] * report["F_modal"] == zeros(7)
    assert (report["independent_eigenvectors"], report["diagonalizable"]) == (4, False)


@pytest.mark.parametrize("name", ["mass-spring-damper", "irreducible-cubic", "repeated-resonance"])
def test_every_form_of_a_sampled_plant_is_confirmed(name):
    names = ["to_canonical", "to_observable", "to_modal", "eigenvectors", "eigenvectors_A", "pathological_periods"]
    assert sc.derive(**PLANTS[name], period="1/3").verify(30, only=names).confirmed == tuple(names)


def test_ctrb_and_obsv_take_a_system_as_it_stands():
    plant = sc.ss("[0 1; 0 0]", "[0; 1]", "[1 0]")
    assert (sc.ctrb(plant), sc.obsv(plant)) == (parse("[[0, 1], [1, 0]]"), eye(2))
    assert sc.ctrb(sc.c2d(plant, 2)) == sc.ctrb("[1 2; 0 1]", [2, 2]) == parse("[[2, 6], [2, 2]]")


def test_the_periods_of_a_cubic_with_a_parameter():
    report = sc.derive("1/(s^3 + a s + 10)")  # at a = 1 it is (s + 2)(s^2 - 2s + 5)
    (period,) = report["pathological_periods"]
    assert same(period.subs("a", 1), pi / 2)
    assert not all(condition.subs({"a": -20, "T": 1}) for condition in report._conditions("pathological_periods"))
    assert report.verify(only="pathological_periods, longest_period")
