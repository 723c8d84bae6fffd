"""symctl check, as a user meets it."""

import json

import pytest

from tests.cli.test_commands import run


@pytest.mark.parametrize(
    ("arguments", "status", "shown"),
    [
        (["oscillator"], 0, "Score: 8 of 8"),
        (["double-integrator", "K=[1/T^2, 3/(2T)]"], 1, "K: wrong (feedback_sign)\n  Read as: [1/T^2, 3/(2*T)]"),
        (["double-integrator", "K=[1/T^2, 3/(2T)]", "--sign", "-1"], 0, "K: correct"),
        (["y'' = u", "G(z) = T^2 (z + 1)/(2 (z - 1)^2)"], 0, "Gz: correct"),
        (["--A", "-1", "--at", "T=1", "F=0.37", "--min-digits", "2"], 0, "F: rounded"),
        (["--given", "f=k", "Fz=1/z", "--reveal"], 1, "The right answer is: z/(z - 1)^2"),
        (["1/s", "F="], 1, "F: blank"),
        (["1/s", "F=[1"], 2, "never closed"),
        (["1/s", "G=T", "--format", "latex"], 0, r"\textbf{G: correct.}"),
        (["1/s", "G=T", "--format", "markdown"], 0, "**G: correct.**"),
    ],
)
def test_the_verdict_and_the_exit_status(arguments, status, shown):
    done = run("check", *arguments)
    assert (done.exit_code, done.stderr) == (status, "")
    assert shown in done.stdout


def test_json():
    found = json.loads(run("check", "1/s^2", "F=[1 T; 0 -1]", "det_O=T", "--format", "json").stdout)
    assert found["score"] == 1
    assert {x: found["verdicts"]["F"][x] for x in ("status", "mistake", "entries", "right_answer")} == {
        "status": "wrong",
        "mistake": "entry_sign",
        "entries": [[2, 2]],
        "right_answer": None,
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["1/s"], "No answer is given"), (["1/s", "T"], "NAME=ANSWER"), (["1/s", "F=1", "F=2"], "twice")],
)
def test_what_is_no_answer(arguments, message):
    done = run("check", *arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_problem_file_may_hold_latex_in_double_quotes(tmp_path):
    path = tmp_path / "lag.toml"
    path.write_text('[given]\nGs = "\\frac{1}{\\tau s + 1}"\n[Answers]\ngz = "\\frac{1-e^{-T/\\tau}}{z-e^{-T/\\tau}}"')
    assert run("check", str(path)).exit_code == 0
