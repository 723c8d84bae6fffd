"""Read scalars, matrices, lists and inequalities from text, numbers, nested lists, SymPy or NumPy."""

import numbers
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import partial
from typing import Any

from sympy import (
    And,
    Basic,
    CRootOf,
    Expr,
    Float,
    I,
    ImmutableMatrix,
    MatrixBase,
    Poly,
    Rational,
    Rel,
    S,
    Symbol,
    factorial,
)
from sympy.core.relational import Relational

from symctl.errors import MAX_NESTING, InputError, warn
from symctl.numeric.evaluation import FUNCTIONS, SWITCHES, Crossing, Det, Opaque, Root, Sample
from symctl.reading import arithmetic, models
from symctl.reading.arithmetic import Refused, Value
from symctl.reading.conjugates import in_real_form
from symctl.reading.glued import Parted, free_names, parted
from symctl.reading.parser import Parser
from symctl.reading.pasted import stated_period
from symctl.reading.scripts import from_script
from symctl.reading.tokens import Source, plain
from symctl.reading.unicode import JOIN
from symctl.symbols import GREEK, entries, entrywise, nodes, replace, spell, symbols_in

_RELATIONS = {"<": "<", "<=": "<=", ">": ">", ">=": ">=", "!=": "!=", "~=": "!="}
_METHODS = ("zoh", "foh", "impulse", "tustin", "bilinear", "euler", "forward_euler", "backward_euler", "matched")
_UNITS = ("s", "ms", "us", "sec", "min")
_PLUS_MINUS = re.compile(r"(\xb1|\+/?-|\\pm(?![a-z]))|\u2213|\\mp(?![a-z])")
_UNIT_FIRST = re.compile(r"(?<![\w\\.])([ij])(\d+(?:\.\d+)?)(?![\w.]|\s*(?:\^|\*\*))")  # j0.5
_UNIT_GLUED = re.compile(r"(?<![A-Za-z_])(j)(w\w*|[A-Za-z]|omega\w*|theta|beta)\b")  # jw
_UNITS_OF_ROOTS = ("i", "j", "I")


