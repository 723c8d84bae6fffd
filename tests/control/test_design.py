"""Placed poles, dead-beat in the fewest steps, observers and compensators."""

from random import Random

import control
import numpy as np
import pytest
from sympy import Matrix, Ne, Rational, Symbol, eye, zeros

import symctl as sc
from tests.oracle import parse, same
from tests.plants import PLANTS

MASS = PLANTS["double-integrator"]
KINDS = ("predictor", "current", "reduced")


def numbers(report, name):
    return np.array(report.evalf(20)[name], dtype=float)


def random_system(seed):
    """Return the keys of a minimal system: continuous for an even seed, else discrete."""
    random = Random(seed)
    n, inputs, outputs = random.choice([2, 3, 3, 4]), random.choice([1, 1, 2]), random.choice([1, 1, 2])
    while True:
        shapes = ((n, n), (n, inputs), (min(outputs, n - 1), n), (min(outputs, n - 1), inputs))
        A, B, C, D = (Matrix(*shape, lambda *_: random.choice([0, 0, 1, -1, Rational(1, 2)])) for shape in shapes)
        A = A.upper_triangular(-1 if n < 4 else 0) if seed % 2 == 0 else A
        ranks = [
            np.linalg.matrix_rank(f(*(np.array(x, dtype=float) for x in pair)))
            for f, pair in ((control.ctrb, (A, B)), (control.obsv, (A, C)))
        ]
        if ranks == [n, n] and C.rank() == C.rows and A.det() != 0:
            return dict(zip("FGHD" if seed % 2 else "ABCD", (A, B, C, D), strict=True)) | {"period": "1/2"}


def some_poles(n):
    return [0.25 + 0.5j, 0.25 - 0.5j, -0.5, 0.125][:n] if n > 1 else [0.5]


@pytest.mark.parametrize("seed", range(16))
def test_placed_poles_are_the_eigenvalues_of_the_loop_and_of_the_observers(seed):
    given = random_system(seed)
    n = next(iter(given.values())).rows
    report = sc.derive(**given, wanted_poles=some_poles(n), observer_poles=some_poles(n))
    F, G, H, K, L, current = (numbers(report, name) for name in ("F", "G", "H", "K", "L", "L_current"))
    for loop in (F + G @ K, F + L @ H, F + current @ H @ F):
        assert np.allclose(np.poly(loop), np.poly(some_poles(n)), atol=1e-7)
    reduced = sc.derive(**given, observer_poles=some_poles(n - len(H)))
    assert np.allclose(np.poly(numbers(reduced, "observer_v")), np.poly(some_poles(n - len(H))), atol=1e-7)


def fewest_steps(F, G):
    R = control.ctrb(F, G)
    return next(k for k in range(1, len(F) + 1) if np.linalg.matrix_rank(R[:, : k * G.shape[1]], tol=1e-9) == len(F))


@pytest.mark.parametrize("seed", range(16))
def test_deadbeat_control_and_observers_finish_in_the_fewest_steps(seed):
    report, random = sc.derive(**random_system(seed)), np.random.default_rng(seed)
    F, G, H, D, K = (numbers(report, name) for name in "FGHDK")
    steps = fewest_steps(F, G)
    assert report["deadbeat_steps"] == steps
    assert np.allclose(np.linalg.matrix_power(F + G @ K, steps), 0, atol=1e-7)
    moves = np.vstack([K @ np.linalg.matrix_power(F + G @ K, i) for i in range(steps)])
    assert np.allclose(numbers(report, "u_gains"), moves, atol=1e-7)
    for stem, early in (("predictor", 0), ("current", 1), ("observer", 1)):
        V, Y, U, E = (numbers(report, f"{stem}_{name}") for name in ("v", "y", "u", "output"))
        x, v = random.normal(size=len(F)), random.normal(size=len(V))
        for _ in range(fewest_steps(F.T, H.T) - early + 1):
            u = random.normal(size=G.shape[1])
            y = H @ x + D @ u
            error = x - E @ np.concatenate([v, y, u])[: E.shape[1]]
            x, v = F @ x + G @ u, V @ v + Y @ y + U @ u
        assert np.allclose(error, 0, atol=1e-6), stem


def test_poles_in_s_and_polynomials_mean_the_same_as_poles_in_z():
    expected = sc.assign_poles("1/s^2", "[exp(-T + 2*j*T), exp(-T - 2*j*T)]")
    assert same(sc.assign_poles("1/s^2", poles_s="[-1+2j, -1-2j]"), expected)
    assert same(sc.assign_poles("1/s^2", "s^2 + 2s + 5"), expected)
    assert same(sc.assign_poles("1/s^2", "3 z^2 - 6 exp(-T) cos(2T) z + 3 exp(-2T)"), expected)
    assert sc.assign_poles("1/s^2", "1 - z^-1 + 0.5 z^-2 = 0") == sc.assign_poles("1/s^2", "[(1 + j)/2, (1 - j)/2]")
    assert sc.derive("1/s^3", wanted_poles="s^3 + 2s^2 + 3s + 1", observer_poles="z^3 + a z + b").verify(only="K, L")


