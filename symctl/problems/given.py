"""Read the keywords of `derive` into a problem."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sympy import Expr, ImmutableMatrix, MatrixBase, S, Symbol

from symctl import symbols
from symctl.control import reading
from symctl.control.delays import by_delay, index_for
from symctl.control.exchange import adopted
from symctl.control.matched import ZEROS_AT_MINUS_ONE
from symctl.control.systems import Recurrence, Symbolic, System, TransferFunction, check_constant, size
from symctl.errors import MAX_DELAY, MAX_STATES, CannotDeriveError, InputError, unknown_name
from symctl.problems import given_design as design
from symctl.problems.limits import LIMITS, Limits, SecondOrderProblem
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.matrix_problem import MatrixProblem
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.problem import Problem
from symctl.problems.signal_problem import SignalProblem
from symctl.problems.system_problem import METHODS, SystemProblem
from symctl.reading import functions
from symctl.reading.arithmetic import Refused, shape
from symctl.reading.recurrences import read_initial
from symctl.reading.sequences import as_one, check_period_is_T, read_sequences
from symctl.reading.tokens import plain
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
_STARTS = re.compile(r"(?:[,;]|[,;\s]with\b)\s*(?=[A-Za-z]\w{0,40}[(\[]\s*-?\d+\s*[)\]]\s*=)")


def read_problem(plant: Any, given: Mapping[str, Any]) -> Problem:
    for key in given:
        if key not in KEYS:
            raise unknown_name("key", key, KEYS)
    plant, given = adopted(plant), {key: adopted(value) for key, value in given.items() if value is not None}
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
    way, reader = ways[0], Reader()
    given = given if plant is None else {**given, way: plant}
    readers = {"matrix": _matrix, "poly": _polynomial, "damping_ratio": _second_order}
    problem = readers.get(way, _signal if way in ("f", "Fs", "Fz") else _system)(way, given, reader)
    if "gain" in given:
        problem = replace(problem, gain=reader.scalar(given["gain"], "gain"))
    decimals = problem.decimals or reader.saw_decimals
    relations = tuple(reader.inequalities(given.get("assume", []), "assume"))
    return replace(problem, relations=relations, decimals=decimals).unified().validated()


def _holds(given: Any, x: str) -> bool:
    if isinstance(given, str):
        given = plain(given, "the plant")
        return bool(re.search(rf"(?<![A-Za-z_]){x}\b|(?<![a-z]){x}[+^)]|[A-Z]{x}[+^)]", given))
    return any(symbol.name == x for symbol in getattr(given, "free_symbols", ()))


def holds_s(given: Any) -> bool:
    """Tell whether a text or an expression is a function of s."""
    return _holds(given, "s")


def way_of(plant: Any) -> str:
    """Tell what kind of thing was passed without a keyword."""
    if isinstance(plant, Recurrence):
        return "recurrence"
    if isinstance(plant, System):
        return "Gs" if plant.period is None else "Gz"
    has_s, has_z = _holds(plant, "s"), _holds(plant, "z")
    if getattr(plant, "is_Equality", False):
        return "ode" if "Derivative" in str(plant) else "recurrence"
    if isinstance(plant, str) and "=" in plant and not (has_s or has_z):
        return "recurrence" if re.search(r"\w[(\[_]\s*[kn]T?\b", plain(plant, "the plant")) else "ode"
    return "Gz" if has_z and not has_s else "Gs"


def _way_with(plant: Any, given: Mapping[str, Any]) -> str:
    """A polynomial in z is no causal system, so on its own it is a characteristic polynomial."""
    way = way_of(plant)
    if way != "Gz" or isinstance(plant, System) or given.keys() - {"gain", "assume"}:
        return way
    if isinstance(plant, str) and design.without_zero(plant) != plant:
        return "poly"
    if isinstance(plant, str) and re.match(r"\s*G\(z\)\s*=", plant):
        return way
    value = reading.transfer_function(plant)._value
    variables = [x for x in value.free_symbols if x.name == "z"]
    return "poly" if variables and not isinstance(value, MatrixBase) and value.is_polynomial(*variables) else way


def _plant(way: str, given: Mapping[str, Any]) -> System:
    period, value = given.get("period", True), given[way]
    if isinstance(value, System):
        return value
    if way in "AF":
        A, B, C, D = (given.get(x) for x in ("ABCD" if way == "A" else "FGHD"))
        return reading.state_space(A, B, C, D, way == "F" and period)
    if way == "ode":
        return reading.differential_equation(value)
    if way == "recurrence":
        return reading.recurrence(value, period)
    system = reading.transfer_function(value, period=way == "Gz" and period)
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
        given = {**given, **dict(zip((way, "initial"), _STARTS.split(given[way], 1), strict=False))}
    plant = _plant(way, given)
    own = plant.period or (given["Dz"].period if isinstance(given.get("Dz"), System) else None)
    period = reader.period(given["period"]) if "period" in given else own or symbols.T
    if plant.period is not None and str(plant.period) != str(period):
        raise InputError(f"The system has the period {spell(plant.period)}, not {spell(period)}. Resample it with d2d.")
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
    common = {"period": period, "index": index, "decimals": plant._decimals, "sign": int(sign)}
    kind = LoopProblem if "Dz" in given else SystemProblem
    return kind(plant=plant, method=method, matched_zeros=at_minus_one, **common, **options)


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
    period, index = reader.period(given.get("period", symbols.T)), symbols.k
    count = reader.scalar(given.get("count", SignalProblem.count), "count")
    if not (count.is_Integer and 0 < count <= MAX_DELAY):
        raise InputError(f"count must be a whole number from 1 to {MAX_DELAY:,}, not {spell(count)}.")
    value = given[way]._value if isinstance(given[way], TransferFunction) else given[way]
    if way == "f":
        taken = {symbol.name for symbol in period.free_symbols}
        signal = as_one(read_sequences(value, "f", reader, index, period, taken), "f", index)
    else:
        label = f"F({way[1]})"
        signal = reader.scalar(reader.function_of(value, label, way[1]), label)
        index, found = index_for([signal, period]), {symbol.name for symbol in signal.free_symbols}
        if way[1] not in found and (other := found & {"k", "n", "t", "s", "z"}):
            raise InputError(
                f"{label} holds {min(other)} and no {way[1]}. "
                "Give a sequence as f, and a function of s as Fs; ztransform takes either."
            )
        if way == "Fs" and any(x.name == "T" for x in symbols_in(by_delay(signal, "s", label, strict=False))):
            check_period_is_T("The delay", period)
    check_constant([signal], way, allowed=way[1:], real=way == "Fs")
    return SignalProblem(key=way, signal=signal, count=int(count), period=period, index=index)


def _matrix(_: str, given: Mapping[str, Any], reader: Reader) -> Problem:
    matrix = reader.matrix(
        reader.value(given["matrix"], "matrix", lambda name: S.ImaginaryUnit if name == "I" else Symbol(name)), "matrix"
    )
    if not matrix.is_square or not 0 < matrix.rows <= MAX_STATES:
        raise InputError(f"The matrix must be square, with at most {MAX_STATES} rows, but it is {shape(matrix)}.")
    if "function" not in given:
        raise InputError('matrix needs a function of x, such as function="exp(x*T)".')
    names = {symbol.name for symbol in symbols_in(matrix)}
    function = reader.scalar(
        reader.value(given["function"], "function", lambda x: complex_name(names, x, strict=False)), "function"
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
    return PolynomialProblem(poly=poly, index=index_for([poly]))


def _second_order(_: str, given: Mapping[str, Any], reader: Reader) -> Problem:
    keys = {"zeta": "damping_ratio", "omega0": "natural_frequency"}
    pair = {name: reader.scalar(given[key], key) for name, key in keys.items() if key in given}
    if len(pair) == 1:
        raise InputError("Give both damping_ratio and natural_frequency. Either may be a name.")
    check_constant(list(pair.values()), "damping_ratio or natural_frequency")
    period, limits = reader.period(given.get("period", symbols.T)), Limits.read(given, reader)
    if any(x.name == "T" for x in symbols_in([*pair.values(), *limits._expressions()])):
        check_period_is_T("The frequency or a limit", period)
    return SecondOrderProblem(**pair, limits=limits, period=period, index=index_for(list(pair.values())))
