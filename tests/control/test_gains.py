"""Where the gain puts the poles, and what is said where there is none."""

import pytest
from sympy import Matrix, Rational, degree, expand, symbols

import symctl as sc
from tests.oracle import close, parse, same, values
from tests.plants import PLANTS

MASS = PLANTS["double-integrator"]


def test_the_other_sign_convention_changes_the_gain_and_not_the_loop():
    plus, minus = sc.derive(**PLANTS["two-lags"]), sc.derive(**PLANTS["two-lags"], sign=-1)
    assert same(minus["K"], -plus["K"])
    assert same(minus["closed_loop"], plus["closed_loop"])
    assert minus.verify()


@pytest.mark.parametrize("poles", ["[0.78+0.18i, 0.78-0.18i]", "0.78+0.18j, 0.78-0.18j", [0.78 + 0.18j, 0.78 - 0.18j]])
def test_a_complex_pair(poles):
    # By hand: z^2 - (2 + k2 + k1/2) z + 1 + k2 - k1/2 = z^2 - 1.56 z + 0.6408.
    assert sc.derive(**MASS, period=1, wanted_poles=poles)["K"] == parse("[[-0.0808, -0.3996]]")


def test_symbolic_poles():
    p, q = symbols("p q")
    loop = sc.derive(**MASS, wanted_poles=[p, q])["closed_loop"]
    assert (expand(loop.trace()), expand(loop.det())) == (p + q, p * q)
    polar = sc.derive(**MASS, wanted_poles="[r*exp(j*theta), r*exp(-j*theta)]")["closed_loop"]
    assert same(Matrix([polar.trace(), polar.det()]), "[2*r*cos(theta), r**2]")


def test_symbolic_poles_take_complex_values():
    report = sc.derive(**MASS, period=1, wanted_poles="p, q").at(p="0.78+0.18j", q="0.78-0.18j")
    assert report["K"] == parse("[[-0.0808, -0.3996]]")


def test_wanted_poles_with_two_inputs():
    report = sc.derive("[1/(s+1), 1/(s^2+4)]", wanted_poles="[0.1+0.2i, 0.1-0.2i, 0.5]")
    loop = Matrix(3, 3, values(report["closed_loop"], {"T": Rational(1, 3)}))
    assert close([loop.trace(), loop.det()], [Rational(7, 10), Rational(1, 40)])
    assert report.verify()


@pytest.mark.parametrize(
    ("poles", "message"),
    [("[0.5]", "needs 2 poles, not 1"), ("[0.5i, 0.5]", "conjugate"), ("a+jw, a-jw", "with a star")],
)
def test_poles_that_no_real_gain_can_place(poles, message):
    with pytest.raises(sc.InputError, match=message):
        sc.derive(**MASS, wanted_poles=poles)


def test_a_pathological_period_names_the_eigenvalues_and_leaves_the_other_results():
    report = sc.load("oscillator").at(T="pi")
    with pytest.raises(sc.DoesNotExistError, match=r"j and -j both map to z = -1.*not a multiple of pi"):
        report["K"]
    assert (report["det_R"], report["det_O"], report["Gz"]) == (0, 0, 2 / (sc.z + 1))
    assert report["R"] == Matrix([[2, -2], [0, 0]])
    assert "K" not in report.verify().confirmed


@pytest.mark.parametrize(
    ("given", "order"),
    [
        ({"Gs": "1/((s^2+1)(s^2+9))", "period": "pi/2"}, 2),
        ({"Gs": "1/(s (s^2+1)^2)", "period": "2 pi"}, 1),
        ({"Gs": "1/((s^2+1)(s^2+(1+2pi)^2))", "period": 1}, 2),
        ({"Gs": "1/(l s^2+g)", "period": "pi sqrt(l/g)"}, 1),
        ({"Gs": "1/(s^4+3s^2+1)", "period": "2 pi"}, 2),
        ({"Gs": "1/((s^2+a^2)(s^2+b^2))", "period": "2 pi/(a+b)"}, 2),
        ({"Gs": "1/(s^3+2)", "period": "2 pi/(sqrt(3) cbrt(2))"}, 2),
        ({"Gs": "1/(s^4+1)", "period": "sqrt(2) pi"}, 2),
        ({**PLANTS["damped-pair-and-lag"], "period": "pi/3"}, 2),
    ],
)
def test_aliasing_of_every_kind_lowers_the_order_of_the_transfer_function(given, order):
    report = sc.derive(**given)
    with pytest.raises(sc.DoesNotExistError, match="both map to"):
        report["K"]
    assert report["det_R"] == 0
    assert -sum(x.exp * degree(x.base, sc.z) for x in report["Gz"].args if x.is_Pow and x.exp < 0) == order
    assert report.verify()


def test_a_period_next_to_a_pathological_one_has_a_gain():
    assert "K" in sc.load("oscillator").at(T="pi + 1e-40").verify().confirmed


def test_an_unreachable_plant_names_the_mode():
    with pytest.raises(sc.DoesNotExistError, match="reaches 1 of its 2 states, and cannot move the mode at s = -2"):
        sc.derive(A="[-1 0; 0 -2]", B="[1; 0]")["K"]


def test_with_two_inputs_aliasing_rules_a_gain_out_only_where_the_rank_drops():
    # At T = pi, F = -I and G = [0 2; -2 0]. At 2 pi, G = 0.
    assert sc.derive(A="[0 1; -1 0]", B="eye(2)", period="pi")["K"] == parse("[[0, -1/2], [1/2, 0]]")
    with pytest.raises(sc.DoesNotExistError, match="not reachable"):
        sc.derive(A="[0 1; -1 0]", B="eye(2)", period="2 pi")["K"]


def test_a_matrix_that_is_not_square_has_no_determinant():
    report = sc.derive(A="[0 1; 0 0]", B="eye(2)", C="eye(2)")
    for name, shape in (("det_R", "2 x 4"), ("det_O", "4 x 2")):
        with pytest.raises(sc.DoesNotExistError, match=shape):
            report[name]
