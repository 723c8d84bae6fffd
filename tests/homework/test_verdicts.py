"""What is said of an answer."""

import functools
import itertools

import control
import numpy as np
import pytest
import sympy
from sympy import Matrix, Rational, exp

import symctl as sc
from symctl.homework import attempt
from tests.homework.typed import answers, is_as_expected

MASS = sc.derive(A="[0 1; 0 0]", B="[0; 1]", C="[1 0]")
MOTOR = sc.derive(A="[0 1; 0 -1]", B="[0; 1]", C="[1 0]", period=0.5)
PAGES = [(given, list(typed)) for given, typed in itertools.groupby(answers(), key=lambda x: x.given)]


@pytest.mark.parametrize(("given", "typed"), PAGES, ids=[given[0][1] for given, _ in PAGES])
def test_an_answer_as_a_student_types_it(given, typed):
    report = sc.derive(**dict(given))
    for _, name, expected, answer in typed:
        verdict = report.check(name, answer)
        assert is_as_expected(verdict, expected), (answer, str(verdict))
        assert bool(verdict.read_as) == (verdict.status not in ("unreadable", "blank"))


def test_a_wrong_answer_names_its_entries_and_a_point_where_it_differs():
    verdict = MASS.check("F", "[1 T^2; 0 1]")
    assert not verdict
    assert (verdict.entries, verdict.read_as) == (((1, 2),), "[1, T^2; 0, 1]")
    assert verdict.point["T"] not in (0, 1)
    assert "Entry (1, 2) is wrong: at T = " in verdict.message


def test_the_right_answer_is_shown_only_on_request():
    hidden, shown = (MASS.check("det_R", "7", reveal=x) for x in (False, True))
    assert hidden.right_answer is None
    assert all("T^3" not in x and "T^{3}" not in x for x in (str(hidden), hidden.latex(), hidden._repr_markdown_()))
    assert shown.right_answer == "-T^3"
    assert "T^{3}" in shown.latex()


def test_it_says_whether_equality_was_proved():
    assert MASS.check("det_O", "T (sin(T)^2 + cos(T)^2)").proved
    unproved = MASS.check("det_O", "4 T (atan(1/2) + atan(1/3))/pi")
    assert (unproved.status, unproved.proved) == ("correct", False)
    assert "60 digits" in unproved.message


@pytest.mark.parametrize(("digits", "status"), [(1, "rounded"), (2, "rounded"), (3, "wrong")])
def test_the_digits_that_a_decimal_needs_are_a_setting(digits, status):
    assert MOTOR.check("det_O", "0.39", min_digits=digits).status == status


@pytest.mark.parametrize(
    ("answer", "status"),
    [
        (Matrix([[1, 1 - exp(-Rational(1, 2))], [0, exp(-Rational(1, 2))]]), "correct"),
        ([[1, "1 - e^-0.5"], [0, "e^-0.5"]], "correct"),
        (np.array([[1, 1 - np.exp(-0.5)], [0, np.exp(-0.5)]]), "rounded"),
        ([[1, 0.393], [0, 0.607]], "rounded"),
        ([[1, 0.394], [0, 0.607]], "wrong"),
        ([[1, float("nan")], [0, 0.607]], "unreadable"),
        (None, "blank"),
    ],
)
def test_an_answer_may_be_an_object(answer, status):
    assert MOTOR.check("F", answer).status == status


def test_what_numpy_and_python_control_print_is_read():
    sampled = control.c2d(control.ss([[0, 1], [0, -1]], [[0], [1]], [[1, 0]], 0), 0.5)
    function = control.c2d(control.tf([1], [1, 1, 0]), 0.5)
    pasted = {"F": sampled.A, "G": sampled.B, "Gz": function, "poles": function.poles()}
    for show in (str, repr):
        found = MOTOR.check({name: show(x) for name, x in pasted.items()})
        assert {name: x.status for name, x in found.items()} == dict.fromkeys(pasted, "rounded")


def test_an_error_that_is_carried_forward_is_noticed():
    euler = {"F": "[1 T; 0 1]", "G": "[0; T]", "K": "[-1/T^2, -2/T]", "det_R": "-T^3", "Gz": "T^2/(z - 1)^2"}
    found = MASS.check(euler)
    assert [x.mistake for x in found.values()] == [
        None,
        "euler_instead_of_exact",
        "carried_forward",
        None,
        "carried_forward",
    ]
    assert "your own G" in found["K"].message
    assert MASS.check({**euler, "K": "[-1/T^2, -3/T]"})["K"].mistake == "other"


