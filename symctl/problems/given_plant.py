"""Read a plant or a system. `derive` and every function of the library come here, so they all read a text alike."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from sympy import Basic
from sympy.core.function import AppliedUndef

from symctl.control import reading
from symctl.control.importing import adopted
from symctl.control.systems import Recurrence, System, with_period
from symctl.reading.glued import free_names, has_term_in_s
from symctl.reading.tokens import Source
from symctl.reading.values import Reader
from symctl.symbols import spell

_SAMPLE = re.compile(r"\w(?:[(\[]|_[({]?)\s*[kn][Th]?\b|\w\(\([kn] ?[-+]")  # y(k), y[n-1] or y_k
_LATER_SAMPLE = re.compile(r"\w[(\[]\s*[kn]\s*[-+]\s*\d+\s*[)\]]")
_LAG = re.compile(r"/\s*[({]")


def declared_names(given: Mapping[str, Any]) -> set[str]:
    """Return the names that a problem has for certain: those of its period, its gain and its assumptions."""
    return {name for key in ("period", "gain", "assume") for name in _names_in(given.get(key))}


def _names_in(given: Any) -> Iterable[str]:
    if isinstance(given, list | tuple | set | frozenset):
        return [name for item in given for name in _names_in(item)]
    if isinstance(given, str):
        return free_names(Source(given, spell(given))) - {"and", "abs", "s", "z"}
    return [symbol.name for symbol in getattr(given, "free_symbols", ())]


def holds_s(given: Any) -> bool:
    """Tell whether a signal is given as a function of s, and not of k or t."""
    if not isinstance(given, str):
        return "s" in _names_in(given)
    source = Source(given, "the signal")
    names = free_names(source)
    if "s" in names or not names.isdisjoint(("t", "n")) or re.search(r"(\^|\*\*)\W*k\b", source.text):
        return "s" in names
    return bool(_LAG.search(source.text)) and has_term_in_s(source, ())


def is_recurrence(given: Any) -> bool:
    if not isinstance(given, str):
        return isinstance(given, Basic) and given.has(AppliedUndef) and "Derivative" not in str(given)
    source = Source(given, "the plant")
    if not free_names(source).isdisjoint(("s", "z")):
        return False
    return bool((_SAMPLE if "=" in source.text else _LATER_SAMPLE).search(source.text))


def way_of(plant: Any, declared: Iterable[str] = ()) -> str:
    """Tell what kind of thing was passed without a keyword."""
    if isinstance(plant, Recurrence):
        return "recurrence"
    if isinstance(plant, System):
        return "Gs" if plant.period is None else "Gz"
    if is_recurrence(plant) or (getattr(plant, "is_Equality", False) and "Derivative" not in str(plant)):
        return "recurrence"
    if reading.variable_of(plant, set(declared)) == "z":
        return "Gz"
    if isinstance(plant, str):
        source = Source(plant, "the plant")
        is_formula = not free_names(source).isdisjoint(("s", "z", "tf", "zpk", "pid")) or re.match(r"\s*G\s*:?=", plant)
        return "ode" if "=" in source.text and not is_formula else "Gs"
    return "ode" if isinstance(plant, Basic) and "Derivative" in str(plant) else "Gs"


def read_system(way: str, given: Any, context: Mapping[str, Any]) -> System:
    """Read an equation or a transfer function. `context` has the problem's other keywords, such as its period."""
    reader, period = Reader(declared_names(context)), context.get("period")
    if isinstance(given, System):
        return given if period is None else with_period(given, reading.read_period(period, reader))
    if way == "ode":
        return reading.differential_equation(given)
    if way == "recurrence":
        return reading.recurrence(given, period, reader)
    if way == "Gz":
        return reading.transfer_function(given, None, True if period is None else period, reader)
    return reading.transfer_function(given, None, None, reader)


def as_system(given: Any, domain: str | None = None, **context: Any) -> System:
    """Return a system as it is, and read anything else. `domain` is "s" or "z" if the caller knows which it must be."""
    given = adopted(given, domain)
    return read_system(way_of(given, declared_names(context)), given, context)
