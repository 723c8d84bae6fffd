"""The typed answers and worked examples that are kept outside the project. These tests run only where they are."""

import re

import pytest

import symctl as sc
from tests.cases import FILES, cases, problems, typed_problems


@pytest.mark.parametrize(("given", "answers"), typed_problems())
def test_every_typed_answer_gets_its_verdict_and_mistake(given, answers):
    report = sc.derive(**given)
    for answer in answers:
        verdict = report.check(answer["quantity"], answer["typed"])
        assert (verdict.status, verdict.mistake) == (answer["verdict"], answer.get("mistake")), answer["typed"]


def is_a_problem(case):
    """A general order m is written with derivatives, which no answer may hold."""
    is_formula = case["kind"] == "formula" and not case["given"].keys() & {"damping_ratio", "max_overshoot"}
    return not is_formula and "factorial" not in case["given"].get("f", "")


@pytest.mark.parametrize("case", [pytest.param(x, id=x["id"]) for x in cases(FILES[0]) if is_a_problem(x)])
def test_a_worked_example_is_judged_right_and_its_misprints_wrong(case):
    for given in problems(case):
        report = sc.derive(**given)
        for kind in ("expect", "misprint", "rounded"):
            for name, answer in case.get(kind, {}).items():
                if name in report:
                    verdict = report.check(name, answer, min_digits=1 if kind == "rounded" else 3)
                    has_decimals = re.search(r"\d\.\d", str(answer))
                    expected = "wrong" if kind == "misprint" else "rounded" if has_decimals else "correct"
                    assert verdict.status == expected, (kind, answer, str(verdict))


@pytest.mark.parametrize("case", [pytest.param(x, id=x["id"]) for x in cases("misjudged-answers.toml")])
def test_answers_from_courses_and_other_programs_get_their_verdict(case):
    verdict = sc.derive(**case["problem"]).check(case["quantity"], case["typed"])
    assert verdict.status == case["verdict"], str(verdict)
