"""A page as JSON. Formulas are self-contained strings in the spelling of Python and SymPy."""

from json import dumps
from typing import Any

from sympy import MatrixBase
from sympy.core.symbol import Str
from sympy.logic.boolalg import BooleanAtom

from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.notes.page import Equation, Formula, Page, Section
from symctl.notes.plain import Plain, Python
from symctl.symbols import is_statement


def json(page: Page) -> str:
    spell = Python(last_symbols=page.last_symbols)
    given: dict[str, Any] = {}
    for item in page.given:
        if isinstance(item, Equation):
            given["ode"] = Plain().equation(item)
        else:
            equated = "" if isinstance(item.label, str) else f"{spell(item.label)} = "
            value = _data(spell, item)
            given[item.key or str(item.label)] = equated + value if equated else value
    check = page.check
    document = {
        "title": page.title,
        "given": given,
        "realisation": {item.label: _data(spell, item) for item in page.realisation} or None,
        "method": page.method or None,
        "period": None if page.period is None else spell(page.period),
        "at": {symbol.name: spell(value) for symbol, value in page.values.items()},
        "wanted_poles": page.wanted_poles and list(map(spell, page.wanted_poles)),
        "assume": list(map(spell.relation, page.assumed)),
        "law": page.law,
        "remarks": page.remarks,
        "results": {section.name: _result(spell, section) for section in page.sections},
        "verification": {"digits": check.digits, "confirmed": check.confirmed, "failures": dict(check.failures)},
    }
    return dumps(document, indent=2)


def _result(spell: Python, section: Section) -> dict[str, Any]:
    failure, (value, decimal, conditions) = section.failure, section.data()
    if not failure and value is None:
        failure = CannotDeriveError("Without its where-lines this result is too long to write. Use another format.")
    kind = "does_not_exist" if isinstance(failure, DoesNotExistError) else "cannot_derive"
    return {
        "value": None if failure else _value(spell, value),
        "decimal": None if decimal is None else _value(spell, decimal),
        "conditions": list(map(spell.relation, conditions)),
        "remarks": [remark.spelled(str, spell) for remark in section.remarks],
        "error": failure and {"kind": kind, "message": str(failure)},
    }


def _data(spell: Python, item: Formula) -> Any:
    return _value(spell, item.value if item.data is None else item.data)


def _value(spell: Python, value: Any) -> Any:
    if isinstance(value, list):
        return [_value(spell, part) for part in value]
    if isinstance(value, BooleanAtom | Str):
        return value.name if isinstance(value, Str) else bool(value)
    if is_statement(value):
        return spell.statement(value)
    return [list(map(spell, row)) for row in value.tolist()] if isinstance(value, MatrixBase) else spell(value)
