"""Steps as a page shows them: with where-lines, in the chosen notation, and checked in that very form."""

from collections.abc import Mapping, Sequence
from dataclasses import replace as changed
from functools import partial
from itertools import accumulate
from operator import or_
from typing import Any, NamedTuple

from sympy import Add, Determinant, Expr, Float, ImmutableMatrix, MatrixBase, MatrixSymbol, Mul, S, sift
from sympy.core.function import AppliedUndef

from symctl.notes.naming import Glossary
from symctl.notes.notation import Notation, in_inverse_z
from symctl.notes.numbers import BookDecimals, is_tidy
from symctl.notes.page import Definition, Line, Sentence, Worked, grouped
from symctl.numeric.evaluation import Det
from symctl.numeric.named import has_named
from symctl.operators import Entry, Plus, Times, ZTransform, is_written, leaves, mapped, ordinary, plus, times
from symctl.problems.methods.checking import Checker
from symctl.problems.methods.working import Chain, Method, Working, goes_on_in_numbers
from symctl.problems.results.result import Result
from symctl.problems.solution import Solution
from symctl.problems.verification import Verification
from symctl.symbols import entries, entrywise, is_statement, multiply, nodes, replace, s, size, symbols_in, z

DEFAULT_DIGITS = 6
WIDE, FEWER_DIGITS = 4, 4  # from so many columns on, a matrix gets so many digits, unless others were asked for
STEPS = "the steps for"  # opens the name of a failure that is not that of a result
_MAX_DECIMAL_SIZE = 4000  # nodes in a value that still holds parameters

Workings = Mapping[Result, Sequence[tuple[Method, Working]]]


class Look(NamedTuple):
    """How a report is written. Without `digits`, decimals come where the problem has them, or has no symbols."""

    digits: int | None = None
    notation: Notation = Notation()

    @property
    def wants_decimals(self) -> bool:
        return self.digits is not None or self.notation.numbers in ("decimal", "both")

    def of(self, value: Any) -> Any:
        """Return a function of z in the powers that the notation asks for."""
        return entrywise(in_inverse_z, value) if self.notation.inverse_z and not is_statement(value) else value


