"""Read the keywords of `derive` into a problem."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sympy import Expr, ImmutableMatrix, MatrixBase, S, Symbol
from sympy.core.relational import Relational

from symctl import symbols
from symctl.control import reading, rounded_poles
from symctl.control.delays import by_delay, index_for
from symctl.control.importing import adopted
from symctl.control.matched import ZEROS_AT_MINUS_ONE
from symctl.control.systems import (
    Origin,
    Recurrence,
    Symbolic,
    System,
    TransferFunction,
    check_constant,
    size,
    with_period,
)
from symctl.errors import MAX_DELAY, MAX_STATES, CannotDeriveError, InputError, unknown_name
from symctl.problems import given_design as design
from symctl.problems.given_plant import declared_names, read_system, way_of
from symctl.problems.limits import LIMITS, Limits, SecondOrderProblem
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.matrix_problem import MatrixProblem
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.problem import Problem
from symctl.problems.signal_problem import SignalProblem
from symctl.problems.system_problem import METHODS, SystemProblem
from symctl.problems.two_sided_problem import TwoSidedProblem, bounds_of
from symctl.reading import functions
from symctl.reading.arithmetic import Refused, shape
from symctl.reading.recurrences import read_initial
from symctl.reading.sequences import as_one, check_period_is_T, read_sequences
from symctl.reading.values import Reader, complex_name
from symctl.symbols import entries, entrywise, spell, symbols_in

_POLES = ("wanted_poles", "wanted_poles_s", "observer_poles", "observer_poles_s")
_SYSTEM = ("period", "method", "prewarp", *_POLES, "sign", "x0", "u", "P", "K_symbolic", "Dz", "gain", *LIMITS)
_CONTINUOUS = (*_SYSTEM, "delay", "matched_zeros", "intervals")
_WITH = {  # each way to state a problem, and the keys that go with it
    "A": ("B", "C", "D", *_CONTINUOUS),
    "Gs": _CONTINUOUS,
    "ode": _CONTINUOUS,
    "F": ("G", "H", "D", *_SYSTEM),
    "Gz": _SYSTEM,
    "recurrence": (*_SYSTEM, "initial"),
    "f": ("period", "count"),
    "Fs": ("period", "count"),
    "Fz": ("period", "count"),
    "matrix": ("function",),
    "poly": ("gain",),
    "damping_ratio": ("natural_frequency", "period", *LIMITS),
}
WAYS = tuple(_WITH)
KEYS = tuple(dict.fromkeys([*_WITH, *(key for keys in _WITH.values() for key in keys), "assume"]))
_OTHER_NAMES = {"bilinear": "tustin", "euler": "forward_euler", "backward_diff": "backward_euler"}
_HOW = (
    "Give A with B and C, or Gs or ode; F with G and H, or Gz or recurrence; f, Fs or Fz; poly; or matrix and function."
)
_LETTERS = "Here x(k+1) = F x + G u and y = H x. Where a book writes G, H and C, give them as F, G and H."
_STARTS = re.compile(r"(?:[,;]|[,;\s]with\b)\s*(?=[A-Za-z]\w{0,40}(?:[(\[]\s*-?\d+\s*[)\]]|_\d+|_\{-?\d+\})\s*=)")


def read_problem(plant: Any, given: Mapping[str, Any]) -> Problem:
    for key in given:
        if key not in KEYS:
            raise unknown_name("key", key, KEYS)
    plant = adopted(plant)
    given = {key: _adopted(key, value) for key, value in given.items() if value is not None}
    ways = [key for key in _WITH if key in given] + ([] if plant is None else [_way_with(plant, given)])
    if not ways and "Dz" not in given and given.keys() & set(LIMITS):  # limits alone give a region for the poles
        ways = ["damping_ratio"]
    if not ways:
        raise InputError(f"No plant or signal is given. {_LETTERS if 'G' in given else _HOW}")
    strays = [key for key in given if key not in (*ways, *_WITH[ways[0]], "assume")]
    if len(ways) > 1 or set(strays) & set("BCGH"):
        raise InputError(
            f"The problem is given in more than one way: {' and '.join([*ways, *strays])}. {_HOW} "
            "A parameter gets its value from .at(...) or --at."
        )
    if strays:
        raise InputError(f"{strays[0]} does not go with {ways[0]}, which takes: {', '.join(_WITH[ways[0]])}, assume.")
    way, reader = ways[0], Reader(declared_names(given))
    given = given if plant is None else {**given, way: plant}
    readers = {"matrix": _matrix, "poly": _polynomial, "damping_ratio": _second_order}
    problem = readers.get(way, _signal if way in ("f", "Fs", "Fz") else _system)(way, given, reader)
    if "gain" in given:
        problem = replace(problem, gain=reader.scalar(given["gain"], "gain"))
    relations = reader.inequalities(given.get("assume", []), "assume")
    problem = replace(problem, decimals=problem.decimals or reader.saw_decimals)
    problem = replace(problem, remarks=tuple(dict.fromkeys((*problem.remarks, *reader.remarks))))
    known = {symbol.name for symbol in problem.parameters}  # a parameter may have dropped out of an inherited relation
    problem = replace(problem, relations=tuple(x for x in problem.relations if known >= set(map(str, x.free_symbols))))
    region = [x for x in relations if way == "Fz" and any(symbol.name == "z" for symbol in x.free_symbols)]
    relations = [*problem.relations, *(x for x in relations if x not in region)]
    problem = replace(problem, relations=tuple(dict.fromkeys(relations))).unified().validated()
    return _in_region(problem, region) if isinstance(problem, SignalProblem) and region else problem


def _adopted(key: str, value: Any) -> Any:
    """Return another package's system as one of ours. Under any other key a tuple is a list."""
    if key in ("Gs", "Gz", "Dz", "Fs", "Fz"):
        return adopted(value, key[1])
    return value if isinstance(value, tuple | str) else adopted(value)


