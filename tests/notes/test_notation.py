"""Notation changes what is printed, everywhere, and nothing else."""

import pickle
import re

import pytest
from sympy import Matrix

import symctl as sc
from symctl import T, z
from symctl.notes.notation import in_inverse_z
from tests.oracle import parse, same

MASS = {"A": "[0 1; 0 0]", "B": "[0; 1]", "C": "[1 0]"}


def mathematics(source):
    inline = re.findall(r"\$(.*?)\$", source)
    return " ".join([*inline, *re.findall(r"\\begin\{align\*\}(.*?)\\end\{align\*\}", source, re.DOTALL)])


@pytest.mark.parametrize(
    ("words", "shown", "gone"),
    [
        ("Phi, h", [r"\Phi &= e^{A h}", r"\Gamma", r"\Phi + \Gamma K", "G(z)"], r"\b[FHT]\b|G(?![(a])"),
        ("A_d T_s", ["A_{d} &= e^{A T_{s}}", "B_{d}"], r"\b[FH]\b|\bT\b(?!_)|G(?!\()"),
        ("x[k]", ["x[k + 1] = F x[k] + G u[k]"], r"x\(k"),
        ("x_k", ["x_{k + 1} = F x_{k} + G u_{k}"], r"x\(k"),
        ("K=L, L=K, R=W_c, Gz=H, H=C", ["u = L x", r"\det W_{c}", "H(z)"], r"\b[KR]\b|G\(z"),
        ("u = -K x", ["u = -K x", "F - G K"], r"(?<!- )F \+ G K"),
    ],
)
def test_a_notation_holds_throughout_the_notes(words, shown, gone):
    found = mathematics(sc.derive(**MASS).with_notation(words).notes(methods="all"))
    assert [x for x in shown if x not in found] == []
    assert not re.search(gone, found)


def test_the_terminal_and_the_figures_follow_it_too():
    report = sc.derive("1/(s^2 + 1)").with_notation("Φ, h, i", K="L")
    text = str(report)
    assert "Phi = [ cos(h), sin(h)]" in text
    assert "the eigenvalues +- i" in text
    _, below = report.plot("period")
    assert "$h" in below.get_xlabel()
    assert [x.get_text() for x in below.get_legend().get_texts()][:2] == ["$L_{1}$", "$L_{2}$"]


def test_only_the_feedback_law_changes_a_value():
    report = pickle.loads(pickle.dumps(sc.derive(**MASS).with_notation("Phi, h, z^-1, u=-Kx")))
    assert report["K"] == Matrix([[1 / T**2, 3 / (2 * T)]])
    assert report["Gz"] == T**2 * (z + 1) / (2 * (z - 1) ** 2)
    assert "G(z) = h^2*z^(-1)*(1 + z^(-1))/(2*(1 - z^(-1))^2)" in str(report)
    assert "Phi" in str(report.at(T=2).evalf(5))


@pytest.mark.parametrize("formula", ["z/(z - a)**2", "(z**2 + a)/(z**3*(z**2 - z + 2))", "1/(z - 1) + 3/z", "z + 1"])
def test_powers_of_one_over_z_keep_the_value(formula):
    assert same(in_inverse_z(parse(formula)), parse(formula))


def test_exact_decimal_or_both():
    report = sc.derive("1/(s + 1)", period=0.5)
    exact, decimal, both = (str(report.with_notation(x).steps("G")) for x in ("exact", "decimal", "both"))
    assert ("exp(-0.5)" in exact, "0.393469" in exact) == (True, False)
    assert ("exp(-0.5)" in decimal, "~ 0.393469" in decimal) == (False, True)
    assert "1 - exp(-0.5) ~ 0.393469" in " ".join(both.split())


def test_a_where_name_gives_way_to_the_notation():
    text = str(sc.derive("1/(s^3 + 3 s^2 + 2 s + 1)").with_notation("h, exact"))
    assert re.search(r"F = \[.*\b[a-z]0\(h\)", text)
    assert "h0(" not in text


@pytest.mark.parametrize(
    ("given", "words", "message"),
    [
        ("1/(s + h)", "h", "h would mean two things"),
        ("1/(s + i)", "i", "i would mean two things"),
        ("1/s", "K=F", "F would mean two things"),
        ("1/s", "T=s", "s would mean two things"),
        ("1/s", "Q=W", "no name to change, 'Q'"),
        ("1/s", r"K=\input{a}%", "cannot be the name of K"),
        ("1/s", "Phii", "Did you mean Phi"),
    ],
)
def test_a_notation_that_would_mislead_is_refused(given, words, message):
    with pytest.raises(sc.InputError, match=message):
        sc.derive(given).with_notation(words)
