"""Hold symctl to a problem file: its known answers, its known wrong answers, and mpmath."""

from typing import NamedTuple

from symctl.errors import SymctlError
from symctl.homework.marker import Marker
from symctl.homework.verdict import WRONG
from symctl.notes.notation import Notation
from symctl.problems.files import ProblemFile
from symctl.problems.results import chosen, look_up
from symctl.problems.solution import Solution
from symctl.problems.verification import verify_existing

_DIGITS = 50


class Audit(NamedTuple):
    right: int  # of the known answers
    caught: int  # of the wrong ones
    digits: int  # to which mpmath agrees, on the main results and the answered ones
    faults: list[str]


def audit(file: ProblemFile) -> Audit:
    """Each answer is judged alone, so that none can pass by leaning on another."""
    try:
        solution = Solution(file.problem())
        marker, problem = Marker(solution, Notation()), solution.problem
        right, wrong = (
            [marker.verdicts({name: x})[name] for name, x in answers.items()]
            for answers in (file.answers, file.wrong_answers)
        )
        results = dict.fromkeys([*chosen(problem, None), *(look_up(problem, name) for name in file.answers)])
        check = verify_existing(solution, results, _DIGITS)
    except SymctlError as error:
        return Audit(0, 0, 0, [str(error)])
    missed = [f"The known answer for {x.name} is judged {x.status}. {x._feedback()}" for x in right if not x]
    passed = [f"The wrong answer for {x.name} is judged {x.status}." for x in wrong if x.status != WRONG]
    faults = [*missed, *passed, *([] if check else str(check).splitlines())]
    return Audit(len(right) - len(missed), len(wrong) - len(passed), check.digits, faults)