def test_acker_has_the_sign_of_matlab():
    F, G, poles = [[1, 1], [0, 1]], [[0.5], [1]], [0.5, 0.25]
    assert np.allclose(np.array(sc.acker(F, G, poles), dtype=float), control.acker(F, G, poles))
    assert sc.acker("[0 1; 0 0]", "[0; 1]", "s^2 + 2s + 3") == parse("[[3, 2]]")
    with pytest.raises(sc.InputError, match="one input"):
        sc.acker(F, eye(2), poles)


def test_a_pair_that_falls_between_two_inputs():
    F = Matrix([[2, 0], [0, 3]])
    loop = F + sc.assign_poles(sc.ss(F, eye(2), period=1), "[j/2, -j/2]")
    assert (loop.trace(), loop.det()) == (0, Rational(1, 4))


def test_hidden_modes_at_zero_allow_deadbeat_and_others_only_their_own_poles():
    F, G = Matrix([[2, 1, 1], [0, 0, 1], [0, 0, 0]]), Matrix([1, 0, 0])
    report = sc.derive(F=F, G=G)
    assert (F + G * report["K"]) ** 2 == zeros(3)
    assert report["deadbeat_steps"] == 2
    stuck = {"F": "[2 1; 0 1/2]", "G": "[1; 0]"}
    assert set(sc.derive(**stuck, wanted_poles="[1/4, 1/2]")["closed_loop"].eigenvals()) == {
        Rational(1, 4),
        Rational(1, 2),
    }
    with pytest.raises(sc.DoesNotExistError, match="cannot move the mode at z = 1/2"):
        sc.derive(**stuck)["K"]


def test_the_moves_and_the_reference_gain_of_a_unit_mass():
    report = sc.derive(**MASS, x0="[p; v]")
    assert same(report["u_moves"], "[-p/T**2 - 3*v/(2*T), p/T**2 + v/(2*T)]")
    assert report["reference_gain"] == 1 / sc.T**2
    with pytest.raises(sc.DoesNotExistError, match="zero at z = 1"):
        sc.derive("s/(s + 1)^2")["reference_gain"]
    with pytest.raises(sc.DoesNotExistError, match="does not settle"):
        sc.derive(**MASS, wanted_poles_s=[1, -1])["reference_gain"]


def test_the_observers_of_a_unit_mass_by_hand():
    gains = [sc.observer_gain("1/s^2", kind=kind) for kind in KINDS]
    assert gains == [parse("[-2, -1/T]"), parse("[-1, -1/T]"), parse("[[-1/T]]")]
    assert sc.observer_gain("1/s^2", sign=-1) == -gains[0]
    reduced = sc.observer("1/s^2", kind="reduced")
    assert (zeros(1), parse("[[-1/T, T/2]]")) == (reduced.F, reduced.G)
    assert (parse("[0, 1]"), parse("[[1, 0], [1/T, 0]]")) == (reduced.H, reduced.D)
    assert sc.derive(**MASS, P="[0 1; 2 0]")["L_reduced"] == parse("[[-1/(2*T)]]")
    with pytest.raises(sc.InputError, match="measured states last"):
        sc.derive(**MASS, P="eye(2)")["L_reduced"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("plant", ["1/(s (s + 1))", "(s^2 + 3)/(s^2 + s)"])
def test_a_compensator_gives_the_loop_the_poles_of_the_gain_and_of_the_observer(plant, kind):
    own = "(z - 1/5)" if kind == "reduced" else "(z - 1/5)*(z + 1/3)"
    controller = sc.compensator(plant, "z^2 - z + 1/2", own, kind=kind, period=1)
    assert same(sc.derive(plant, period=1, Dz=controller)["charpoly"], f"(z**2 - z + 1/2)*{own}")


def test_where_no_observer_exists():
    with pytest.raises(sc.DoesNotExistError, match=r"both map to z = -1, so the sampled plant is not observable"):
        sc.load("oscillator").at(T="pi")["L"]
    with pytest.raises(sc.DoesNotExistError, match="hides the mode at s = -2"):
        sc.derive(A="[-1 0; 0 -2]", C="[1 0]")["L_reduced"]
    with pytest.raises(sc.DoesNotExistError, match="F is singular"):
        sc.derive(F="[0 1; 0 0]", H="[1 0]", observer_poles=[0.1, 0.2])["L_current"]
    with pytest.raises(sc.InputError, match="2 poles, or 1 for a reduced-order observer, not 3"):
        sc.derive(**MASS, observer_poles=[0, 0, 0])


@pytest.mark.parametrize("name", PLANTS)
def test_the_deadbeat_observers_of_each_benchmark_plant_are_confirmed(name):
    assert len(sc.derive(**PLANTS[name]).verify(only="L, L_current, L_reduced").confirmed) == 3


def test_several_inputs_with_radicals_and_named_roots():
    report = sc.derive(A="[0 sqrt(2) 1/2; 0 0 1/2; -1 0 0]", B="[sqrt(2) 0; 2 1/2; 0 0]", C="[sqrt(2) 0 0]", period=1)
    assert report.verify(30, only="K, deadbeat_steps, observer_y").confirmed == ("K", "deadbeat_steps", "observer_y")


def test_the_conditions_of_a_reduced_observer_keep_its_coordinates():
    report = sc.derive(F="[0 1; -1 0]", H="[a 1]")
    report["L_reduced"]
    assert Ne(Symbol("a"), 0) in report.conditions