def _in_region(problem: SignalProblem, region: list[Relational]) -> Problem:
    inner, outer = bounds_of(region)
    if outer is not None:
        common = {
            name: getattr(problem, name) for name in ("period", "relations", "index", "decimals", "remarks", "own")
        }
        return TwoSidedProblem(signal=problem.signal, inner=inner, outer=outer, **common)
    radius = problem.scope.names.resolve(problem.transform.radius())
    if problem.assumptions.proves_positive(radius - inner):
        raise InputError(
            f"F(z) has a pole with abs(z) = {spell(radius)}, so it does not converge for abs(z) > {spell(inner)}."
        )
    return problem


def _way_with(plant: Any, given: Mapping[str, Any]) -> str:
    """A polynomial in z is no causal system, so on its own it is a characteristic polynomial."""
    way = way_of(plant, declared_names(given))
    if way != "Gz" or isinstance(plant, System) or given.keys() - {"gain", "assume"}:
        return way
    if isinstance(plant, str) and design.without_zero(plant) != plant:
        return "poly"
    if isinstance(plant, str) and re.match(r"\s*G\(z\)\s*=", plant):
        return way
    value = reading.transfer_function(plant, None, True, Reader(declared_names(given)))._value
    variables = [x for x in value.free_symbols if x.name == "z"]
    return "poly" if variables and not isinstance(value, MatrixBase) and value.is_polynomial(*variables) else way


def _plant(way: str, given: Mapping[str, Any]) -> System:
    if way in "AF" and not isinstance(given[way], System):
        A, B, C, D = (given.get(x) for x in ("ABCD" if way == "A" else "FGHD"))
        return reading.state_space(A, B, C, D, way == "F" and given.get("period", True))
    system = read_system(way, given[way], given)
    if isinstance(given[way], System) or not isinstance(system, TransferFunction):
        return system
    if way == "Gs":
        check_constant(entries(system._value), "G(s)", allowed="s")
    if way[1] not in {symbol.name for symbol in symbols_in(entries(system._value))}:
        matrix = "A" if way == "Gs" else "F"
        raise InputError(
            f"G({way[1]}) holds no {way[1]}. Write it as a small letter, or give a state matrix as {matrix}."
        )
    return system


