"""Spell the expressions of a derivation in the order in which they were written, and break the long ones."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from sympy import BlockMatrix, Determinant, Expr, Identity, MatrixBase, MatrixSymbol, Mul, Pow, S, ZeroMatrix

from symctl.operators import POWERS, PRODUCTS, SUMS, MatrixExp, Over, is_written, operands, raised, times

if TYPE_CHECKING:
    from symctl.notes.printer import Printer


class Written:
    def __init__(self, printer: Printer) -> None:
        self._spell = printer

    def __call__(self, x: Any) -> str:
        spell = self._spell
        if (bare := _bare(x)) is not x:
            return spell(bare)
        if isinstance(x, MatrixSymbol):
            return spell.label(x.name)
        if isinstance(x, Identity | ZeroMatrix):
            return spell.matrix_name("I") if isinstance(x, Identity) else "0"
        if isinstance(x, MatrixBase | BlockMatrix):
            rows = (x if isinstance(x, MatrixBase) else x.args[0]).tolist()
            return spell.matrix([list(map(spell, row)) for row in rows])
        if isinstance(x, MatrixExp):
            return spell.function("exp", x.args)
        if isinstance(x, Over):
            return spell.quotient(*map(self._enclosed_if(spell.needs_brackets_in_fraction), _halves(x)))
        if isinstance(x, POWERS) and x.args[1] is S.Half:
            return spell.power(*x.args)
        if isinstance(x, POWERS):
            return spell.raised(self._base(x.args[0]), x.args[1])
        return "".join(self._pieces(x, lambda part, is_enclosed: [self._whole(part, is_enclosed)], False))

    def _enclosed_if(self, test: Callable[[Expr], bool]) -> Callable[[Expr], str]:
        return lambda x: self._whole(x, test(_bare(x)))

    def _whole(self, x: Expr, is_enclosed: bool) -> str:
        return self._spell.brackets(self._spell(x)) if is_enclosed else self._spell(x)

    def _base(self, x: Expr) -> str:
        if not is_written(x := _bare(x)):
            return self._spell.base(x)
        return self._whole(x, not isinstance(x, MatrixSymbol | MatrixBase | BlockMatrix))

    def pieces(self, x: Expr, room: float) -> list[str]:
        """Break between terms and factors, and inside brackets. A matrix stays whole."""
        spell = self._spell

        def broken(part: Expr, is_enclosed: bool) -> list[str]:
            if spell.width(whole := self._whole(part, is_enclosed)) <= room - 2:
                return [whole]
            found = spell.pieces(part, min(room - 3, spell.width(spell(part)) - 1))
            return _between(*spell.big_brackets, found) if is_enclosed else found

        if (bare := _bare(x)) is not x:
            return spell.pieces(bare, room)
        if isinstance(x, Over):
            above, below = _halves(x)
            if not (is_written(above) or is_written(below)):
                return spell.pieces(Mul(above, Pow(below, -1, evaluate=False), evaluate=False), room)
            return self.pieces(times(above, raised(below, -1)), room)
        if isinstance(x, POWERS) and _bare(x.args[0]).is_Add:
            found = broken(x.args[0], True)
            return [*found[:-1], spell.raised(found[-1], x.args[1])]
        is_whole = isinstance(x, (*POWERS, MatrixExp, MatrixBase, BlockMatrix)) or not operands(x)
        return [spell(x)] if is_whole else list(self._pieces(x, broken, True))

    def _pieces(self, x: Any, part: Callable[[Expr, bool], list[str]], is_broken: bool) -> Iterator[str]:
        spell = self._spell
        if isinstance(x, SUMS):
            for i, term in enumerate(x.args):
                first, *rest = part(term, False)
                yield from [first if not i else f" - {first[1:]}" if first[0] == "-" else f" + {first}", *rest]
        elif isinstance(x, PRODUCTS):
            sign, factors = "-" * (x.args[0] is S.NegativeOne), list(map(_bare, x.args))
            for i, factor in enumerate(factors[len(sign) :]):
                is_enclosed = bool(factor.is_Add or (bool(i or sign) and spell(factor)[0] == "-"))
                first, *rest = part(factor, is_enclosed)
                joint = spell.joint(factors[len(sign) + i - 1], factor, is_enclosed) if i else sign
                yield from [joint + first, *rest]
        else:
            before, after, is_open = spell.around(x, is_broken)
            is_enclosed = is_open and (_bare(x.args[0]).is_Add or isinstance(x, Determinant))
            if isinstance(x, Determinant) and isinstance(x.args[0], MatrixSymbol | MatrixBase):
                is_enclosed = is_open and _bare(x.args[0]) is not x.args[0]
            yield from _between(before, after, part(x.args[0], is_enclosed))


def _between(before: str, after: str, pieces: list[str]) -> list[str]:
    pieces = [before + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + after]


def _halves(x: Over) -> tuple[Expr, Expr]:
    return x.args[0], x.args[1].args[0]


def _bare(x: Expr) -> Expr:
    """A matrix of one entry is written as that entry."""
    return x[0] if isinstance(x, MatrixBase) and len(x) == 1 else x
