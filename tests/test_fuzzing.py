"""Any input gives a result or one of our errors, in time. SYMCTL_FUZZ sets how many are tried, at random."""

import contextlib
import os

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import symctl as sc
from symctl import examples
from symctl.deadline import within
from symctl.homework import attempt, marks
from symctl.homework.grading import Mark
from symctl.homework.roster import Columns, read_roster
from symctl.problems.given import KEYS
from tests.homework.test_class_files import ROWS, as_csv, as_xlsx
from tests.homework.typed import answers

pytestmark = pytest.mark.slow

LONG = int(os.environ.get("SYMCTL_FUZZ", 0))
fuzzed = settings(
    max_examples=LONG or 100,
    derandomize=not LONG,
    database=None,
    phases=[Phase.generate],  # shrinking an input that is slow takes minutes
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
PIECES = [
    *"0129aTszkKejuy_'.,;:=<>~+-*/^()[]{}|!%&$\\\" \n\t\0",
    *"\u00b2\u207b\u03c0\u03c9\u221a\u00b1\u2248\u221e\u00bd\u2081\u0307\u00a0",
    *("0.5", "1e3", "99", "10^", "**", "...", "---", "pi", "oo", "sin", "exp(", "log(", "sqrt", "abs(", "tan", "acos("),
    *("eye(", "diag(", "tf(", "zpk(", "Matrix(", "Root(", "CRootOf(", "Sample(", "det(", "max(", "pow(", "binomial("),
    *("step(", "delta(", "(k)", "(k-1)", "(t)", "d/dt", "Eq(", "Interval(", "factorial(", " solves ", " (double)"),
    *(" where ", " and ", " or ", " if ", " for ", " in ", " are the roots of ", "otherwise", "yes", "stable", "none"),
    *(r"\frac", r"\sqrt", r"\left", r"\right", r"\begin{bmatrix}", r"\end{bmatrix}", r"\\", r"\dot", r"\over"),
]
pieces = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)


def damaged(originals, insertions=None):
    """Cut a few places out of a good input, and put something else in."""

    def edited(text, edits):
        for place, length, insertion in edits:
            place %= len(text) + 1
            text = text[:place] + insertion + text[place + length :]
        return text

    edit = st.tuples(
        st.integers(0, 9999), st.integers(0, 4), st.sampled_from(["", *PIECES]) if insertions is None else insertions
    )
    return st.builds(edited, originals, st.lists(edit, min_size=1, max_size=3))


def ends_well(work, *arguments, **named):
    with contextlib.suppress(sc.SymctlError):
        within(20, lambda: work(*arguments, **named))


GIVEN = [
    ("A", "[0 1; -a^2 -2*b]"),
    ("Gs", r"\frac{K e^{-2s}}{s(\tau s + 1)}"),
    ("ode", "m y'' + b dy/dt = u"),
    ("recurrence", "y(k) = 0.5 y(k-1) + u(k-1)"),
    ("f", "k a^k sin(w k T) step(k - 2)"),
    ("Fz", "z/(z - 0.5)^2"),
    ("poly", "z^2 + K z + 1/2"),
]


@fuzzed
@given(st.sampled_from(GIVEN).flatmap(lambda x: st.tuples(st.just(x[0]), damaged(st.just(x[1])) | pieces | st.text())))
def test_the_grammar(item):
    ends_well(sc.derive, **dict([item]))


@fuzzed
@given(
    st.sampled_from(KEYS), st.recursive(pieces | st.floats() | st.integers() | st.booleans(), st.lists, max_leaves=4)
)
def test_any_value_for_any_key(key, value):
    ends_well(sc.derive, **{"Gs": "1/(s(s + a))", key: value})


REPORTS = {}


@fuzzed
@given(st.sampled_from(list(answers())).flatmap(lambda x: st.tuples(st.just(x), damaged(st.just(x.answer)) | pieces)))
def test_an_answer(item):
    typed, text = item
    if typed.given not in REPORTS:
        REPORTS[typed.given] = sc.derive(**dict(typed.given))
    verdict = REPORTS[typed.given].check(typed.name, text)
    assert verdict.message != attempt.NONSENSE  # the last resort, which stands for any stray exception
    assert verdict.message != attempt.TOO_SLOW or not LONG
    assert all((str(verdict), verdict.latex(), verdict._feedback()))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing") / "file"


files = st.sampled_from(examples.names()).map(examples.text)


@fuzzed
@given(damaged(files).map(str.encode) | damaged(files.map(str.encode), st.binary(max_size=3)) | st.binary())
def test_a_problem_file(path, data):
    path.write_bytes(data)
    ends_well(sc.load, path)


tables = st.builds(as_csv, st.just(ROWS), delimiter=st.sampled_from(",;\t"))
saved = st.builds(str.encode, tables, st.sampled_from(["utf-8", "utf-16"])) | st.just(as_xlsx(ROWS))
MASS = sc.load("double-integrator")._problem


@fuzzed
@given(damaged(tables).map(str.encode) | damaged(saved, st.binary(max_size=4)) | st.binary())
def test_a_class_file(path, data):
    def mark():
        roster = read_roster(str(path), Columns(MASS, [], []))
        blank = [dict.fromkeys(roster.answers, Mark("blank", None, "")) for _ in roster.entries()]
        assert all(marks.as_file(roster, blank, suffix) for suffix in marks.SUFFIXES)

    path.write_bytes(data)
    ends_well(mark)
