"""What is printed fits, compiles, and means what was derived."""

import re
import shutil
import subprocess
from random import Random

import pytest
import sympy
from sympy import Symbol
from sympy.parsing.sympy_parser import implicit_multiplication, standard_transformations

import symctl as sc
from symctl import operators
from symctl.notes import terminal
from symctl.notes.latex import Latex
from symctl.notes.plain import Plain
from tests.oracle import close, flat, parse, some_point, values
from tests.plants import PLANTS

HOSTILE = r"50% \input{a} $x_1$ & <script> #1 [a](b) ω é 中" + "\x1b[2J"


@pytest.mark.parametrize(
    ("formula", "text", "latex"),
    [
        ("T - 1 + exp(-T)", "T - 1 + exp(-T)", "T - 1 + e^{-T}"),
        ("(1 - exp(-a*T))/a", "(1 - exp(-a*T))/a", r"\frac{1 - e^{-a T}}{a}"),
        ("1 + z**2 - 2*z*cos(w*T)", "z^2 - 2*cos(w*T)*z + 1", r"z^{2} - 2 \cos(w T) z + 1"),
        ("-3/(2*T)", "-3/(2*T)", r"-\frac{3}{2 T}"),
        ("exp(-T/tau_1)*sin(T)**2", "exp(-T/tau_1)*sin(T)^2", r"e^{-T/\tau_{1}} \sin^{2}(T)"),
        ("omega_n*sqrt(1 - zeta**2)", "omega_n*sqrt(1 - zeta^2)", r"\omega_{n} \sqrt{1 - \zeta^{2}}"),
        ("3*2**a", "3*2^a", r"3 \cdot 2^{a}"),
        ("(a**b)**c/m2**(1/3)", "(a^b)^c/m2^(1/3)", r"\frac{\left(a^{b}\right)^{c}}{m_{2}^{1/3}}"),
    ],
)
def test_the_order_and_spelling_of_a_formula(formula, text, latex):
    assert Plain(last_symbols=[sc.T])(parse(formula)) == text
    assert Latex(last_symbols=[sc.T])(parse(formula)) == latex


def printed_formulas(text):
    """Return label -> formula for the results of a page, with broken lines joined."""
    body = text.split("\n\n", 1)[1].split("\nConditions")[0].replace("where ", "  ")
    pattern = r"^ +(\S[^=\n]*?) = (.*(?:\n {6,}[^=\n]*$)*)"
    return {label: re.sub(r" ~ .*", "", formula).strip() for label, formula in re.findall(pattern, body, re.MULTILINE)}


def read_back(formulas, label):
    def read(text):
        text = re.sub(r"\bK\[(\d),(\d)\]", r"K_\1_\2", text).replace("lambda", "lam").replace("^", "**")
        return parse(f"[{text.replace(']' + chr(10), '],')}]" if text.startswith("[") else f"({text})")

    value = read(formulas[label])
    gain = read(formulas["K"]) if "K" in formulas else None
    for _ in range(6):
        for name, text in formulas.items():
            if name.endswith("(t)"):
                value = value.replace(sympy.Function(name[:-3]), sympy.Lambda(sc.t, read(text)))
        known = {Symbol(re.sub(r"\[(\d),(\d)\]", r"_\1_\2", name)): text for name, text in formulas.items()}
        value = value.xreplace({x: read(known[x]) for x in value.free_symbols & known.keys()})
        value = value.xreplace({Symbol(f"K_1_{j + 1}"): x for j, x in enumerate(gain or [])})
    return value


@pytest.mark.slow
@pytest.mark.parametrize("width", [60, 80, 120])
@pytest.mark.parametrize(
    "name", [name for name in PLANTS if name not in ("irreducible-cubic", "motor-with-inductance")]
)
def test_the_text_fits_and_reads_back_as_the_results(name, width):
    report = sc.derive(**PLANTS[name])
    text = terminal.text(report._page(), width)
    assert max(map(len, text.split("\n"))) <= width
    if width == 80:
        formulas = printed_formulas(text)
        labels = {"F": "F", "G": "G", "Gz": "G(z)", "det_R": "det R", "K": "K", "closed_loop": "(F + G K)"}
        for result, label in labels.items():
            exact = report[result]
            if label in formulas or label.strip("()") in formulas:
                shown = flat(read_back(formulas, label if label in formulas else label.strip("()")))
            else:
                places = [f"{label}[{i + 1},{j + 1}]" for i in range(exact.rows) for j in range(exact.cols)]
                shown = [read_back(formulas, place) if place in formulas else sympy.S.Zero for place in places]
            point = some_point(exact)
            assert close(values(sympy.Matrix(shown), point), values(exact, point)), result


def test_named_roots_are_described_not_spelled_out():
    text = str(sc.derive(**PLANTS["irreducible-cubic"]).with_notation("exact"))
    assert "lambda, sigma +- j*omega are the roots of\n      s^3 + 3*s^2 + 2*s + 1" in text
    assert "lambda ~ -2.32472" in text  # minus one, minus the plastic number
    assert "Root" not in text


def test_a_long_discriminant_is_put_in_words_and_kept_in_the_conditions():
    report = sc.derive("1/(s^4 + a s^3 + b s^2 + c s + d)")
    assert "lambda1, lambda2, lambda3, lambda4 all differ" in str(report)
    double_root = {"a": 7, "b": 17, "c": 17, "d": 6}  # (s + 1)^2 (s + 2) (s + 3)
    assert any(c.lhs.subs(double_root) == c.rhs for c in report.conditions if not c.has(sc.T))