def test_the_states_of_a_transfer_function_are_the_students_to_choose():
    report = sc.derive("1/s^2")
    swapped = {"F": "[1 0; T 1]", "G": "[T; T^2/2]", "H": "[0 1]", "K": "[-3/(2T), -1/T^2]", "det_R": "T^3"}
    assert all(x.status == "correct" for x in report.check(swapped).values())
    assert not report.check({**swapped, "K": "[-1/T^2, -3/(2T)]"})["K"]
    assert not report.check({**swapped, "H": "[1 0]"})["G"]
    assert not report.check("F", "[1 0; 0 1]")


def test_a_result_that_does_not_exist_has_one_right_answer():
    report = sc.load("oscillator").at(T="pi")
    assert report.check("K", "does not exist").status == "correct"
    assert report.check("K", "[0 0]").status == "wrong"


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        ("9^9^9", "too large to build"),
        ("T+" * 20_000, "the limit is 20,000"),
        ("(" * 200 + "T" + ")" * 200, "100 deep"),
        ("{" * 5000, "100 deep"),
        ("a where a = b, b = a", "defined by itself"),
        ("1/(T - T)", "divides by zero"),
        (r"\input{secret}", "not one that symctl reads"),
    ],
    ids=range(7),
)
def test_an_answer_beyond_a_limit_is_unreadable_with_the_reason(answer, reason):
    verdict = MASS.check("det_O", answer)
    assert verdict.status == "unreadable"
    assert reason in verdict.message


def test_a_slow_answer_is_stopped(monkeypatch):
    monkeypatch.setattr(attempt, "SECONDS", 0.05)
    monkeypatch.setattr(attempt, "read_answer", lambda *_: any(x < 0 for x in itertools.count()))
    verdict = sc.derive("1/s").check("F", "1")
    assert verdict.status == "unreadable"
    assert "could not be judged within" in verdict.message


def test_typed_text_stays_text_in_latex_and_markdown():
    verdict = MASS.check("F", r"\write18{x} <script>")
    assert r"\write" not in verdict.latex()
    assert "<script>" not in verdict._repr_markdown_()


def test_a_result_that_is_not_known_is_an_error():
    with pytest.raises(sc.InputError, match="Did you mean det_R"):
        MASS.check("detr", "1")


PLANTS = ["1/(s(s + a))", "w^2/(s^2 + w^2)", "(s + 2)/(s^2 + 2 s + 10)", "1/((tau s + 1)(s - 3))", "1/(s + 1)^3"]
SPELLINGS = {
    "python": str,
    "latex": sympy.latex,
    "matlab": sympy.octave_code,
    "mathematica": sympy.mathematica_code,
    "unicode": lambda x: (
        str(x).replace("**2", "\u00b2").replace("*", "\u00b7").replace("-", "\u2212").replace("\u00b7\u00b7", "^")
    ),
}
report_of = functools.cache(sc.derive)


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("plant", PLANTS)
def test_a_right_result_in_any_spelling_is_accepted_and_a_small_change_is_not(plant, spelling):
    report, spell = report_of(plant), SPELLINGS[spelling]
    random = np.random.default_rng([PLANTS.index(plant), len(spelling)])
    for name in random.choice(["F", "G", "Gz", "det_R", "det_O", "K", "step"], 2, replace=False):
        value = report[name]
        rewritten = [value, value.expand(), value.replace(sympy.cos, lambda x: sympy.cos(x).rewrite(exp))][
            random.integers(3)
        ]
        assert report.check(name, spell(rewritten)).status == "correct", spell(rewritten)
        tiny = Rational(1, 10 ** int(random.integers(1, 40)))
        changes = [{sc.T: sc.T * (1 + tiny)}, {sc.T: sc.T + tiny * (sc.T - 1)}, {sc.T: sc.T + tiny * sc.T**9}]
        changed = rewritten.subs(changes[random.integers(3)])
        assert report.check(name, spell(changed)).status == "wrong", spell(changed)


@pytest.mark.parametrize("seed", range(8))
def test_a_rounded_result_is_accepted_and_one_unit_in_its_last_place_is_not(seed):
    random = np.random.default_rng(seed)
    A, B = random.integers(-4, 4, (2, 2)), [[1], [2]]
    sampled, digits = control.c2d(control.ss(A, B, [[1, 0]], 0), 0.3), random.integers(3, 9)
    report = sc.derive(A=A, B=B, period=0.3)
    for name, value in (("F", sampled.A), ("G", sampled.B)):
        typed = [[f"{round(x, 13):.{digits - 1}e}" for x in row] for row in value]
        assert report.check(name, typed), typed
        figures, power = typed[0][0].split("e")
        typed[0][0] = f"{float(figures) + random.choice([-1, 1]) * 10.0 ** (1 - digits):.{digits - 1}f}e{power}"
        assert report.check(name, typed).entries == ((1, 1),), typed


