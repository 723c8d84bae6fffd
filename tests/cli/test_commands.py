"""The command line, as a user meets it."""

import json
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner
from sympy import S, sympify

from symctl import examples
from symctl.cli import app
from symctl.control.discrete import Discrete
from tests.oracle import parse, same


def run(*arguments):
    return CliRunner().invoke(app, list(arguments))


def test_help_does_not_import_sympy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "symctl", "--help"], capture_output=True, text=True
    )
    assert "derive" in done.stdout
    assert "click" in done.stderr
    assert "sympy" not in done.stderr
    assert "mpmath" not in done.stderr


@pytest.mark.parametrize(
    "arguments",
    [["double-integrator"], ["1/s^2"], ["y'' = u"], ["--A", "[0 1; 0 0]", "--B", "[0; 1]", "--C", "[1 0]"]],
)
def test_it_shows_the_plant_as_read_the_results_and_the_digits(arguments):
    done = run("derive", *arguments)
    assert done.exit_code == 0
    assert "A = [0, 1]\n      [0, 0]" in done.stdout
    assert "K = [-1/T^2, -3/(2*T)]" in done.stdout
    assert "agree with mpmath to 50 digits" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "line"),
    [
        (["--given", "f=k a^k"], "F(z) = a*z/(z - a)^2"),
        (["--given", "Fz=1/(z^2 (z - 1))"], "f(k) = step(k - 3)"),
        (["1/s", "--method", "tustin"], "u(k) = u(k - 1) + T*(e(k) + e(k - 1))/2"),
        (["1/s", "--delay", "2T"], "G(z) = T/(z^2*(z - 1))"),
        (["y(k) = y(k-1) + u(k)"], "y(k) = k + 1"),
        (["--given", "matrix=[1 1; 0 1]", "--given", "function=x^k"], "coefficients = [k, 1 - k]"),
    ],
)
def test_other_kinds_of_problem_in_text_and_json(arguments, line):
    done = run("derive", *arguments)
    assert (done.exit_code, line in done.stdout) == (0, True), done.output
    assert (
        json.loads(run("derive", *arguments, "--only", "all", "--format", "json").stdout)["verification"]["digits"]
        == 50
    )


def test_a_formula_may_start_with_a_minus_sign():
    assert "G(z) = -T/(z - 1)" in run("derive", "-1/s").stdout
    assert "G(s) = -alpha/(s + h)" in run("derive", "-alpha/(s+h)").stdout
    assert "exp(-a*T)" in run("derive", "--A", "-a").stdout


def test_values_digits_and_a_choice_of_results():
    done = run("derive", "1/(s+a)", "--only", "F", "--at", "T=0.5,a=2", "--digits", "60")
    assert "F ~ [0.367879441171442321595523770161460867445811131031767834507837]" in done.stdout  # 1/e
    assert "to 60 digits" in done.stdout
    assert "G(z)" not in done.stdout


def test_options_override_a_file(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(run("examples", "double-integrator").stdout)
    assert "K = [1/h^2, 3/(2*h)]" in run("derive", str(path), "--period", "h", "--sign", "-1").stdout


def test_json_holds_self_contained_formulas():
    document = json.loads(run("derive", "1/(m s^2 + c)", "--format", "json").stdout)
    F = document["results"]["F"]
    assert same(parse(F["value"][0][0]), "cos(sqrt(c/m)*T)")
    assert set(F["conditions"]) == {"m != 0", "c != 0"}
    assert (document["law"], document["verification"]["digits"]) == ("u = K x", 50)


def test_json_marks_names_that_python_or_sympy_would_misread():
    document = json.loads(run("derive", "--A", "-lambda - gamma", "--format", "json").stdout)
    assert {x.name for x in sympify(document["results"]["F"]["value"][0][0]).free_symbols} == {"lambda", "gamma", "T"}


@pytest.mark.parametrize(("style", "mark"), [("latex", r"\begin{align*}"), ("markdown", "$$\n")])
def test_documents(style, mark):
    text = run("derive", "dc-motor", "--format", style).stdout
    assert mark in text
    assert r"\det R &= T \left(1 - e^{-T}\right)^{2}" in text
    assert "50 digits" in text


def test_a_missing_gain_is_explained_and_the_rest_still_comes():
    done = run("derive", "oscillator", "--at", "T=pi")
    assert done.exit_code == 0
    assert "No dead-beat gain exists at T = pi" in done.stdout
    assert "G(z) = 2/(z + 1)" in done.stdout
    document = json.loads(run("derive", "oscillator", "--at", "T=pi", "--format", "json").stdout)
    assert document["results"]["K"]["error"]["kind"] == "does_not_exist"
    assert run("derive", "oscillator", "--at", "T=pi", "--only", "K").exit_code == 2


def test_a_failed_verification_is_loud_and_exits_with_1(monkeypatch):
    monkeypatch.setattr(Discrete, "eigenvalues", lambda _: [S(1), S(2)])
    done = run("derive", "--given", "F=[1 1; 0 1]", "--given", "H=[1 0]")
    assert done.exit_code == 1
    assert "NOT CONFIRMED: eigenvalues" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["derive", "dc-moter"], "Did you mean dc-motor"),
        (["derive", "missing.toml"], "no file missing.toml"),
        (["derive", "1/s(s+1)"], "two readings"),
        (["derive", "1/s", "+", "1"], "in quotes"),
        (["derive", "1/s", "--onyl", "F"], "no option --onyl"),
        (["derive", "1/s", "--only", "Fz"], "no result 'Fz'"),
        (["derive", "1/s", "--at", "0.2"], "NAME=VALUE"),
        (["derive", "1/s", "--at", "T=1,200"], "1.200"),
        (["derive", "1/s", "--digits", "20000"], "limit is 10,000"),
        (["derive", "--B", "1"], "No plant"),
        (["derive", "1/(s^30 + s + 1)", "--timeout", "0.05"], "Stopped after 0.05 s"),
        (["examples", "pendulum"], "Did you mean held-pendulum"),
    ],
)
def test_input_that_cannot_be_used_exits_with_2_and_prints_no_result(arguments, message):
    done = run(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_the_examples_are_listed():
    assert re.search(r"\n  dc-motor +DC motor", run("examples").stdout)


@pytest.mark.slow
def test_every_example_agrees_with_its_known_answers_and_with_mpmath():
    done = run("examples", "--check")
    assert (done.exit_code, "FAILED" in done.stdout) == (0, False), done.stdout
    assert done.stdout.count(" 50 digits  ok") == len(examples.names())


@pytest.mark.parametrize(
    ("table", "answer", "fault"),
    [("answers", "T^3", "known answer for det_R is judged wrong"), ("wrong_answers", "-T^3", "is judged correct")],
)
def test_the_check_of_an_example_can_fail(table, answer, fault, tmp_path):
    (path := tmp_path / "mine.toml").write_text(f"[given]\nGs = '1/s^2'\n[{table}]\ndet_R = '{answer}'")
    done = run("examples", str(path), "--check")
    assert (done.exit_code, fault in done.stdout, "0 of 1 passed" in done.stdout) == (1, True, True), done.stdout
