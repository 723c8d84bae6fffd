"""What the grammar reads, and what it asks about."""

import re

import pytest
import sympy
from sympy import Function, Symbol

import symctl as sc
from symctl.reading.values import Reader
from tests.oracle import parse


def read(text):
    return Reader().value(text, "A")


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("2 zeta w", "2*zeta*w"),
        ("2a(b+1)(c+2)", "a*2*(b + 1)*(c + 2)"),
        ("Kp", "Kp"),
        ("-a^2", "-(a**2)"),
        ("2^3^2", "512"),
        ("a**-1 + b.^2 + c.*d + f./g", "1/a + b**2 + c*d + f/g"),
        ("1e-3 + .5 + 2.", "2501/1000"),
        ("e^(-a) + e^2 + e", "exp(-a) + exp(2) + e"),
        ("a/b*c/d", "a*c/(b*d)"),
        ("np.sqrt(2)*math.pi + sp.Rational(1, 3) + ln(2)", "sqrt(2)*pi + 1/3 + log(2)"),
        ("E + S + N + beta + gamma(zeta + 1)", "E + S + N + beta + gamma*(zeta + 1)"),
        ("[0 1; -a -b]", "[[0, 1], [-a, -b]]"),
        ("[a - b, c]", "[[a - b, c]]"),
        ("[a -b]", "[[a, -b]]"),
        ("[a - b; c]", "[a - b, c]"),
        ("Y(s)/U(s) = K[1 + 1/[s(s + 1)]]", "K*(1 + 1/(s*(s + 1)))"),
        ("zpk([-1], [0 -2], Pi)", "pi*(s + 1)/(s*(s + 2))"),
        ("[a (b+1) sin (c)]", "[[a, b + 1, sin(c)]]"),
        ("[-2 zeta w, 1]", "[[-2*zeta*w, 1]]"),
        ("A = [0, 1;\n  2, 3;];", "[[0, 1], [2, 3]]"),
        ("[0 1\n 2 ...\n 3]", "[[0, 1], [2, 3]]"),
        ("[0 1]'", "[0, 1]"),
        ("[[0, 1], [2, 3]]", "[[0, 1], [2, 3]]"),
        ("[\n [0, 1],\n [2, 3],\n]", "[[0, 1], [2, 3]]"),
        ("[[ 0.  1.]\n [-2. -3.]]", "[[0, 1], [-2, -3]]"),
        ("np.array([[0, 1]]).T", "[0, 1]"),
        ("Matrix(2, 1, [a, b])", "[a, b]"),
        ("[zeros(1, 2) 1; eye(2) ones((2, 1))]", "[[0, 0, 1], [1, 0, 1], [0, 1, 1]]"),
        ("[[1; 2], [3; 4]]", "[[1, 3], [2, 4]]"),
        ("1/m [0; 1]", "[0, 1/m]"),
        ("e^-2a/s + sin^2 a + 0,5", "exp(-2*a)/s + sin(a)**2 + 1/2"),
        (r"G(s) = \frac{\omega_0^2}{s(\tau s + 1)}", "omega_0**2/(s*(tau*s + 1))"),
        (r"\begin{pmatrix} 0 & 1 \\ -\frac{k}{m} & 0 \end{pmatrix}", "[[0, 1], [-k/m, 0]]"),
        ("\u03c9\u00b2/(s\u00b2 \u2212 2\u03b6\u03c9 s)", "omega**2/(s**2 - 2*zeta*omega*s)"),
        ("{{0, 1}, {-Sqrt[a], 0}}", "[[0, 1], [-sqrt(a), 0]]"),
        ("     1\n  -------\n  s^2 + s\n\nContinuous-time transfer function.", "1/(s**2 + s)"),
        ("A =\n\n     0     1\n    -2    -3", "[[0, 1], [-2, -3]]"),
        ("diag([-1 -2])^2 + eye(2)", "[[2, 0], [0, 5]]"),
    ],
)
def test_a_spelling(text, meaning):
    assert (read(text) - parse(meaning)).expand() == 0 * parse(meaning)


def test_reserved_words_of_python_and_sympy_are_parameters():
    assert read("lambda I").free_symbols == {Symbol("lambda"), Symbol("I")}


@pytest.mark.parametrize(
    ("text", "one", "other"),
    [
        ("3/2T", "3/(2*T)", "(3/2)*T"),
        ("1/s(s+1)", "1/(s*(s+1))", "(1/s)*(s+1)"),
        ("1/(s2+1)", "s^2", "s_2"),
        ("sin a/2", "sin(a/2)", "sin(a)/2"),
        ("1,500/s", "1.500", "1500"),
        ("[0,5 1; 0 2]", "5, 1", "0.5"),
        ("[1/s -2, 3]", "s, -...", "s - ..."),
    ],
)
def test_a_text_with_two_readings_shows_both(text, one, other):
    with pytest.raises(sc.InputError) as error:
        sc.tf(text)
    assert one in str(error.value)
    assert other in str(error.value)