class Reader:
    """Reads the values of one problem, and notes how it read them. `declared` are names that it is known to have."""

    def __init__(self, declared: Iterable[str] = ()) -> None:
        self.declared = set(declared)
        self.saw_decimals = False
        self.remarks: list[str] = []
        self.periods: set[Expr] = set()  # those that the texts state

    def caution(self, message: str) -> None:
        """Note a reading that may not be what was meant, and warn of it."""
        if message not in self.remarks:
            self.remarks.append(message)
            warn(message)

    def noted(self, parted: Parted) -> Source:
        """Return a text whose products were parted, and note how."""
        self.remarks += [x for x in parted.remarks if x not in self.remarks]
        for doubt in parted.doubts:
            self.caution(doubt)
        return parted.source

    def value(self, given: Any, label: str, read: Callable[[Source], Value] | None = None) -> Value:
        """Return an exact scalar or matrix. A flat list is a row. `read` reads each text that is in it."""
        try:
            return self._convert(given, label, read or self.text, 0)
        except Refused as refusal:
            raise InputError(f"Cannot read {label}. {refusal}") from None

    def text(self, source: Source, meaning: Callable[[str], Value] = Symbol, grammar: type[Parser] = Parser) -> Value:
        parser = grammar(source, meaning)
        self.saw_decimals |= parser.has_decimals
        value = parser.whole()
        self.periods |= parser.periods
        return value

    def named(self, given: Any, label: str, meaning: Callable[[str], Value]) -> Value:
        """Return a value in which `meaning` says what each name stands for."""
        return self.value(given, label, partial(self.text, meaning=meaning))

    def _convert(self, given: Any, label: str, read: Callable[[Source], Value], depth: int) -> Value:
        if depth > MAX_NESTING:
            raise Refused(f"It is nested more than {MAX_NESTING} deep, which is the limit.")
        if isinstance(given, str):
            return read(Source(given, label))
        if isinstance(given, MatrixBase):
            return ImmutableMatrix(given.rows, given.cols, [self.expression(entry) for entry in given])
        if hasattr(given, "ndim") and hasattr(given, "flat"):  # NumPy; `tolist` would turn float32 into long decimals
            flat = list(given.flat)
            if given.ndim > 2:
                raise Refused(f"It has {given.ndim} dimensions, and a matrix has two.")
            if given.ndim == 0:
                return (
                    self._convert(str(flat[0]), label, read, depth)
                    if isinstance(flat[0], str)
                    else self._number(flat[0])
                )
            width = max(given.shape[-1], 1)
            given = [flat[i : i + width] for i in range(0, len(flat), width)]
        if isinstance(given, list | tuple):
            items = [self._convert(item, label, read, depth + 1) for item in given]
            is_flat = not any(isinstance(item, MatrixBase) for item in items)
            return arithmetic.stack([items] if is_flat else [[item] for item in items])
        return self._number(given)

    def _number(self, given: Any) -> Expr:
        if isinstance(given, Basic):
            return self.expression(given)
        if isinstance(given, numbers.Rational) and not isinstance(given, bool):
            return arithmetic.checked(Rational(int(given.numerator), int(given.denominator)))
        if isinstance(given, numbers.Real | Decimal) and not isinstance(given, bool):
            value = arithmetic.decimal(str(given))
            self.saw_decimals |= not value.is_Integer
            return value
        if isinstance(given, numbers.Complex) and not isinstance(given, bool):
            return self._number(given.real) + I * self._number(given.imag)
        raise Refused(f"It holds a {type(given).__name__}. Give text, numbers, lists, or SymPy or NumPy objects.")

    def expression(self, given: Basic) -> Expr:
        """Return a SymPy expression with its floats made exact, if it holds only what symctl can evaluate."""
        given = given.as_expr() if isinstance(given, Poly) else given
        exact = {}
        for node in nodes([arithmetic.checked(given)]):
            if isinstance(node, Float):
                exact[node] = self._number(float(node) if node._prec == 53 and float(node) else Decimal(str(node)))
            elif not (
                isinstance(node, (Symbol, Rational, CRootOf, Root, Crossing, Opaque, Det, Sample, factorial, *SWITCHES))
                or node in (I, S.Pi, S.Exp1)
                or node.func in FUNCTIONS
                or (isinstance(node, Expr) and (node.is_Add or node.is_Mul or node.is_Pow))
            ):
                raise Refused(f"It holds {spell(node)}, which is not a number, a symbol or an elementary function.")
        return replace(given, exact)

    def matrix(self, given: Any, label: str) -> ImmutableMatrix:
        value = self.value(given, label)
        return value if isinstance(value, MatrixBase) else ImmutableMatrix([[value]])

    def scalar(self, given: Any, label: str) -> Expr:
        value = self.matrix(given, label)
        if len(value) != 1:
            raise InputError(
                f"{label[0].upper()}{label[1:]} must be one value, not a {arithmetic.shape(value)} matrix."
            )
        return value[0]

    def period(self, given: Any) -> Expr:
        return self.scalar(self.named(given, "the period", _name_of_time), "the period")

    def complex_list(self, given: Any, label: str, parameters: set[str]) -> list[Expr]:
        """Return a flat list in which i, j and I are the imaginary unit, unless they are parameters."""
        if isinstance(given, str) and "," in given and not re.search(r"\[|\\?\{.*,.*\}\$?\s*$", given):
            given = f"[{given}]"
        if isinstance(given, str):
            given = _UNIT_FIRST.sub(lambda x: x[0] if {x[0], x[1]} & parameters else f"({x[1]}*{x[2]})", given)
        read = partial(self.named, label=label, meaning=partial(complex_name, parameters))
        if isinstance(given, str) and len(texts := both_signs(given)) > 1:
            return merged(*(entries(read(text)) for text in texts))
        value = read(given)
        if isinstance(value, MatrixBase) and min(value.shape) > 1:
            raise InputError(f"{label} must be a flat list, not a {arithmetic.shape(value)} matrix.")
        return list(value) if isinstance(value, MatrixBase) else [value]

    def function_of(self, given: Any, label: str, variable: str, *, may_be_complex: bool = False) -> Value:
        """Return a scalar or matrix in s or z, with glued products parted and conjugate factors multiplied out."""
        if isinstance(given, str) and (period := stated_period(given)):
            self.periods.add(models.OPEN if period == "open" else self.period(period))

        def read(source: Source) -> Value:
            source = Source(from_script(source.text), source.label, is_plain=True)
            return self._function(source, variable, may_be_complex=may_be_complex)

        value = self.value(given, label, read)
        return entrywise(lambda x: x if (real := in_real_form(x)) is None else real, value)

    def _function(self, source: Source, variable: str, *, may_be_complex: bool) -> Value:
        if (value := self._with_imaginary_unit(source, variable, may_be_complex=may_be_complex)) is not None:
            return value
        value = self.text(self.noted(parted(source, variable, self.declared, models.NAMES)))
        for symbol in symbols_in(entries(value)):
            if symbol.name in ("i", "j") and symbol.name not in self.declared:
                self.caution(f"{symbol.name} is a real parameter here, not the imaginary unit.")
        return value

    def _with_imaginary_unit(self, source: Source, variable: str, *, may_be_complex: bool) -> Value | None:
        """Read i, j or I as the imaginary unit, if the function then has conjugate factors, or may be complex."""
        text = _UNIT_GLUED.sub(rf"\1{JOIN}\2", _UNIT_FIRST.sub(r"(\1*\2)", source.text))
        source = Source(text, source.label, is_plain=True)
        units = free_names(source).intersection(_UNITS_OF_ROOTS) - self.declared
        if not units:
            return None
        unit, trial = min(units, key="jiI".index), Reader(self.declared)
        try:
            source = trial.noted(parted(source, variable, self.declared, models.NAMES))
            value = trial.text(source, lambda name: I if name == unit else Symbol(name))
        except InputError:
            return None
        is_number = bool(re.search(rf"[\d.]{unit}\b", text))  # as in 0.5j
        is_real = all(in_real_form(x) is not None for x in entries(value))
        is_paired = value.has(I) or is_number or "poly" in text
        if not (is_paired and is_real) and not (may_be_complex and is_number):
            return None
        self.saw_decimals |= trial.saw_decimals
        self.periods |= trial.periods
        self.remarks += [*trial.remarks, f"{unit} is read as the imaginary unit."]
        return value

    def inequalities(self, given: Any, label: str) -> list[Relational]:
        """Return the inequalities in a text, a SymPy relation, or a list of them."""
        if isinstance(given, list | tuple | set | frozenset | And):
            items = given.args if isinstance(given, And) else given
            return [relation for item in items for relation in self.inequalities(item, label)]
        if given is True or given is S.true:  # SymPy has already decided it, from a symbol declared positive
            return []
        if isinstance(given, Relational) and given.rel_op in _RELATIONS:
            return [Rel(*(self.scalar(side, label) for side in given.args), given.rel_op, evaluate=False)]
        if not isinstance(given, str):
            raise InputError(f'{label} takes inequalities such as "a > 0", not {spell(given)}.')
        text = re.sub(r"\bNe\((.*?),(.*?)\)\s*$", r"\1 != \2", plain(given, label))
        return [x for part in re.split(r"\band\b|&&?|[,;\n]", text) if part.strip() for x in _chain(part, label)]