class Steps:
    """The steps of one page. What an earlier method has shown is not shown again."""

    def __init__(self, solution: Solution, glossary: Glossary, look: Look) -> None:
        self.solution, self.glossary, self.look = solution, glossary, look
        self._digits = look.digits or DEFAULT_DIGITS
        self.decimals = BookDecimals(self._digits)
        self._short = self.decimals if look.digits else BookDecimals(FEWER_DIGITS)
        problem, style = solution.problem, look.notation.numbers
        self._in_decimals = style == "decimal" or (style not in ("exact", "both") and goes_on_in_numbers(problem))
        self._shown: dict[Expr, Any] = {}  # what each first side was last shown to be
        self._introduced: dict[Expr, Expr] = {}
        self._said: list[Any] = []
        self._failures: dict[str, str] = {}
        self._count = 0
        self._checker = Checker(solution)

    def added_to(self, check: Verification | None) -> Verification | None:
        if check is None:
            return None
        failures = {**check.failures, **self._failures}
        return changed(check, digits=0 if failures else check.digits, failures=failures, equations=self._count)

    def of(self, method: Method, working: Working, decimal: Any, *, is_alone: bool) -> Worked | None:
        """Return the steps to show, or None if one of them does not hold.

        `decimal` is the result in decimals, or None. If it `is_alone`, it takes the place of the closed form.
        """
        before, chains, lines = self.glossary.checkpoint(), list[Chain](), list[Line]()
        shown, values = dict(self._shown), _Values(working)
        last = working.chains[-1]
        for group in grouped(working.chains):
            if all(self._shown.get(x.sides[0]) == _ending(x) for x in group) and not (
                group[-1] is last and working.is_concluded
            ):
                chains += [chain for chain in group if chain.defines]
                continue
            for chain in group:
                is_result = chain.sides[-1] == working.value
                exact, line = self._line(
                    chain._replace(is_rounded=chain.is_rounded or (is_result and is_alone)),
                    values,
                    decimal if is_result else None,
                )
                shown[chain.sides[0]] = _ending(chain)
                chains.append(exact)
                lines.append(line)
        if (wrong := self._checker.fault(working, chains, self.glossary.meanings)) is not None:
            self.glossary.restore(before)
            self._introduced.clear()
            self._failures[f"{STEPS} {working.target.name}"] = failure(method, working, wrong)
            return None
        self._shown, self._count = shown, self._count + sum(len(line.rest) for line in lines)
        drawn = (x.mapped(self._rounded if is_rounded else self.solution.resolved) for x, is_rounded in working.tables)
        tables, remarks = [x for x in drawn if x not in self._said], [x for x in working.remarks if x not in self._said]
        self._said += [*tables, *remarks]
        remarks = list(map(self._sentence, remarks))
        return Worked(f"By {method.phrase}" * bool(method.phrase), lines, tables, remarks, working.closing)

    def _line(self, chain: Chain, values: "_Values", result: Any) -> tuple[Chain, Line]:
        """Return a chain as it is to be checked, and as it is shown. Decimals are right by construction.

        `result` is the last side in decimals, if that side is the result.
        """
        look, sides, where = self.look, list(chain.sides), list[Definition]()
        sides = [mapped(side, _spread) for side in sides] if self.solution.problem.decimals else sides
        in_decimals = self._in_decimals or has_named([self.glossary.resolve(x) for side in sides for x in leaves(side)])
        is_rounded = chain.is_rounded or in_decimals
        is_also_rounded = result is not None or look.notation.numbers == "both" or look.digits is not None
        decimal = self._decimal(values.put_in(sides[-1], chain.unknowns)) if is_rounded or is_also_rounded else None
        if result is not None and (is_rounded or result.has(Float)):
            decimal = ImmutableMatrix(result) if isinstance(result, MatrixBase) else result
        is_rounded &= decimal is not None
        if not (is_rounded or (is_written(sides[-1]) and not isinstance(sides[-1], MatrixBase))):
            known = self._introduced.get(value := sides[-1])
            sides[-1], where = self.glossary.introduce(sides[-1]) if known is None else (known, [])
            self._introduced[value] = sides[-1]
        if isinstance(sides[0], ZTransform) or (isinstance(sides[0], AppliedUndef) and sides[0].args == (z,)):
            sides[1:] = [mapped(side, look.of) for side in sides[1:]]
            decimal = decimal if decimal is None else mapped(decimal, look.of)
        rest = sides[1 : -1 if is_rounded else None]
        if len(sides) > 2 and _is_rearranged(*chain.sides[-2:]):
            del rest[len(sides) - 3]
        if in_decimals:
            last = rest.pop() if decimal is None and rest else decimal
            rest = [x for x in map(self._in_numbers, rest) if last is None or _leads_to(x, last)]
            rest += [self._in_numbers(last)] if decimal is None and last is not None else []
        needed = len(rest) - (not (is_rounded or chain.is_summary))
        rest += [] if decimal is None else [decimal]
        first = sides[0] if len(sides) > 1 or decimal is None else rest.pop()
        first = self._in_numbers(first) if in_decimals and not first.is_Symbol else first
        is_inexact = accumulate((x.has(Float) or (i == 0 and first.has(Float)) for i, x in enumerate(rest)), or_)
        shown = [("~" if is_near else "=", x) for is_near, x in zip(is_inexact, rest, strict=True)]
        shown += [chain.bound] if chain.bound else []
        sentence = self._sentence(chain.sentence)
        inside = [
            leaf for side in (first, *(x for _, x in shown), *entries(sentence.values)) for leaf in _all_leaves(side)
        ]
        where = [x for x in (*where, *self.glossary.definitions(inside)) if not (chain.defines and x[0] == first)]
        line = Line(sentence, first, shown, needed, where)
        return chain._replace(sides=tuple(sides)), line

    def _sentence(self, sentence: Sentence) -> Sentence:
        """Return a sentence whose values are in decimals, where those around it are."""
        inside = [self.glossary.resolve(x) for value in entries(sentence.values) for x in leaves(value)]
        if not (self._in_decimals or has_named(inside)):
            return sentence
        return sentence._replace(
            values=entrywise(
                lambda x: x if isinstance(x, MatrixSymbol) else self._in_numbers(x), tuple(sentence.values)
            )
        )

    def _in_numbers(self, side: Expr) -> Expr:
        """Return a side with decimals. If it holds a wide matrix, they have fewer digits."""
        is_wide = any(isinstance(x, MatrixBase) and x.cols >= WIDE and x.rows > 1 for x in (side, *side.args))
        return mapped(_folded(side), partial(self._rounded, decimals=self._short if is_wide else self.decimals))

    def _rounded(self, leaf: Expr, decimals: BookDecimals | None = None) -> Expr:
        value, decimals = self.glossary.resolve(leaf), decimals or self.decimals
        constants = (x for x in nodes([value]) if decimals.is_constant(x))
        if value is S.Pi or all(x.is_Integer or x.is_Add or x.is_Mul or x is S.ImaginaryUnit for x in constants):
            return value
        if not decimals.is_constant(value) and size(value) > _MAX_DECIMAL_SIZE:
            return leaf
        if is_tidy([value], self._digits) and not _hides_its_roots(value):
            return value
        if value.has(s, z) and not value.is_Add:
            return decimals.with_gain(value, z if value.has(z) else s)
        return decimals.of(value)

    def _decimal(self, side: Expr) -> Expr | None:
        """Return a side in decimals, if that says something new."""
        is_number = all(map(self.decimals.is_constant, leaves(side)))
        rounded = self._in_numbers(ordinary(side) if is_number else side)
        return rounded if rounded.has(Float) and size(rounded) < _MAX_DECIMAL_SIZE else None


