"""The algebra of digital control, done exactly.

>>> import symctl as sc
>>> sc.derive(A="[0 1; 0 0]", B="[0; 1]", C="[1 0]")["Gz"]
T**2*(z + 1)/(2*(z - 1)**2)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symctl.errors import CannotDeriveError, DoesNotExistError, InputError, SymctlError

if TYPE_CHECKING:
    from symctl.library.algebra import dcgain, feedback, minreal, parallel, poles, series, ss2ss, zeros, zpkdata
    from symctl.library.analysis import (
        ctrb,
        gain_range,
        jury,
        obsv,
        pathological_periods,
        period_range,
        stability,
        standard_form,
    )
    from symctl.library.design import acker, assign_poles, compensator, deadbeat, observer, observer_gain
    from symctl.library.display import show
    from symctl.library.matrices import cayley_hamilton, expm, funm, logm, matrix_power
    from symctl.library.planes import (
        aliases,
        damping_to_polar,
        hold_response,
        longest_period,
        polar_to_damping,
        s_pole,
        sampling_zeros,
        z_pole,
    )
    from symctl.library.report import Report, derive, load
    from symctl.library.responses import pulse_response, ramp_response, response, step_response, transition
    from symctl.library.signals import (
        convolve,
        final_value,
        initial_value,
        inverse_ztransform,
        partial_fractions,
        samples,
        transform_pairs,
        ztransform,
    )
    from symctl.library.systems import c2d, d2c, d2d, ode, recurrence, ss, tf, zpk
    from symctl.symbols import T, k, s, t, z

__all__ = [
    "CannotDeriveError",
    "DoesNotExistError",
    "InputError",
    "Report",
    "SymctlError",
    "T",
    "acker",
    "aliases",
    "assign_poles",
    "c2d",
    "cayley_hamilton",
    "compensator",
    "convolve",
    "ctrb",
    "d2c",
    "d2d",
    "damping_to_polar",
    "dcgain",
    "deadbeat",
    "derive",
    "expm",
    "feedback",
    "final_value",
    "funm",
    "gain_range",
    "hold_response",
    "initial_value",
    "inverse_ztransform",
    "jury",
    "k",
    "load",
    "logm",
    "longest_period",
    "matrix_power",
    "minreal",
    "observer",
    "observer_gain",
    "obsv",
    "ode",
    "parallel",
    "partial_fractions",
    "pathological_periods",
    "period_range",
    "polar_to_damping",
    "poles",
    "pulse_response",
    "ramp_response",
    "recurrence",
    "response",
    "s",
    "s_pole",
    "samples",
    "sampling_zeros",
    "series",
    "show",
    "ss",
    "ss2ss",
    "stability",
    "standard_form",
    "step_response",
    "t",
    "tf",
    "transform_pairs",
    "transition",
    "z",
    "z_pole",
    "zeros",
    "zpk",
    "zpkdata",
    "ztransform",
]

# These are imported on first use, so that the command line starts without SymPy.
_HOMES = {
    "library.systems": ("c2d", "d2c", "d2d", "ode", "recurrence", "ss", "tf", "zpk"),
    "library.algebra": ("dcgain", "feedback", "minreal", "parallel", "poles", "series", "ss2ss", "zeros", "zpkdata"),
    "library.analysis": (
        "ctrb",
        "gain_range",
        "jury",
        "obsv",
        "pathological_periods",
        "period_range",
        "stability",
        "standard_form",
    ),
    "library.design": ("acker", "assign_poles", "compensator", "deadbeat", "observer", "observer_gain"),
    "library.display": ("show",),
    "library.signals": (
        "convolve",
        "final_value",
        "initial_value",
        "inverse_ztransform",
        "partial_fractions",
        "samples",
        "transform_pairs",
        "ztransform",
    ),
    "library.responses": ("pulse_response", "ramp_response", "response", "step_response", "transition"),
    "library.matrices": ("cayley_hamilton", "expm", "funm", "logm", "matrix_power"),
    "library.planes": (
        "aliases",
        "damping_to_polar",
        "hold_response",
        "longest_period",
        "polar_to_damping",
        "s_pole",
        "sampling_zeros",
        "z_pole",
    ),
    "library.report": ("Report", "derive", "load"),
    "symbols": ("T", "k", "s", "t", "z"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"symctl.{home}"), name)
    raise AttributeError(f"module 'symctl' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