@pytest.mark.parametrize(
    ("text", "message", "marked"),
    [
        ("[0 1; 0 0", "never closed", "["),
        ("a + b)", "closes nothing", ")"),
        ("a + * b", "not expected", "*"),
        ("a 2", "operator is missing", "2"),
        ("1 + sqr(2)", "Did you mean sqrt", "sqr"),
        ("1 + sqrt2", "sqrt(2)", "sqrt2"),
        ("[-1+2i 0; 0 -1-2i]", "must be real", "i"),
        ("2 sin", "needs brackets", "sin"),
        ("2 + 1/0", "divides by zero", "0"),
        ("[1 2; 3]", "row 1 has 2, and row 2 has 1", "[1 2; 3]"),
        ("0 1; 0 0", "operator is missing", "1"),
        ("1 + 9^9^9", "too large to build", "9^9^9"),
        ("1e99999", "too large to build", "1e99999"),
        ("(a+b)^1000", "too large to build", "(a+b)^1000"),
        ("eye(100)", "40 states", "eye(100)"),
        ("2 \\fract{1}{2}", "not one that symctl reads", "\\fract"),
        ("[1 2] + 1", "differ in shape", "[1 2] + 1"),
    ],
)
def test_an_error_names_the_cause_and_marks_the_place(text, message, marked):
    with pytest.raises(sc.InputError, match=re.escape(message)) as error:
        read(text)
    *_, line, marks = str(error.value).split("\n")
    assert line[marks.index("^") : len(marks)] == marked


def test_the_limits_on_a_text():
    assert read("(" * 100 + "a" + ")" * 100) == Symbol("a")
    assert read("+".join(["1"] * 9000)) == 9000
    for text, limit in (
        ("(" * 101 + "a" + ")" * 101, "100 deep"),
        ("a^" * 200 + "a", "100 deep"),
        ("1" * 20_001, "20,000"),
    ):
        with pytest.raises(sc.InputError, match=limit):
            read(text)


def test_text_is_never_run(tmp_path):
    target = tmp_path / "made"
    for key in ("A", "Gs", "ode"):
        for text in (f"__import__('os').mkdir('{target}')", f"open('{target}', 'w')"):
            with pytest.raises(sc.InputError):
                sc.derive(**{key: text})
    assert not target.exists()


y, u, m, b = Function("y")(sc.t), Function("u")(sc.t), Symbol("m"), Symbol("b")


@pytest.mark.parametrize(
    "equation",
    [
        "m y'' + b y' = 2u",
        "m*y\" + b*y'(t) = 2*u(t)",
        "m d^2y/dt^2 + b dy/dt = 2 u",
        "m d2y/dt2 + b d/dt(y) - 2u = 0",
        "m diff(y, t, 2) + b diff(y(t), t) == 2 u",
        "Eq(m*y.diff(t, t) + b*Derivative(y(t), (t, 1)), 2*u(t))",
        "m y_ddot + b ydot = 2u",
        "m y^(2) = 2u - b y'",
        "2 F = m x'' + b x'",
        sympy.Eq(m * y.diff(sc.t, 2) + b * y.diff(sc.t), 2 * u),
    ],
)
def test_a_differential_equation(equation):
    plant = sc.ode(equation)
    assert (plant.left, plant.right) == ((0, b, m), (2,))


def test_a_coefficient_may_end_in_the_letter_of_a_signal_and_the_signals_are_named():
    assert "The output is theta, and the input is tau." in str(sc.derive("Iy theta'' = tau"))
    assert sc.derive("y^(4) + y = u")["F"].rows == 4


def test_a_derivative_cannot_be_meant_to_divide():
    assert sc.ode("y'' + b/m y' = 1/m u").left == (0, b / m, 1)


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        ("y = u", "no derivative"),
        ("y' + y", "two scalar sides"),
        ("y' + y^2 = u", "not linear"),
        ("y' + sin(y) = u", "not linear"),
        ("y' + y u = u", "not linear"),
        ("y' + y = u + 1", "holds neither"),
        ("y' + t y = u", "constant coefficients"),
        ("my'' + y = u", r"m\*y"),
        ("m x'' = -kx", r"k\*x"),
        ("q' = -aq", r"a\*q"),
        ("Jtheta'' = u", r"J\*theta"),
        ("mx'' + cx' + kx = F", r"c\*x"),
        ("y' + y = bu", r"b\*u"),
        ("x' + x = b F", "which of F, b is the input"),
        ("y' + x' = u", "one output and one input"),
    ],
)
def test_an_equation_that_cannot_be_used(equation, message):
    with pytest.raises(sc.InputError, match=message):
        sc.ode(equation)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        (r"m\ddot{x} + b\dot{x} = u", "m x'' + b x' = u"),
        (r"\tau \frac{dy}{dt} + y = u", "tau y' + y = u"),
        ("\u00ff + 2\u1e8f = u", "y'' + 2 y' = u"),
        (r"y_{k+1} = \alpha y_k + \frac{1}{2} u_k", "y(k+1) = alpha y(k) + u(k)/2"),
        ("z\u207b\u00b9/(1 \u2212 0,5z\u207b\u00b9)", "1/(z - 1/2)"),
    ],
)
def test_a_plant_in_latex_or_unicode(typed, plain):
    assert sc.derive(typed)["Gz"] == sc.derive(plain)["Gz"]
