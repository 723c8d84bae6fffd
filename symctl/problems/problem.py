"""What every kind of problem has: a period, assumptions, and parameters that can be given values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from sympy import Expr, Ge, Gt, Symbol, log
from sympy.core.relational import Relational

from symctl import symbols
from symctl.algebra.scope import Scope
from symctl.control.delays import Shift, settled, unproven
from symctl.control.systems import Change, Origin, Symbolic, check_constant, check_within
from symctl.errors import InputError, unknown_name
from symctl.numeric.assumptions import Assumptions, holds
from symctl.numeric.named import written_out
from symctl.numeric.signs import possible_signs
from symctl.reading.arithmetic import Refused, substitute
from symctl.reading.values import Reader
from symctl.symbols import nodes, spell, symbols_in


@dataclass(frozen=True, kw_only=True)
class Problem(Symbolic):
    period: Expr = symbols.T
    relations: tuple[Relational, ...] = ()
    inherited: tuple[Relational, ...] = ()  # the conditions on a delay, under which the given system was sampled
    index: Symbol = field(default=symbols.k, compare=False)  # counts the samples
    gain: Expr | None = None  # the parameter whose stable range is sought
    decimals: bool = False  # some number was given as a decimal
    closed_forms: bool = False  # every result is to be written out, however long
    title: str = ""
    remarks: tuple[str, ...] = ()
    file: Path | None = field(default=None, compare=False)  # from which it was read
    values: tuple[tuple[Symbol, Expr], ...] = field(default=(), compare=False)  # what has been put in for parameters
    own: tuple[Symbol, ...] = field(default=(), compare=False)  # the caller's s and z, for which plain ones stand in
    is_two_sided: ClassVar[bool] = False  # its sequences have samples before k = 0

    def shifts(self) -> Iterable[Shift]:
        """Yield each delay in the problem."""
        return ()

    def _inherent(self) -> list[Relational]:
        """Return what must hold for the problem to make sense, besides a positive period."""
        return []

    def _variables(self) -> set[str]:
        return {"s", "z", self.index.name}

    def _complex_parameters(self) -> set[Symbol]:
        return set()

    @cached_property
    def _settled(self) -> tuple[Assumptions, list[Relational]]:
        positive = [Gt(self.period, 0, evaluate=False)] if self.period.free_symbols else []
        given = Assumptions([*self.relations, *positive])
        inherent = unproven([*self._inherent(), *self.inherited], given)
        assumptions, needs = settled(self.shifts(), self.period, Assumptions([*given.relations, *inherent]))
        return assumptions, [*inherent, *needs]

    @property
    def assumptions(self) -> Assumptions:
        """What is assumed, and what `implied` adds."""
        return self._settled[0]

    @property
    def implied(self) -> list[Relational]:
        """What had to be taken for granted, such as 0 < tau <= T. It is among the conditions of every result."""
        return self._settled[1]

    @property
    def delay_conditions(self) -> list[Relational]:
        """What had to be taken for granted to count a delay in whole periods."""
        is_count = set(self.assumptions.whole).issuperset
        return [r for r in self.implied if r not in self._inherent() and not is_count(r.free_symbols)]

    @property
    def origin(self) -> Origin:
        """What a system that is derived from this problem must carry with it."""
        timing = set(symbols_in([*(x.periods for x in self.shifts()), *self.inherited]))
        assumed = tuple(r for r in self.relations if not timing.isdisjoint(r.free_symbols))
        return Origin(self.decimals, self.remarks, tuple(self.delay_conditions), assumed)

    @cached_property
    def realness(self) -> list[Relational]:
        """What keeps the typed roots and logarithms real. A formula holds without it, but a verdict may not."""
        inside = nodes(replace(self, relations=())._expressions())
        kinds = {x.args[0]: x.func for x in inside if x.func is log or (x.is_Pow and x.exp.is_Rational and x.exp.q > 1)}
        doubtful = (x for x in kinds if x.free_symbols and -1 in possible_signs(self.assumptions, x))
        return [(Gt if kinds[x] is log else Ge)(x, 0, evaluate=False) for x in doubtful]

    @cached_property
    def scope(self) -> Scope:
        return Scope.of([*self._expressions(), self.index], self.assumptions, self.closed_forms)

    @cached_property
    def parameters(self) -> list[Symbol]:
        """The symbols that can be given values."""
        inside = replace(self, relations=())._expressions()
        return [symbol for symbol in symbols_in(inside) if symbol.name not in self._variables()]

    @property
    def varied(self) -> Symbol | None:
        """The gain; or, if none is named, the only parameter beside the period."""
        others = [x for x in self.parameters if x not in self.period.free_symbols]
        gain = self.gain if self.gain is not None else others[0] if len(others) == 1 else None
        return gain if isinstance(gain, Symbol) else None

    @property
    def is_numerical(self) -> bool:
        """Whether it has numbers throughout, but for a gain, and for a period that plays no part."""
        return set(self.parameters) <= {self.period, self.varied if self._has_gain() else None}

    def _has_gain(self) -> bool:
        return self.gain is not None

    def validated(self) -> Self:
        check_constant([self.period], "The period")
        if not self.period.free_symbols and not holds(Gt(self.period, 0, evaluate=False), {}):
            raise InputError(f"The period must be positive, but it is {spell(self.period)}.")
        next(self.assumptions.points([]))
        return self

    def in_closed_forms(self, is_wanted: bool) -> Self:
        """Return the problem with every number to be written out, or with long ones to be named."""
        if is_wanted == self.closed_forms:
            return self
        return replace(self._changed(written_out) if is_wanted else self, closed_forms=is_wanted)

    def unified(self) -> Self:
        """Return the problem with one symbol of each name, and plain ones for s and z."""
        known = {symbol.name for symbol in replace(self, gain=None).parameters}
        if self.gain is not None and str(self.gain) not in known:
            raise InputError(f"Cannot use gain. {unknown_name('parameter', str(self.gain), sorted(known))}")
        for symbol in symbols_in(self.relations):
            if symbol.name not in known:
                raise InputError(f"Cannot use assume. {unknown_name('parameter', symbol.name, sorted(known))}")
        found = symbols_in(self._expressions())
        own = tuple(x for x in found if x.name in ("s", "z") and x != Symbol(x.name))
        return replace(self._changed(unifier(x if x not in own else Symbol(x.name) for x in found)), own=own)

    def at(self, given: Mapping[Any, Any]) -> Self:
        """Return the problem with values for some of its parameters."""
        reader = Reader()
        values = self._read_values(given, reader)
        place = ", ".join(f"{symbol} = {spell(value)}" for symbol, value in values.items())
        real = [value for x, value in values.items() if x not in self._complex_parameters()]
        check_constant(real, f"At {place} the problem")
        if any(self.index in value.free_symbols for value in values.values()):
            raise InputError(f"At {place} a parameter would be the index {self.index}. Use another name.")
        try:
            problem = self._with_values(lambda expression: substitute(expression, values))
        except Refused as refusal:
            raise InputError(f"The problem as given cannot be used at {place}. {refusal}") from None
        check_within(self.inherited, problem.inherited)
        for before, after in zip(self.relations, problem.relations, strict=True):
            if not after.free_symbols and not holds(after, {}):
                broken = f"{spell(before.lhs)} {before.rel_op} {spell(before.rhs)}"
                raise InputError(f"{place} breaks the assumption {broken}.")
        return replace(
            problem,
            relations=tuple(relation for relation in problem.relations if relation.free_symbols),
            inherited=tuple(relation for relation in problem.inherited if relation.free_symbols),
            decimals=self.decimals or reader.saw_decimals,
            values=(*self.values, *values.items()),
        ).validated()

    def _with_values(self, change: Change) -> Self:
        return self._changed(change)

    def _read_values(self, given: Mapping[Any, Any], reader: Reader) -> dict[Symbol, Expr]:
        own = {symbol.name: symbol for symbol in self.parameters}
        values = {}
        for key, value in given.items():
            name = getattr(key, "name", key)
            if name not in own:
                raise unknown_name("parameter", str(name), own)
            label = f"the value of {name}"
            if own[name] == self.period:
                value = reader.period(value)
            elif own[name] in self._complex_parameters():
                value = reader.complex_list(value, label, set(own))
            values[own[name]] = unifier(own.values())(reader.scalar(value, label))
        for _ in values:  # a = b, b = 2 makes both 2
            known = {x: value for x, value in values.items() if not value.free_symbols & values.keys()}
            values = {x: symbols.replace(value, known) for x, value in values.items()}
        return values


def unifier(own: Iterable[Symbol]) -> Change:
    """Return a change that leaves one symbol of each name: the one that declares most about itself."""
    chosen = {x.name: x for x in sorted(own, key=lambda symbol: len(symbol.assumptions0))}

    def unified(expression: Expr) -> Expr:
        others = {x: chosen[x.name] for x in symbols_in([expression]) if chosen.get(x.name, x) != x}
        return symbols.replace(expression, others) if others else expression

    return unified
