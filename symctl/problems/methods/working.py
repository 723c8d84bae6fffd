"""The steps of one method, as it writes them down."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sympy import Expr, Function, ImmutableMatrix, MatrixBase, MatrixSymbol, S, Symbol
from sympy.core.function import AppliedUndef

from symctl.algebra.workspace import Workspace
from symctl.errors import CannotDeriveError
from symctl.notes.page import Sentence, Table
from symctl.operators import Call, Over, Plus, Times, is_written, ordinary, plus, raised, weighted
from symctl.problems.problem import Problem
from symctl.problems.results import look_up
from symctl.problems.results.result import Result
from symctl.problems.solution import Solution
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import entries, nodes, size, symbols_in, z

MAX_STATES = 8
AGAIN = "Again:"  # the one sentence that is repeated; any other then covers both steps
_MAX_NODES = 12_000  # in one side: some pages
_MAX_SHORT = 34  # operations in the sums of a matrix that is calculated with as it stands


class Inapplicable(CannotDeriveError):
    """A method does not serve for this problem. The message continues "does not apply: "."""


class Chain(NamedTuple):
    """Some sides that are all equal. Without a sentence, it belongs with the chain before."""

    sentence: Sentence
    sides: tuple[Expr, ...]
    defines: bool = False  # the first side is a new name for the others
    bound: tuple[str, Expr] | None = None  # an inequality that the sides obey
    is_rounded: bool = False  # the last side is a number that is too long to show exactly
    is_summary: bool = False  # the last side only gathers what was shown, so it may be left out for lack of room
    unknowns: tuple[Symbol, ...] = ()  # names for whose every value it holds
    start: Expr = S.Zero  # the first sample at which it holds


class Method(NamedTuple):
    name: str
    phrase: str  # it follows "by"
    work: Callable[[Working], None]


class Working:
    """A name that is not defined by a step stands for what was given, or for a result of the report."""

    def __init__(self, solution: Solution, target: Result) -> None:
        self.solution, self.target = solution, target
        self.problem: Any = solution.problem
        self.chains: list[Chain] = []
        self.claims: list[Chain] = []  # what the remarks say in words; it is checked, but not shown
        self.tables: list[tuple[Table, bool]] = []  # each with whether it is shown in decimals
        self.remarks: list[Sentence] = []
        self.meanings: dict[Any, Any] = {}
        self.used: dict[Result, None] = {target: None}
        self.value = solution.outcome(target).value
        self.closing = "Hence"  # leads to the result, if the steps do not give it themselves
        self._sentence = Sentence("")

    def result(self, name: str) -> Any:
        result = look_up(self.problem, name)
        self.used[result] = None
        return self.solution.outcome(result).value

    def matrix(self, name: str, value: MatrixBase | None = None) -> MatrixSymbol:
        """Return the name of a matrix that was given, or else of the result that is so called."""
        self.meanings[name] = value = ImmutableMatrix(self.result(name) if value is None else value)
        return MatrixSymbol(name, *value.shape)

    def function(self, name: str, x: Symbol, value: Expr | None = None) -> Any:
        """Return a function of x: a sequence if x is the index. Without a value, a step must define it."""
        function = Function(name, **({"is_sampled": True} if x == self.problem.index else {"variable": x.name}))
        if value is not None:
            self.meanings[function] = x, ImmutableMatrix(value) if isinstance(value, MatrixBase) else value
        return function

    def new_matrix(self, letters: str, rows: int, columns: int) -> MatrixSymbol:
        """Return a name for a step to define: the first of some letters that no parameter has."""
        taken = {x.name for x in self.problem.parameters}
        return MatrixSymbol(next((x for x in letters if x not in taken), letters[0]), rows, columns)

    def symbol(self, letters: Sequence[str], subscript: object = "", value: Expr | None = None) -> Symbol:
        """Return a name that is free. Without a value, a step must define it."""
        letter = self.problem.scope.names.letter([*letters, f"{letters[0]}_w"])
        symbol = Symbol(f"{letter}{'_' * (subscript != '')}{subscript}")
        if value is not None:
            self.meanings[symbol] = value
        return symbol

    def say(self, words: str, *values: Any) -> None:
        """Open the next step. A short formula stands between dollar signs, and {} in the place of each value."""
        sentence = Sentence(words, tuple(tuple(x) if isinstance(x, list) else x for x in values))
        latest = next((chain.sentence for chain in self.chains[::-1] if chain.sentence.words), None)
        self._sentence = Sentence("") if sentence == latest and words != AGAIN else sentence

    def remark(self, words: str, *values: Any) -> None:
        self.say(words, *values)
        self.remarks.append(self._sentence)
        self.say("")

    def claim(self, *sides: Expr, bound: tuple[str, Expr] | None = None) -> None:
        """Have mpmath check an equation or inequality that a remark states in words."""
        self.claims.append(Chain(Sentence(""), sides, bound=bound))

    def show(self, *sides: Expr | int | None, **more: Any) -> None:
        """Write down that some things are equal. A repeat is left out, and so is None."""
        given = [_plain(x) for x in sides if x is not None]
        kept = [x for i, x in enumerate(given) if not any(_is_same(x, y) for y in given[i + 1 :]) or not i]
        kept = kept[:1] if len(kept) == 2 and _is_same(*kept) else kept
        if max(map(size, kept)) > _MAX_NODES and not more.get("is_rounded"):
            raise Inapplicable("its steps would run to many pages. Give numbers for some of the parameters")
        if len(kept) > 1 or more.get("bound"):
            self.chains.append(Chain(self._sentence, tuple(kept), **more))
            self.say("")

    def let(self, name: Any, *sides: Expr | int | None, **more: Any) -> Any:
        """Define a name as some equal things."""
        self.show(name, *sides, defines=True, **more)
        return name

    def conclude(self, *sides: Expr | None, **more: Any) -> None:
        """End in the form that the report gives the result."""
        self.show(*sides, self.value, **more)

    @property
    def is_concluded(self) -> bool:
        """Whether the steps give the result itself. A number may turn up by chance, so it must come last."""
        if self.value is S.Infinity:
            return True
        if isinstance(self.value, list):
            return [chain.sides[-1] for chain in self.chains[len(self.chains) - len(self.value) :]] == self.value
        chains = self.chains if isinstance(self.value, MatrixBase) else self.chains[-1:]
        return any(chain.sides[-1] == _plain(self.value) for chain in chains)

    def check_size(self, states: int) -> None:
        if states > MAX_STATES:
            raise Inapplicable(f"with more than {MAX_STATES} states its steps would run to many pages")


def goes_on_in_numbers(problem: Problem) -> bool:
    """Tell whether the steps of a problem calculate with decimals, once these are known."""
    if problem.closed_forms or not problem.is_numerical:
        return False
    return problem.decimals or (
        isinstance(problem, SystemProblem) and problem.is_held and problem.sampled.work.in_numbers
    )


def definitions(chains: Sequence[Chain], meanings: dict[Any, Any]) -> dict[Any, Any]:
    found = dict(meanings)
    for name, *_, value in (chain.sides for chain in chains if chain.defines):
        if isinstance(name, AppliedUndef):
            found[name.func] = name.args[0], value
        else:
            found[name.name if isinstance(name, MatrixSymbol) else name] = value
    return found


def _plain(x: Any) -> Expr:
    return ImmutableMatrix(x) if isinstance(x, MatrixBase) else S(x) if isinstance(x, int) else x


def _is_same(a: Expr, b: Expr) -> bool:
    """Tell whether two sides would look the same, but for the order of their terms."""

    def look(x: Any) -> Any:
        if isinstance(x, MatrixBase):
            return look(x[0]) if len(x) == 1 else tuple(map(look, x))
        if isinstance(x, Plus | Times | Over) and not any(
            map(is_written, x.args[: 1 if isinstance(x, Over) else None])
        ):
            plain = ordinary(x)
            return plain if size(plain) >= size(x) - 2 else x
        return x

    return bool(look(a) == look(b))


def explicit(rows: Sequence[Sequence[Any]], write: Callable[[Any], Expr]) -> ImmutableMatrix:
    return ImmutableMatrix([list(map(write, row)) for row in rows])


def in_powers(coefficients: Sequence[Expr], x: Expr = z) -> Expr:
    """Write a polynomial, which is given lowest power first, term by term from the highest."""
    return plus(*(weighted(c, raised(x, i)) for i, c in reversed(list(enumerate(coefficients)))))


def is_long(work: Workspace, values: Sequence[Any], allowance: int = 1) -> bool:
    """Tell whether calculating with some written values would swell, so that names had better stand for them."""
    if work.in_numbers and not symbols_in(entries(values)):
        return False
    sums = (x for x in entries(values) if any(y.is_Add for y in nodes([x])))
    return any(x.has(Call) for x in entries(values)) or sum(map(work.form.length, sums)) > _MAX_SHORT * allowance