@pytest.mark.slow
@pytest.mark.parametrize(
    "given",
    [
        {"Gs": "1/(m s^2 + b s + c)"},
        {"Gs": "K/(s(s + a))"},
        {"Gs": "1/(s + a)", "delay": "tau"},
        {"Gs": "1/(s(s + 1))", "period": 1, "Dz": "1/2"},
        {"poly": "z^3 + K z + 1/2"},
        {"Fz": "z/(z^3 + z + 3)"},
    ],
    ids=range(6),
)
def test_what_symctl_prints_is_read_back(given):
    report = sc.derive(**given)
    for page in (str(report), report.latex()):
        for name in report._shown():
            verdict = report.check(name, page)
            assert verdict, str(verdict)


@pytest.mark.parametrize(
    ("answer", "expected"),
    [("1/K > 1/2", "not_worked_out"), ("1/K > 1/3", "other"), ("1/K^2 > 1/4", "other"), ("and", "unreadable")],
)
def test_a_range_whose_formula_has_a_pole_at_zero(answer, expected):
    assert is_as_expected(sc.jury("z - 1 + K").check("gain_range", answer), expected)


@pytest.mark.parametrize(
    "answer", ["0 < K <= 2.39", "0 <= K < 2.39", "0 < K < 2", "0 < K < 3", "K > 0", "0 < K < 2.40"]
)
def test_the_feedback_on_a_wrong_range_does_not_give_its_end_away(answer):
    """The range ends at (e - 1)/(e - 2) = 2.3922."""
    verdict = sc.derive("1/(s(s+1))", period=1, Dz="K").check("gain_range", answer)
    assert verdict.status == "wrong"
    assert "2.392" not in str(verdict)
    assert all(abs(x) > 1e-3 and abs(x - 2.3922) > 1e-3 for x in verdict.point.values())


@pytest.mark.parametrize("use_unicode", [True, False])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("F", "Matrix([[1, (1 - exp(-a*T))/a], [0, exp(-a*T)]])"),
        ("G", "Matrix([T/a - (1 - exp(-a*T))/a**2, 1/a - exp(-a*T)/a])"),
        ("Gz", "T/(a*(z - 1)) - (1 - exp(-a*T))/(a**2*(z - exp(-a*T)))"),
        ("det_R", "-T*(1 - exp(-a*T))**2/a**2"),
        ("charpoly", "z**2 - z*(1 + exp(-a*T)) + exp(-a*T)"),
    ],
)
def test_what_sympy_draws_on_several_lines_is_read(name, value, use_unicode):
    drawn = sympy.pretty(sympy.sympify(value), use_unicode=use_unicode, wrap_line=False)
    verdict = sc.derive(A="[0 1; 0 -a]", B="[0; 1]", C="[1 0]").check(name, drawn)
    assert verdict.status == "correct", (drawn, str(verdict))


@pytest.mark.parametrize("answer", [" where ", "sqrt:", " and  and "])
def test_words_that_give_no_verdict(answer):
    verdict = sc.derive("1/s^2").check("reachable", answer)
    assert (verdict.status, "no sense" in verdict.message) == ("unreadable", False)


@pytest.mark.parametrize("answer", ["all K", "always", "(-oo, oo)", "K < oo"])
def test_the_whole_line_as_a_range(answer):
    assert sc.derive("K/(z - 0.5)").check("gain_range", answer).status == "correct"
    assert sc.jury("z - K").check("gain_range", answer).status == "wrong"


@pytest.mark.parametrize(
    ("answer", "status", "mistake"),
    [
        ("u(k) = 0.6 u(k-1) + 8.4 e(k) - 7.6 e(k-1)", "correct", None),
        ("u[n+1] - 0.6u[n] = 8.4 e[n+1] - 7.6 e[n]", "correct", None),
        (r"y_k = \frac{3}{5} y_{k-1} + \frac{42 x_k - 38 x_{k-1}}{5}", "correct", None),
        ("Eq(u(k), 42*e(k)/5 - 38*e(k - 1)/5 + 3*u(k - 1)/5)", "correct", None),
        ("u(k) = -0.6 u(k-1) + 8.4 e(k) - 7.6 e(k-1)", "wrong", "earlier_outputs_sign"),
        ("u(k) = 0.6 u(k-1) + 8.4 e(k-1) - 7.6 e(k-2)", "wrong", "other"),
        ("u(k) = 0.6 u(k-1) + 8.4 e(k) - 7.6 e(k-1) + 1", "wrong", "other"),
        ("u(k) = 0.6 u(k-1) + 8.4 e(k)^2 - 7.6 e(k-1)", "unreadable", None),
        ("u(k) = 0.6 u(k-1) + 8.4 e(k) - 7.6 e(k-1) + e(k) u(k-1)", "unreadable", None),
    ],
)
def test_a_difference_equation_is_judged_by_what_it_computes(answer, status, mistake):
    verdict = sc.derive("(s+2)/(0.1s+1)", method="tustin", period=0.05).check("difference_equation", answer)
    assert (verdict.status, verdict.mistake) == (status, mistake)
