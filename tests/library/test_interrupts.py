"""A report gives the right values after an interrupt at any moment, and when threads share it."""

import random
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

import symctl as sc

PROBLEMS = [
    {"A": "[0 1; -w^2 -a]", "B": "[0; 1]", "C": "[1 0]", "assume": "a > 2w, w > 0"},
    {"Gs": "1/((s + 1)(s^2 + s + 4))", "period": 0.5},
]
NAMES = ["K", "F", "Gz", "det_R", "step"]
SOURCE = str(Path(sc.__file__).parent)


def use(report):
    return [report[name] for name in NAMES], report.latex("F"), report.check("G", "0").status


def interrupted(work, moment):
    """Press Ctrl-C when symctl makes its nth call. Return how many calls it made."""
    count = 0

    def trace(frame, *_):
        nonlocal count
        if frame.f_code.co_filename.startswith(SOURCE) and not frame.f_code.co_name.startswith("<"):
            count += 1
            if count == moment:
                raise KeyboardInterrupt

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        with suppress(KeyboardInterrupt):
            work()
    finally:
        sys.settrace(before)
    return count


def at_a_point(report):
    point = {"a": 3, "w": 1, "T": 0.5, "z": 2, sc.k: 3}
    values = (x for name in NAMES for x in (report[name] if hasattr(report[name], "shape") else [report[name]]))
    return [complex(x.subs(point).evalf(20)) for x in values]


@pytest.mark.parametrize("given", PROBLEMS)
@pytest.mark.parametrize("seed", [0, *(pytest.param(x, marks=pytest.mark.slow) for x in range(1, 8))])
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_interrupt_changes_no_later_result(given, seed):
    undisturbed, chance = sc.derive(**given), random.Random(seed)
    calls = interrupted(lambda: use(undisturbed), 0)
    assert undisturbed.verify(20, NAMES)
    for _ in range(5):
        report = sc.derive(**given)
        for moment in (round(calls ** chance.uniform(0.4, 0.97)) for _ in range(2)):
            interrupted(lambda report=report: use(report), moment)
        assert at_a_point(report) == pytest.approx(at_a_point(undisturbed)), seed


@pytest.mark.parametrize("given", PROBLEMS)
def test_threads_may_share_a_report(given):
    report, interval = sc.derive(**given), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as threads:
            found = list(threads.map(lambda _: at_a_point(report), range(4)))
    finally:
        sys.setswitchinterval(interval)
    assert found == [pytest.approx(at_a_point(sc.derive(**given)))] * 4
