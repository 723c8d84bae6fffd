"""Turn an answer that was passed as numbers, lists, NumPy or SymPy into text, so that one reader serves for all."""

import numbers
from collections.abc import Callable
from functools import partial
from typing import Any

from sympy import And, Basic, ConditionSet, FiniteSet, Float, Heaviside, Interval, MatrixBase, Or, Piecewise, S, Union
from sympy.core.relational import Relational
from sympy.core.symbol import Str

from symctl.errors import MAX_NESTING, InputError
from symctl.reading.answers import LABEL, Reading
from symctl.reading.tokens import plain
from symctl.symbols import entries, entrywise, is_statement, nodes, replace


class Objects:
    """A SymPy expression may be too long to write out, so it stands in the text under a made-up name."""

    def __init__(self) -> None:
        self.named: dict[str, Callable[[Reading], Any]] = {}

    def text(self, given: Any, depth: int = 0) -> str:
        if depth > MAX_NESTING:
            raise InputError(f"Cannot read {LABEL}. It is nested more than {MAX_NESTING} deep, which is the limit.")
        part = partial(self.text, depth=depth + 1)
        given = getattr(given, "_value", given)  # a transfer function
        if isinstance(given, str):
            return f"({plain(given, LABEL)})"
        if isinstance(given, Basic | MatrixBase) and not isinstance(given, FiniteSet):
            return self._statement(given, part) if is_statement(given) else self._named(given)
        if type(given).__name__ in ("bool", "bool_"):
            return "yes" if given else "no"
        if isinstance(given, numbers.Complex) and not isinstance(given, numbers.Real):
            return f"({part(given.real)} + {part(given.imag)}*{self._named(S.ImaginaryUnit)})"
        if isinstance(given, numbers.Rational):
            return self._named(S(int(given.numerator)) / int(given.denominator))
        if getattr(given, "ndim", None) == 0 and not isinstance(given, numbers.Real):
            return part(next(iter(given.flat)))
        if isinstance(given, list | tuple | set | frozenset | FiniteSet) or (hasattr(given, "ndim") and given.ndim):
            return f"[{', '.join(map(part, given.tolist() if type(given).__name__ == 'matrix' else given))}]"
        return plain(str(given), LABEL)

    def _statement(self, value: Any, part: Callable[[Any], str]) -> str:
        if isinstance(value, Relational):
            return f"{part(value.lhs)} {value.rel_op} {part(value.rhs)}"
        if isinstance(value, And | Or | Union):
            return f"{type(value).__name__}({', '.join(map(part, value.args))})"
        if isinstance(value, Interval):
            return f"Interval({part(value.start)}, {part(value.end)}, {value.left_open}, {value.right_open})"
        if isinstance(value, Piecewise):
            return "; ".join(part(word) + f" if {part(claim)}" * (claim is not S.true) for word, claim in value.args)
        if isinstance(value, ConditionSet):
            return part(value.condition)
        return value.name if isinstance(value, Str) else str(value)

    def _named(self, value: Any) -> str:
        name = f"given{len(self.named)}"
        self.named[name] = partial(_in_own_names, value.as_immutable() if isinstance(value, MatrixBase) else value)
        return name


def _in_own_names(value: Any, reading: Reading) -> Any:
    def entry(x: Any) -> Any:
        changes = {}
        for node in nodes([x]):
            if isinstance(node, Float):
                digits = repr(abs(float(node))) if node._prec == 53 and float(node) else str(abs(node))
                changes[node] = reading.decimal(digits, object()) * (-1 if node < 0 else 1)
            elif node.is_Symbol:
                own = reading.vocabulary.get(node.name)
                reading.strangers |= {node} if own is None else set()
                changes[node] = node if own is None else own
        steps = {y: Heaviside(y.args[0], 1) for y in nodes([x]) if isinstance(y, Heaviside) and y.args[1] != 1}
        return replace(replace(x, steps), {old: new for old, new in changes.items() if old != new})

    found = entrywise(entry, value)
    return entries(found)[0] if len(entries(found)) == 1 else found
