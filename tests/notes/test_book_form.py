"""Output that a lecturer need not retype. The numbers are those of SciPy and python-control."""

import re
import subprocess
from fractions import Fraction

import numpy as np
import pytest

import symctl as sc
from tests.cli.test_commands import run
from tests.engineering import CART, PROBLEMS
from tests.notes.test_handouts import needs_tex

CUBIC = "1/(s^3+2s^2+3s+1)"
RECURRENCE = ["y(k+2) - 1.3y(k+1) + 0.4y(k) = u(k), y(0)=0, y(1)=1", "--given", "u=1", "--steps"]
SERVO = ["1/(s(s+2))", "--period", "0.2"]
LAGS = ["10/(s(s+1)(s+5))", "--period", "0.1"]
FOUR = ["--digits", "4", "--notation", "decimal"]
PITCH = [part for key, value in PROBLEMS["aircraft-pitch"].items() for part in ("--given", f"{key}={value}")]
PLACEMENT = ["--given", "F=[0 1; -0.16 -1]", "--given", "G=[0;1]", "--given", "H=[1 0]", "--sign", "-1"]

PAGES = {
    "decimals alone": ([*LAGS, *FOUR], ["K ~ [-133.5, -25.54, -1.699]"], ["exp(", "K[1,1]"]),
    "gain, zeros and poles": (
        [*LAGS, "--only", "Gz", *FOUR],
        ["0.00144*(z + 0.2295)*(z + 3.228)", "/((z - 1)*(z - 0.6065)*(z - 0.9048))"],
        [],
    ),
    "an exact one": ([*SERVO, "--only", "F"], ["F ~ [1, 0.16484]"], ["1.0"]),
    "typed decimals": (["--given", "Fz=10z/((z-1)(z-0.2))"], ["0.2^k", "12.5"], ["25", "5^"]),
    "monic in s": ([*PITCH, "--only", "Gs", *FOUR], ["(1.151*s + 0.1774)/(s*(s^2 + 0.739*s + 0.9215))"], []),
    "real poles": (
        ["0.01/((0.01s+0.1)(0.5s+1)+0.0001)", "--period", "0.05", "--only", "Gz", "--steps", *FOUR],
        ["(s + 2.003)", "(s + 9.997)", "0.002059*(z + 0.8189)"],
        ["cosh", "sqrt"],
    ),
    "a cubic": (
        [CUBIC, "--period", "0.5", "--only", "Gz", "--steps", *FOUR],
        ["1.267*exp(-0.4302*t)", "0.01594*(z + 0.2131)*(z + 2.841)"],
        ["h0", "lambda"],
    ),
    "numbers in a sentence": ([*PITCH, *FOUR], ["multiple of 3.546", "-0.3695 +- 0.886*j"], ["sqrt"]),
    "equations in numbers": ([*SERVO, "--only", "K", "--steps", *FOUR], ["0.01758*k1", "[-30.33, -6.898]"], ["exp("]),
    "Ackermann": ([*LAGS, "--only", "K", "--steps", *FOUR], ["[133.5, -14.02, 0.516]", "p(F)", "0.2851"], ["g1"]),
    "conclusions": ([*SERVO, "--steps"], ["x(k + 1) ~", "is reachable", "is observable"], []),
    "a delay": (
        ["exp(-0.25s)/(s+1)", "--period", "0.1", "--steps", *FOUR],
        ["2*0.1 + 0.05", "0.04877*(z + 0.9512)/(z^3*(z - 0.9048))"],
        [],
    ),
    "a pair": (
        ["--given", "Fz=(z^2+z)/((z-1)(z^2-1.2z+0.52))", "--only", "f", "--steps", *FOUR],
        ["0.6 +- 0.4*j", "r = sqrt(0.52) ~ 0.7211", "~ 0.588"],
        ["sqrt(13)"],
    ),
    "known poles": (
        RECURRENCE,
        ["All poles lie inside the unit circle", "y(k) = 10 + (10/3)*0.5^k - (40/3)*0.8^k"],
        ["Jury", "4/5"],
    ),
    "each inequality solved": (
        ["1/(s(s+2))", "--period", "0.5", "--given", "Dz=K", "--only", "gain_range", "--steps", *FOUR],
        ["K above 0", "K below 105.6", "K below 9.569", "0 < K < 9.569"],
        ["K_end"],
    ),
    "a polynomial with a gain": (
        ["z^3 - 1.1z^2 + (K - 0.1)z + 0.2", "--steps"],
        ["K + 1.8", "0 < K < 0.84"],
        ["21/25", "Conditions"],
    ),
    "a controller": (
        ["(s+2)/(0.1s+1)", "--method", "tustin", "--period", "0.05"],
        ["D(z) = (8.4*z - 7.6)/(z - 0.6)", "u(k) = 0.6*u(k - 1) + 8.4*e(k) - 7.6*e(k - 1)"],
        ["State matrix", "coefficients"],
    ),
    "a PID controller": (
        ["Kp (1 + 1/(T_i s) + T_d s)", "--method", "backward_euler"],
        ["u(k) = u(k - 1) + Kp*(", "(1 + 2*T_d/T)*e(k - 1)"],
        ["Plant"],
    ),
    "only what was asked": (
        [*PLACEMENT, "--wanted-poles", "0.5+0.5j,0.5-0.5j"],
        ["rank R = 2", "K = [0.34, -2]"],
        ["bserver", "Stability"],
    ),
    "no fraction in a fraction": (["1/(s(s+a))", "--only", "G"], ["(a*T - 1 + exp(-a*T))/a^2"], ["/a)/a"]),
    "a lead with a gain": (
        ["2.4/(s(s+1.5))", "--period", "0.2", "--given", "Dz=K(z-0.8)/(z-0.3)"],
        ["0.0435394*K*(z - 0.8)*(z + 0.904898)", "error = 2.1875/K"],
        [],
    ),
    "no long fraction": (
        ["6.5(s+2.2)/(s+9.7)", "--period", "0.05", "--method", "tustin", "--steps"],
        ["u(k) ~ 0.609658*u(k - 1) + 5.51911*e(k) - 4.94366*e(k - 1)"],
        ["497"],
    ),
    "a half": (["1.2+0.35/s", "--period", "0.3", "--method", "tustin", *FOUR], ["1.253*e(k) - 1.148*e(k - 1)"], []),
    "a range of periods": (["4.5/(s(s+1.2)(s+3.4))", "--given", "Dz=1"], ["0 < T < 2.055"], ["Crossing", "25432"]),
    "a long delay": (["exp(-2s)/(s+1)", "--period", "0.01"], ["z^200", "only on request"], ["limit"]),
}