class _Values:
    """Puts values in for the entries and the numbers that a derivation has named."""

    def __init__(self, working: Working) -> None:
        self._known: dict[Any, Any] = {name: x for name, x in working.meanings.items() if isinstance(name, str)}
        for chain in working.chains:
            name, value = chain.sides[0], chain.sides[-1]
            if (chain.defines or (name in working.meanings and name != value)) and not (
                is_written(value) and not isinstance(value, MatrixBase)
            ):
                self._known[name.name if isinstance(name, MatrixSymbol) else name] = value

    def put_in(self, side: Expr, unknowns: Sequence[Expr]) -> Expr:
        def leaf(x: Expr) -> Expr:
            found = {}
            for node in nodes([x]):
                if isinstance(node, Entry):
                    found[node] = leaf(self._known[node.args[0].name][node.args[1] - 1, node.args[2] - 1])
                elif isinstance(node, Determinant) and node.args[0].is_symbol:
                    found[node] = Det(*map(leaf, self._known[node.args[0].name]))
                elif node.is_Symbol and node in self._known and node not in unknowns:
                    found[node] = leaf(self._known[node])
            return replace(x, found) if found else x

        return mapped(side, leaf)


def _hides_its_roots(value: Expr) -> bool:
    """Tell whether a product is written as (20 z + 7)/20, where a book has z + 0.35."""
    number, rest = value.as_coeff_Mul()
    sums = (x.as_base_exp()[0] for x in Mul.make_args(rest) if x.as_base_exp()[0].is_Add and x.free_symbols == {z})
    return not number.is_Integer and any(x.is_polynomial(z) and x.as_poly(z).LC() != 1 for x in sums)


def _folded(side: Expr) -> Expr:
    """Multiply the weight of each term of a sum into that term, so that only one number stands before it."""
    if isinstance(side, Times):
        is_weighted = side.args[0].is_number and not any(map(is_written, side.args))
        if (
            is_weighted
            and sum(not x.is_number for x in side.args) == 1
            and not any(x.is_Add and not x.is_number for x in side.args)
        ):
            return Mul(*side.args)
        return times(*map(_folded, side.args))
    return plus(*map(_folded, side.args)) if isinstance(side, Plus) else side


def _leads_to(side: Expr, last: Expr) -> bool:
    """Tell whether a side is worth showing before the last: it is not that in another order, nor less exact."""
    is_same = isinstance(side, Plus) and ordinary(side) == last and not last.is_number
    return not is_same and (last.has(Float) or not side.has(Float))


def _is_rearranged(before: Expr, after: Expr) -> bool:
    """Tell whether a value only has its terms arranged anew, which is checked but not worth a line."""
    kinds = [
        {x.func for x in nodes(entries(side)) if x.args and not (x.is_Add or x.is_Mul or x.is_Pow)}
        for side in (before, after)
    ]
    is_explicit = not any(is_written(x) for x in (*entries(before), *entries(after)))
    is_factored = after.has(z, s) and isinstance(before, Add) != isinstance(after, Add)
    return is_explicit and not is_factored and kinds[0] == kinds[1] and symbols_in([before]) == symbols_in([after])


def _spread(x: Expr) -> Expr:
    """Write 0.008 (46 K - 171) as 0.368 K - 1.368, as one who types decimals would."""
    if x.is_Add:
        return Add(*map(_spread, x.args))
    number, rest = x.as_coeff_Mul()
    sums, others = sift(Mul.make_args(rest), lambda factor: factor.is_Add, binary=True)
    if len(sums) != 1 or not number.is_Rational or number.q == 1 or 10**9 % number.q or sums[0].has(z):
        return x
    return multiply(Add(*(multiply(number, *Mul.make_args(term)) for term in sums[0].args)), *others)


def _ending(chain: Chain) -> Any:
    return chain.sides[-1], chain.bound


def _all_leaves(side: Expr) -> list[Expr]:
    """Return the leaves, with the points at which anything is taken."""
    found: list[Expr] = []
    mapped(side, lambda leaf: found.append(leaf) or leaf)  # type: ignore[func-returns-value]
    return found


def failure(method: Method, working: Working, wrong: Chain) -> str:
    if wrong in working.claims:
        return f"by {method.name} are left out, since mpmath does not confirm their conclusion."
    place = next(i for i, chain in enumerate(working.chains, 1) if chain.sides[0] == wrong.sides[0])
    return f"by {method.name} are left out, since mpmath does not confirm step {place}."