def test_a_name_never_clashes_with_a_parameter():
    text = str(sc.derive("1/(s^2 + omega s + b1)"))
    assert "where nu = " in text
    assert "beta1 = " in text


def test_decimals_stand_beside_a_short_exact_form_and_in_place_of_a_long_one():
    text = str(sc.derive("0.1/(s(s+0.1))", period=0.2))
    assert "G(z) ~ 0.00198673*(z + 0.993356)/((z - 1)*(z - 0.980199))" in text
    assert "exp(" not in text.split("Pulse transfer function")[1].split("Reachability")[0]
    assert "F = [exp(-0.5)]\n  F ~ [0.606531]" in str(sc.derive("1/(s + 1)", period=0.5))
    assert "~" not in str(sc.load("dc-motor"))


@pytest.mark.parametrize(("sign", "law", "loop"), [(1, "u = K x", "F + G K"), (-1, "u = -K x", "F - G K")])
def test_a_gain_shows_its_law(sign, law, loop):
    report = sc.derive("1/s^2", sign=sign)
    for text in (str(report), report.latex(), report._repr_markdown_()):
        assert law in text
        assert loop in text


def hostile_report(tmp_path):
    path = tmp_path / "title.toml"
    path.write_text(f"title = '{HOSTILE[:-4]}'\n[given]\nGs = '1/s'", encoding="utf-8")
    return sc.load(path)


def test_typed_text_stays_text(tmp_path):
    report = hostile_report(tmp_path)
    assert r"50\% \textbackslash{}input\{a\} \$x\_1\$ \&" in report.latex()
    assert "<script>" not in report._repr_markdown_()
    assert "[a](b)" not in report._repr_markdown_()
    odd = sc.derive(A=[[-Symbol(HOSTILE)]], B=1)
    assert "\x1b" not in str(odd)
    assert r"\input" not in odd.latex()
    assert "<script>" not in odd._repr_markdown_()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_and_fits_the_page(tmp_path):
    reports = [sc.derive(**given) for given in PLANTS.values()]
    reports += [hostile_report(tmp_path), sc.load("oscillator").at(T="pi"), sc.load("dc-motor").at(T=0.2).evalf(30)]
    reports += [sc.derive("Kp x'' + tau_d x' = F(t)", assume="Kp > 0", period="T_s", wanted_poles="[0.5i, -0.5i]")]
    everything = [
        {"Gs": "exp(-s tau)/(s (s + a))", "x0": [1, 0], "u": "step(k - 2)"},
        {"Gs": "1/(s^2 + 1)", "u": "t", "intervals": "[h1, h2]"},
        {"recurrence": "y(k) = y(k-1) - y(k-2)/2 + u(k-1)", "initial": [1, 0]},
        {"f": "a^(k - n) step(k - n)"},
        {"Fz": "(z + 1)/(z (z - 0.5) (z^2 + z + 1))"},
        {"matrix": "[a 1; 0 b]", "function": "log(x)"},
        {"poly": "z^3 + 3z^2 - z + 1"},
        {"poly": "z^3 + (K/2 - 2) z^2 + (1 + K/10) z - 2K/5"},
        {"damping_ratio": "zeta", "natural_frequency": "w", "max_overshoot": "5%"},
    ]
    reports += [sc.load("servo-loop"), sc.derive("1/(s (s + 1))", Dz=1), sc.derive("a/(s (s + a))", Dz="K", gain="K")]
    reports += [sc.derive(F="[a b; 0 c]", G="[1; 1]", H="[1 0]", observer_poles_s=[-1, -2])]
    body = "\n\n".join([*(report.latex() for report in reports), *(sc.derive(**x).latex("all") for x in everything)])
    document = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "all.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert [x for x in re.findall(r"Overfull \\hbox \(([\d.]+)pt", done.stdout) if float(x) > 5] == []


def test_exponentials_of_one_unit_are_not_factored_apart():
    text = str(sc.derive("1/(s + 1)", delay="3/10", period=1).with_notation("exact").steps("K"))
    assert "exp(-1) + (1 - exp(-7/10)) * k1" in text
    assert "exp(-1/10)" not in text


def written_tree(random, depth):
    a, b = Symbol("a"), Symbol("b")
    leaves = [a, -b, a - 2 * b, -a - 1, 3 * a / b, -2 * a * (b + 1), 1 / (a + b), a**2, sympy.S(-3), sympy.S(2) / 7]
    if not depth:
        return random.choice(leaves)
    x, y = written_tree(random, depth - 1), written_tree(random, random.randrange(depth))
    kinds = [operators.plus, operators.minus, operators.times, operators.over]
    return random.choice([*kinds, lambda x, _: operators.raised(x, random.choice([2, -1]))])(x, y)


def from_latex(text):
    text = re.sub(r"\\(left|right|Bigl|Bigr|,)", " ", text).replace(r"\cdot", "*")
    while (
        shorter := re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", re.sub(r"\^\{([^{}]*)\}", r"**(\1)", text))
    ) != text:
        text = shorter
    return sympy.parse_expr(text, transformations=(*standard_transformations, implicit_multiplication))


@pytest.mark.parametrize("room", [14, 30, 500])
def test_what_a_derivation_writes_reads_back_as_the_same_value(room):
    random, point = Random(room), {"a": sympy.Rational(17, 13), "b": sympy.Rational(29, 11)}
    for tree in (written_tree(random, 3) for _ in range(80)):
        if (expected := operators.ordinary(tree).subs(point)).is_finite:
            text, latex = (" ".join(printer().lines(tree, room)) for printer in (Plain, Latex))
            assert sympy.sympify(text).subs(point) == expected, text
            assert from_latex(latex).subs(point) == expected, latex
