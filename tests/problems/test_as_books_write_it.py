"""Exercises, typed as textbooks state them."""

import pytest
from sympy import Interval, Rational

import symctl as sc
from symctl import k
from tests.oracle import same

PLACED = {"F": "[0 1; -0.16 -1]", "G": "[0; 1]", "wanted_poles": "0.5+j0.5, 0.5-j0.5"}


@pytest.mark.parametrize("start", [", x(0)=0, x(1)=1", " with x(0) = 0, x(1) = 1", "; x[0] = 0; x[1] = 1"])
def test_a_recurrence_with_its_first_values(start):
    report = sc.derive(f"x(k+2) + 3x(k+1) + 2x(k) = 0{start}")
    assert [report["x"].subs(k, n) for n in range(5)] == [0, 1, -3, 7, -15]
    assert report.check("x(k)", "(-1)^k - (-2)^k")


@pytest.mark.parametrize("text", ["z^2 - z + K", "z^2 - z + K = 0", "1 - z^-1 + K z^-2 = 0"])
def test_a_polynomial_alone_is_a_characteristic_polynomial(text):
    assert sc.derive(text)["gain_range"] == Interval.open(0, 1)


def test_the_imaginary_unit_before_its_number():
    assert list(sc.derive(**PLACED)["K"]) == [Rational(-17, 50), 2]


@pytest.mark.parametrize(
    ("law", "status"),
    [
        ("u = -0.34x1 + 2x2", "correct"),
        ("u(k) = 2 x_2(k) - 0.34 x_1(k)", "correct"),
        ("u = 0.34x1 - 2x2", "wrong"),
        ("u = -0.34x1 + 2x2 + 1", "unreadable"),
    ],
)
def test_a_gain_as_a_control_law(law, status):
    assert sc.derive(**PLACED).check("K", law).status == status


@pytest.mark.parametrize("answer", ["cos(60\N{DEGREE SIGN}k)", r"\cos(60^\circ k)", r"\cos(k \cdot 60^{\circ})"])
def test_an_angle_in_degrees(answer):
    assert sc.derive(Fz="z(z - 0.5)/(z^2 - z + 1)").check("f", answer).status == "correct"


@pytest.mark.parametrize(("answer", "is_near"), [("0.3690", True), ("0.4679", False)])
def test_a_near_miss_is_wrong_and_is_told_so(answer, is_near):
    verdict = sc.derive("1/(s + 1)", period=1).check("F", answer)
    assert (verdict.status, "keep more digits" in verdict.message) == ("wrong", is_near)


def test_the_letters_of_other_books():
    assert same(sc.derive("1/s")["Gamma"][0], "T")
    with pytest.raises(sc.InputError, match="give them as F, G and H"):
        sc.derive(G="[0 1; -0.16 -1]", H="[0; 1]", C="[1 0]")
    with pytest.raises(sc.InputError, match="1/ramp_error"):
        sc.load("servo-loop")["Kv"]


def test_the_range_of_an_open_loop_says_how_to_close_it():
    assert "Dz = 1" in sc.derive("K/(s(s + 1))", period=1).latex("gain_range")
    assert "Dz = 1" not in sc.derive("1/(z - K)").latex("gain_range")


@pytest.mark.parametrize("name", ["gain_range", "period_range"])
def test_a_range_in_decimals_alone(name):
    """Under a gain K, the pole of 1/(s + 1) passes -1 at K = coth(T/2)."""
    given = {"Dz": "K", "period": 1} if name == "gain_range" else {"Dz": 2}
    report = sc.derive("1/(s + 1)", **given).with_notation("decimal")
    end = "2.16395" if name == "gain_range" else "1.09861"
    assert all(end in page for page in (report.latex(name), report.notes(only=name), str(report.steps(name))))


def test_the_name_of_an_output_hides_no_result():
    assert sc.derive("F(k) = 0.5 F(k-1) + u(k-1)")["F"].tolist() == [[Rational(1, 2)]]


def test_a_polynomial_that_is_called_a_transfer_function_is_one():
    assert sc.derive("G(z) = z + 1")["zeros"] == [-1]