def both_signs(text: str) -> list[str]:
    """Return a list that holds a +- b once with the upper signs and once with the lower; or else just as it is."""
    upper, lower = (_PLUS_MINUS.sub(lambda match, x=x: x[match[1] is None], text) for x in ("+-", "-+"))  # type: ignore[misc]
    return [text] if upper == lower else [upper, lower]


def merged(upper: list[Expr], lower: list[Expr]) -> list[Expr]:
    """Return the entries of both, and those that no sign touched only once."""
    return [x for pair in zip(upper, lower, strict=True) for x in dict.fromkeys(pair)]


def _chain(text: str, label: str) -> list[Relational]:
    """Read 0 < zeta < 1."""
    parser = Parser(Source(text.strip(), label, is_plain=True))
    relations = []
    left = parser.sum()
    while parser.take(*_RELATIONS):
        operator, right = _RELATIONS[parser.last.text], parser.sum()
        if isinstance(left, MatrixBase) or isinstance(right, MatrixBase):
            raise parser.error("Matrices cannot be compared.", parser.tokens[0])
        relations.append(Rel(left, right, operator, evaluate=False))
        left = right
    if parser.next.text in ("=", "=="):
        raise parser.error("It takes inequalities only. Give a parameter a value with .at(...) or --at.")
    if not relations:
        raise parser.error("Each part between commas must be a whole inequality, as in a > 0, b > 0, 0 < zeta < 1.")
    parser.finish()
    return relations


def complex_name(parameters: set[str], name: str, *, strict: bool = True) -> Expr:
    """Read i, j and I as the imaginary unit. If `strict`, refuse a name such as jw."""
    if name in parameters or name in GREEK:
        return Symbol(name)
    if strict and re.fullmatch(r"[ij][A-Za-z0-9]\w*|\w*[A-Za-z0-9]j", name):
        raise Refused(f"{name} would be a real parameter. Write an imaginary part with a star: j*w or j*0.2.")
    return I if name in _UNITS_OF_ROOTS else Symbol(name)


def _name_of_time(name: str) -> Symbol:
    if name.lower() in _METHODS:
        raise Refused(f'{name} is a method, not a period. Give it after the period, or as method="{name}".')
    if name in _UNITS:
        raise Refused(f"{name} looks like a unit. Give a plain number, in the plant's own unit of time.")
    return Symbol(name)