def _system(way: str, given: Mapping[str, Any], reader: Reader) -> Problem:
    if way == "recurrence" and isinstance(given[way], str) and "initial" not in given:
        text = re.sub(r"\A\s*\{(.*==.*)\}\s*\Z", r"\1", given[way])  # Mathematica lists the equations in braces
        given = {**given, **dict(zip((way, "initial"), _STARTS.split(text, 1), strict=False))}
    plant = _plant(way, given)
    reader.declared |= {x.name for x in symbols_in(plant._expressions())} - {"s", "z", "k"}
    if "Dz" in given:
        given = {**given, "Dz": design.read_controller(given["Dz"], reader)}
    plant, period = _with_one_period(plant, given, reader)
    origin = plant._origin | given["Dz"]._origin if "Dz" in given else plant._origin
    plant, delay = _without_delay(plant)
    method = str(given.get("method", "zoh")).lower()
    method = _OTHER_NAMES.get(method, method)
    if method not in METHODS:
        raise unknown_name("method", method, METHODS)
    for key, owner in (("prewarp", "tustin"), ("matched_zeros", "matched")):
        if key in given and method != owner:
            raise InputError(f'{key} goes with method="{owner}" only.')
    if (at_minus_one := given.get("matched_zeros", ZEROS_AT_MINUS_ONE[0])) not in ZEROS_AT_MINUS_ONE:
        raise unknown_name("choice of matched_zeros", str(at_minus_one), ZEROS_AT_MINUS_ONE)
    if (sign := reader.scalar(given.get("sign", 1), "sign")) not in (1, -1):
        raise InputError(f"sign must be 1, for u = K x, or -1, for u = -K x; it is {spell(sign)}.")
    coefficients = replace(plant, forcing=S.Zero) if isinstance(plant, Recurrence) else plant
    names = {symbol.name for symbol in symbols_in([*coefficients._expressions(), period])}
    options: dict[str, Any] = {key: reader.scalar(given[key], key) for key in ("delay", "prewarp") if key in given}
    options |= {key: tuple(reader.matrix(given[key], key)) for key in ("x0", "intervals") if key in given}
    check_constant([x for value in options.values() for x in entries(value)], " or ".join(options))
    options["delay"] = options.get("delay", S.Zero) + delay
    if "T" not in names and any(x.name == "T" for x in symbols_in([options["delay"], *options.get("intervals", ())])):
        check_period_is_T("A delay or interval", period)
    options |= design.read_options(given, reader, names, plant, period)
    if "x0" in given and ("initial" in given or getattr(plant, "forcing", 0) != 0):
        raise InputError("Start this recurrence with initial alone, not with x0.")
    if "initial" in given:
        options["initial"] = read_initial(given["initial"], plant.output, reader)  # type: ignore[union-attr]
        if isinstance(plant, Recurrence) and plant.input == "u" and "u" not in given:
            reader.caution("u is read as the input, and no sequence is given for it. For a unit step, add u=1.")
    index = index_for(
        [
            *coefficients._expressions(),
            period,
            *(x for key in options.keys() - {"initial"} for x in _expressions(options[key])),
        ]
    )
    if "u" in given:
        options["u"] = _inputs(read_sequences(given["u"], "u", reader, index, period, names), size(plant)[1], index)
    if "x0" in options:
        options["x0"] = ImmutableMatrix(options["x0"])
    common = {"period": period, "index": index, "sign": int(sign), **_inherited(origin)}
    kind = LoopProblem if "Dz" in given else SystemProblem
    return kind(plant=plant, method=method, matched_zeros=at_minus_one, **common, **options)


def _with_one_period(plant: System, given: Mapping[str, Any], reader: Reader) -> tuple[System, Expr]:
    """Return the plant and the period: the one that is given, or else the plant's or the controller's own."""
    stated = [
        x.period for x in (plant, given.get("Dz")) if x and x.period is not None and not x._origin.has_open_period
    ]
    period = stated[0] if stated else symbols.T
    is_discrete = plant.period is not None  # so that -1 can say so, and is no slip for a period to sample with
    if given.get("period", True) is not True and not (is_discrete and reading.is_open(given["period"])):
        period = reader.period(given["period"])
    plant = with_period(plant, period)
    if plant.period is not None and str(plant.period) != str(period):
        raise InputError(f"The system has the period {spell(plant.period)}, not {spell(period)}. Resample it with d2d.")
    return plant, period


def _inherited(origin: Origin) -> dict[str, Any]:
    """Return the fields that a problem takes over from the system that it is about."""
    return {
        "decimals": origin.decimals,
        "remarks": origin.remarks,
        "inherited": origin.conditions,
        "relations": origin.assumed,
    }


def _expressions(value: Any) -> list[Expr]:
    return value._expressions() if isinstance(value, Symbolic) else entries(value)


def _without_delay(plant: System) -> tuple[System, Expr]:
    if not isinstance(plant, TransferFunction) or plant.period is not None:
        return plant, S.Zero
    delays = {x for entry in entries(plant.Gs) if entry != 0 for x in by_delay(entry, "s", "G(s)", strict=False)}
    if len(delays) > 1:
        raise CannotDeriveError(
            "G(s) holds several different delays. Discretise each part, and join them with parallel. "
            "If 1 - exp(-s T) is the hold, leave it and its 1/s out, since symctl adds them; or give the whole as Fs."
        )
    delay = delays.pop() if delays else S.Zero
    rest = entrywise(lambda x: by_delay(x, "s", "G(s)", strict=False).get(delay, S.Zero), plant.Gs)
    return replace(plant, _value=rest), delay


