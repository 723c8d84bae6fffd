"""Choose the where-lines of a page: the engine's own names, long coefficients, and long parts that repeat."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from sympy import Add, CRootOf, Expr, MatrixBase, MatrixSymbol, Mul, S, Symbol

from symctl.algebra.names import NUMERATOR, Names
from symctl.notes.fractions import Signs, flattened
from symctl.notes.order import power_of_variable
from symctl.notes.page import Definition, Formula, Roots, Zero
from symctl.numeric.decimals import Decimals
from symctl.numeric.evaluation import UNKNOWN, Crossing, Root
from symctl.operators import Call, Entry
from symctl.symbols import entries, entrywise, multiply, nodes, parts, replace, size, symbols_in, t

_LONG_NUMERATOR = 45  # nodes, as are the next two
_LONG_COEFFICIENT = 8
_LONG_SUM = 18
_LONG_EQUATION = 120
_WORTH_A_LINE = 45  # the nodes that a name must save
_REPEATED = ("Delta", "Q", "W")


class Glossary:
    """Introduces each name once, under the first result that needs it."""

    def __init__(self, names: Names, digits: int) -> None:
        self._names = names.copy()
        self._decimals = Decimals(digits)
        self._signs = Signs()
        self._shown: dict[Symbol, None] = {}
        self._repeats: dict[Expr, Expr] = {}
        self._places: dict[Expr | None, Entry] = {}
        self._sizes: dict[Any, int] = {}

    def introduce(self, value: Any) -> tuple[Any, list[Definition]]:
        """Return a result as it is best shown, and its where-lines."""
        value = entrywise(lambda x: self._signs(flattened(x)), self.with_references(value))
        value = entrywise(self._with_named_coefficients, value)
        fresh = [name for name in self._names.used_by(entries(value)) if name not in self._shown]
        bodies = [
            self._names.definitions[name]
            for name in fresh
            if name not in self._names.functions and not self._is_found(name)
        ]
        if self._name_repeats([*entries(value), *bodies]):
            value = entrywise(lambda entry: replace(entry, self._repeats), value)
            for name in (name for name in fresh if not self._is_found(name)):
                self._names.definitions[name] = replace(self._names.definitions[name], self._repeats)
        return value, self.definitions(entries(value))

    def refer_to(self, label: str, matrix: MatrixBase) -> None:
        """From now on, let the entries of a matrix that was shown stand in for names of the same value."""
        for i, entry in enumerate(matrix):
            self._places[entry] = Entry(MatrixSymbol(label, *matrix.shape), *(S(n + 1) for n in divmod(i, matrix.cols)))

    def with_references(self, value: Any) -> Any:
        """Return a value with entries such as K[1,2] in place of their names. If it has none, it is returned itself."""
        bodies = {x: self._names.definitions.get(x) for x in symbols_in(entries(value)) if x not in self._shown}
        references = {x: self._places[body] for x, body in bodies.items() if body in self._places}
        return entrywise(lambda entry: replace(entry, references), value) if references else value

    def _with_named_coefficients(self, entry: Expr) -> Expr:
        """Turn a long numerator in z into b1 z + b0."""
        for factor in Mul.make_args(entry):
            if factor.is_Add and size(factor, self._sizes) > _LONG_NUMERATOR and power_of_variable(factor):
                groups: dict[Expr, list[Expr]] = defaultdict(list)
                for term in factor.args:
                    power = Mul(
                        *(f for f in Mul.make_args(term) if f.as_base_exp()[0].is_Symbol and power_of_variable(f))
                    )
                    groups[power].append(multiply(*(f for f in Mul.make_args(term) if f != power)))
                if len(groups) > 1 and not any(power_of_variable(c) for group in groups.values() for c in group):
                    entry = replace(entry, {factor: self._polynomial(groups)})
        return entry

    def _polynomial(self, groups: dict[Expr, list[Expr]]) -> Expr:
        named: dict[Expr, Expr] = {}
        terms = []
        for power in sorted(groups, key=power_of_variable, reverse=True):
            coefficient = Add(*groups[power])
            if size(coefficient, self._sizes) > _LONG_COEFFICIENT and coefficient not in named:
                named[coefficient] = self._names.define(NUMERATOR, coefficient, str(power_of_variable(power)))
            terms.append(multiply(named.get(coefficient, coefficient), power))
        return Add(*terms)

    def _name_repeats(self, expressions: list[Expr]) -> bool:
        counts: Counter[Expr] = Counter()
        stack = list(expressions)
        while stack:
            node = stack.pop()
            if size(node, self._sizes) >= _LONG_SUM:
                counts[node] += 1
                stack += parts(node) if counts[node] == 1 or not node.is_Add else ()
        for node, count in counts.items():
            worth = (count - 1) * self._sizes[node] >= _WORTH_A_LINE
            if (
                node.is_Add
                and worth
                and node not in self._repeats
                and node not in expressions
                and not power_of_variable(node)
            ):
                self._repeats[node] = self._names.define(_REPEATED, node)
        return bool(self._repeats)

    def definitions(self, expressions: Iterable[Expr]) -> list[Definition]:
        """Return the lines that define the names in some expressions, outermost first, unless they were shown."""
        names = self._names
        expressions = list(expressions)
        fresh = [name for name in names.used_by(expressions) if name not in self._shown]
        depth = dict.fromkeys((names.letter_of[name] for name in fresh), 0)
        for _ in depth:
            for name in fresh:
                letter = names.letter_of[name]
                for inner in {names.letter_of.get(x, "") for x in nodes([names.definitions[name]])} & depth.keys() - {
                    letter
                }:
                    depth[inner] = max(depth[inner], depth[letter] + 1)
        lines: list[Definition] = []
        for name in sorted(fresh, key=lambda x: (depth[names.letter_of[x]], list(depth).index(names.letter_of[x]))):
            if name not in self._shown:
                lines.append(self._line(name))
        return lines

    def _line(self, name: Symbol) -> Definition:
        names = self._names
        roots = next((roots for roots in names.roots if name in roots.names), None)
        self._shown.update(dict.fromkeys(roots.names if roots else [name]))
        if roots:
            return Roots(roots, [Formula(x, value) for x in roots.names if (value := self._decimal(x)) is not None])
        if name in names.functions:
            return Formula(Call(name, t), flattened(names.definitions[name]))
        if self._is_found(name):
            function = _solved_by(name, names.definitions[name])
            is_short = function is not None and size(function, self._sizes) <= _LONG_EQUATION
            return Zero(name, function if is_short else None, self._decimal(name))
        is_radical = not symbols_in([names.definitions[name]]) and size(names.definitions[name]) < _LONG_SUM
        return Formula(name, flattened(names.definitions[name]), self._decimal(name) if is_radical else None)

    def _is_found(self, name: Symbol) -> bool:
        """Tell whether a name is for a number that was found as a zero, and has no formula worth reading."""
        value = self._names.definitions[name]
        if symbols_in([value]) or any(name in roots.names for roots in self._names.roots):
            return False
        return any(isinstance(x, Crossing | CRootOf | Root) for x in nodes([value])) or size(value) > _LONG_EQUATION

    def _decimal(self, name: Symbol) -> Expr | None:
        value = self._names.resolve(name)
        return self._decimals.of(value) if self._decimals.is_constant(value) else None

    def checkpoint(self) -> tuple[Any, ...]:
        """Return what `restore` needs to take back the names that are introduced from now on."""
        return self._names.copy(), dict(self._shown), dict(self._repeats)

    def restore(self, checkpoint: tuple[Any, ...]) -> None:
        self._names, self._shown, self._repeats = checkpoint

    @property
    def meanings(self) -> dict[Symbol, Expr]:
        """What each name stands for, as its where-line says."""
        return self._names.definitions

    def resolve(self, value: Expr) -> Expr:
        return self._names.resolve(value)

    def spellings(self) -> dict[Symbol, str]:
        """Return the names of the finished page, numbered without gaps."""
        return self._names.renumbered(self._shown)


def _solved_by(name: Symbol, value: Expr) -> Expr | None:
    """Return the function of which a number is a zero, if that is how the number is given."""
    if isinstance(value, Crossing):
        return replace(value.args[0], {UNKNOWN: name})
    if isinstance(value, CRootOf) or (type(value) is Root and not value.free_symbols):
        coefficients = value.poly.all_coeffs() if isinstance(value, CRootOf) else value.args[1:]
        return Add(*(multiply(c, name**n) for n, c in enumerate(coefficients[::-1])))
    return None
