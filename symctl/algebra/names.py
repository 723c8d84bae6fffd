"""Names for long or repeated parts: the "where" lines of a result.

The engine works with the names. Printing shows them with their definitions; `resolve` writes them out, which gives the
self-contained SymPy that a caller receives.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from itertools import count
from typing import NamedTuple

from sympy import Expr, Symbol

from symctl.operators import Call
from symctl.symbols import nodes, parts, rebuild, replace, size, t

NUMERATOR = ("b", "beta", "n")  # the coefficients of the numerator of a transfer function
LONG = ("w", "xi", "eta")  # the long values that linear algebra calculates with
_MUCH = 60  # nodes


class Distinct(Expr):
    """`Distinct(discriminant, *names)` is a discriminant that is too long to read, with the names of the roots."""

    is_commutative = True


class NamedRoots(NamedTuple):
    """The roots of a polynomial in s, each as (centre, frequency, hyperbolic), and the names that stand in them."""

    polynomial: Expr
    roots: tuple[tuple[Expr, Expr, bool], ...]
    names: tuple[Symbol, ...]


class Names:
    """Hands out names that clash neither with the problem's symbols nor with each other."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.definitions: dict[Symbol, Expr] = {}
        self.functions: set[Symbol] = set()
        self.roots: list[NamedRoots] = []
        self.letter_of: dict[Symbol, str] = {}
        self._counted: set[Symbol] = set()  # the names whose subscript is only a running number
        self._taken = {name.replace("_", "") for name in taken} | set("sztkej")
        self._stems = {name.rstrip("0123456789") for name in self._taken}
        self._known: dict[tuple[tuple[str, ...], Expr], Symbol] = {}
        self._letters: dict[tuple[str, ...], str] = {}
        self._resolved: dict[Expr, Expr] = {}
        self._sizes: dict[Expr, int] = {}

    def copy(self) -> "Names":
        """Return names that can be added to without changing these."""
        other = Names(())
        vars(other).update({name: copy(value) for name, value in vars(self).items()})
        return other

    def letter(self, letters: Sequence[str]) -> str:
        """Return the letter of a family: the first that was free when it was first asked for."""
        if (family := tuple(letters)) not in self._letters:
            spare = (letters[0] + "_" + "x" * n for n in count(1))
            letter = next(x for source in (letters, spare) for x in source if x.replace("_", "") not in self._stems)
            self._letters[family] = letter
            self._stems.add(letter.replace("_", ""))
        return self._letters[family]

    def define(self, letters: Sequence[str], definition: Expr, subscript: str | None = None) -> Symbol:
        """Name an expression with the first of the letters that is free, and the subscript or the next number.

        Names that are asked for with the same letters form a family, and all get the same letter.
        """
        family = tuple(letters)
        if subscript is None and (family, definition) in self._known:
            return self._known[family, definition]
        letter = self.letter(family)
        wanted = [] if subscript is None else [letter + subscript]
        numbered = (f"{letter}{subscript + '_' if subscript else ''}{n}" for n in count(1))
        name = next(x for source in (wanted, numbered) for x in source if x not in self._taken)
        self._taken.add(name)
        symbol = Symbol(name)
        self.definitions[symbol], self.letter_of[symbol] = definition, letter
        if subscript is None:
            self._counted.add(symbol)
            self._known[family, definition] = symbol
        return symbol

    def renumbered(self, shown: Iterable[Symbol]) -> dict[Symbol, str]:
        """Number the names on a page from 1 in each family; one alone needs no number. Newer families come first."""
        families: dict[str, list[Symbol]] = {}
        for symbol in shown:
            families.setdefault(self.letter_of[symbol], []).append(symbol)
        oldest_first = list(dict.fromkeys(self.letter_of.values()))
        families = {letter: families[letter] for letter in reversed(oldest_first) if letter in families}
        return {
            symbol: f"{letter}{n if len(family) > 1 else ''}" if self._counted.issuperset(family) else symbol.name
            for letter, family in families.items()
            for n, symbol in enumerate(family, 1)
        }

    def define_function(self, letters: Sequence[str], body: Expr, subscript: str | None = None) -> Symbol:
        """Name a function of t."""
        symbol = self.define(letters, body, subscript)
        self.functions.add(symbol)
        return symbol

    def stands_for_much(self, atom: Expr) -> bool:
        """Tell whether a name, or a call of one, is long when it is written out."""
        return (atom in self.definitions or isinstance(atom, Call)) and size(self.resolve(atom), self._sizes) > _MUCH

    def used_by(self, expressions: Iterable[Expr]) -> dict[Symbol, Expr]:
        """Return the definitions that the expressions need, directly or not, in the order they were made."""
        needed: set[Symbol] = set()
        fresh = list(expressions)
        while fresh:
            found = {node for node in nodes(fresh) if node in self.definitions} - needed
            needed |= found
            fresh = [self.definitions[symbol] for symbol in found]
        return {symbol: definition for symbol, definition in self.definitions.items() if symbol in needed}

    def resolve(self, expression: Expr) -> Expr:
        """Write out every name."""
        if expression not in self._resolved:
            if isinstance(expression, Call):
                function, instant = expression.args
                value = self.resolve(replace(self.definitions[function], {t: instant}))
            elif isinstance(expression, Distinct):
                value = self.resolve(expression.args[0])
            elif expression in self.definitions:
                value = self.resolve(self.definitions[expression])
            else:
                value = rebuild(expression, map(self.resolve, parts(expression)), self._sizes)
            self._resolved[expression] = value
        return self._resolved[expression]