def _inputs(value: Any, count: int, index: Symbol) -> tuple[Expr, ...]:
    if count == 1:
        inputs = (as_one(value, "u", index),)
    elif count and isinstance(value, MatrixBase) and len(value) == count:
        inputs = tuple(value)
    else:
        raise InputError(f"The system has {count} inputs, so u needs that many sequences.")
    check_constant(list(inputs), "u")
    return inputs


def _signal(way: str, given: Mapping[str, Any], reader: Reader) -> Problem:
    period, index = _period(given, reader), symbols.k
    count = reader.scalar(given.get("count", SignalProblem.count), "count")
    if not (count.is_Integer and 0 < count <= MAX_DELAY):
        raise InputError(f"count must be a whole number from 1 to {MAX_DELAY:,}, not {spell(count)}.")
    value, origin = given[way], Origin()
    if isinstance(value, TransferFunction):
        value, origin = value._value, value._origin
    if way == "f":
        taken = {symbol.name for symbol in period.free_symbols}
        signal = as_one(read_sequences(value, "f", reader, index, period, taken), "f", index)
    else:
        label = f"F({way[1]})"
        signal = reader.scalar(reader.function_of(value, label, way[1], may_be_complex=way == "Fz"), label)
        if way == "Fz":
            rounded_poles.check_function(signal, reader)
        index, found = index_for([signal, period]), {symbol.name for symbol in signal.free_symbols}
        if way[1] not in found and (other := found & {"k", "n", "t", "s", "z"}):
            raise InputError(
                f"{label} holds {min(other)} and no {way[1]}. "
                "Give a sequence as f, and a function of s as Fs; ztransform takes either."
            )
        if way == "Fs" and any(x.name == "T" for x in symbols_in(by_delay(signal, "s", label, strict=False))):
            check_period_is_T("The delay", period)
    check_constant([signal], way, allowed=way[1:], real=way == "Fs")
    return SignalProblem(key=way, signal=signal, count=int(count), period=period, index=index, **_inherited(origin))


def _period(given: Mapping[str, Any], reader: Reader) -> Expr:
    return symbols.T if reading.is_open(given.get("period", True)) else reader.period(given["period"])


def _matrix(_: str, given: Mapping[str, Any], reader: Reader) -> Problem:
    matrix = reader.matrix(
        reader.named(given["matrix"], "matrix", lambda name: S.ImaginaryUnit if name == "I" else Symbol(name)), "matrix"
    )
    if not matrix.is_square or not 0 < matrix.rows <= MAX_STATES:
        raise InputError(f"The matrix must be square, with at most {MAX_STATES} rows, but it is {shape(matrix)}.")
    if "function" not in given:
        raise InputError('matrix needs a function of x, such as function="exp(x*T)".')
    names = {symbol.name for symbol in symbols_in(matrix)}
    function = reader.scalar(
        reader.named(given["function"], "function", lambda x: complex_name(names, x, strict=False)), "function"
    )
    x = next((symbol for symbol in function.free_symbols if symbol.name == "x"), None)
    if x is None or "x" in names:
        raise InputError("The function must hold x, written apart as in exp(x*T), and the matrix must not.")
    check_constant([*matrix, function], "The matrix or the function", allowed="t", real=False)
    return MatrixProblem(matrix=matrix, function=function, x=x, index=index_for(matrix))


def _polynomial(_: str, given: Mapping[str, Any], reader: Reader) -> Problem:
    try:
        poly = functions.polynomial(reader.function_of(design.without_zero(given["poly"]), "poly", "z"), symbols.z)
    except Refused as refusal:
        raise InputError(f"Cannot read poly. {refusal}") from None
    check_constant([poly], "poly", allowed="z")
    if by_delay(poly, "z", "poly").keys() != {0}:
        raise InputError("The powers of z in poly must be whole numbers.")
    rounded_poles.check_factor(poly, reader)
    return PolynomialProblem(poly=poly, index=index_for([poly]))


def _second_order(_: str, given: Mapping[str, Any], reader: Reader) -> Problem:
    keys = {"zeta": "damping_ratio", "omega0": "natural_frequency"}
    pair = {name: reader.scalar(given[key], key) for name, key in keys.items() if key in given}
    if len(pair) == 1:
        raise InputError("Give both damping_ratio and natural_frequency. Either may be a name.")
    check_constant(list(pair.values()), "damping_ratio or natural_frequency")
    period, limits = _period(given, reader), Limits.read(given, reader)
    if any(x.name == "T" for x in symbols_in([*pair.values(), *limits._expressions()])):
        check_period_is_T("The frequency or a limit", period)
    return SecondOrderProblem(**pair, limits=limits, period=period, index=index_for(list(pair.values())))