@pytest.mark.parametrize("name", PAGES)
def test_a_page_reads_as_a_book(name):
    arguments, wanted, unwanted = PAGES[name]
    done = run("derive", *arguments)
    text = " ".join(done.stdout.split())
    assert done.exit_code == 0, done.output
    assert [x for x in wanted if x not in text] == [], done.stdout
    assert [x for x in unwanted if x in text] == [], done.stdout


def test_a_matrix_has_one_denominator():
    text = run("derive", "K/((s+a)(s+b))", "--only", "F,G").stdout.split("Conditions")[0]
    assert ("(a - b)" in text) != ("(b - a)" in text)


@needs_tex
@pytest.mark.slow
def test_the_cart_and_pendulum_fits_in_three_pages(tmp_path):
    sc.derive(**CART, sign=-1).notes(tmp_path / "cart.tex")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "cart.tex"]
    log = " ".join(subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout.split())
    assert any(f"({n} page" in log for n in (1, 2, 3))
    assert "Overfull" not in log


def test_a_system_is_typeset_and_has_decimals():
    system = sc.c2d("1/(s(s+2))", 0.2)
    assert r"\frac{0.01758 (z + 0.875311)}{(z - 1) (z - 0.67032)}, \quad T = 0.2" in system._repr_latex_()
    assert str(system.evalf(4).Gz) == "(0.01758*z + 0.01539)/((z - 1)*(z - 0.6703))"
    assert r"0.6 y(k - 1) + 0.4 u(k)" in sc.recurrence("y(k) = 0.4u(k) + 0.6y(k-1)")._repr_latex_()


def test_show_puts_z_first_and_keeps_a_name_as_text():
    assert sc.show(sc.ztransform("k a^k")).latex() == r"\frac{a z}{(z - a)^{2}}"
    assert repr(sc.show(sc.poles(sc.c2d(CUBIC, 0.5)), "z", digits=4)) == "z ~ 0.8065, 0.5362 +- 0.4107*j"
    assert r"\input" not in sc.show(sc.z, r"\input{secret}").latex()
    with pytest.raises(sc.InputError, match="not a str"):
        sc.show("z + 1")


def printed_recurrence(plant, period, method, *options):
    """Return the coefficients of the outputs and of the inputs as they are printed, latest first."""
    text = run(
        "derive", plant, "--period", period, "--method", method, "--only", "difference_equation", *options
    ).stdout
    right = "".join(text.split("u(k) ")[1].split("\n\n")[0][1:].split())
    terms = re.findall(r"([-+]?)(?:([\d.]+(?:e-\d+)?)\*)?([ue])\(k", right)
    return ([Fraction(sign + (c or "1")) for sign, c, name in terms if name == signal] for signal in "ue")


def test_a_printed_recurrence_is_stable_and_keeps_its_gain_at_rest():
    outputs, inputs = printed_recurrence("5.5/(s^3+2.2s^2+4.7s+5.5)", "0.001", "tustin")
    assert max(abs(np.roots([1, *(-float(c) for c in outputs)]))) < 1
    assert abs(sum(inputs) / (1 - sum(outputs)) - 1) < 0.02


def test_a_printed_recurrence_keeps_its_integrator():
    outputs, _ = printed_recurrence("0.5(s+0.1)/(s(s+2.3))", "0.001", "matched", "--digits", "4")
    assert sum(outputs) == 1
    _, inputs = printed_recurrence("2.5(s+0.4)/s", "0.0001", "tustin", "--digits", "4")
    assert abs(sum(inputs) * 10_000 - 1) <= 0.1


def test_show_adds_no_digit_to_a_rounded_system():
    rounded = sc.c2d("6.5(s+2.2)/(s+9.7)", 0.05, "tustin").evalf(4)
    assert repr(sc.show(rounded)) == "G(z) ~ (5.519*z - 4.944)/(z - 0.6097), T = 0.05"
