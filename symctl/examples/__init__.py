"""The bundled problem files, in a folder for each subject."""

from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable

from symctl.errors import UnknownNameError, suggestion

SUBJECTS = {
    "sampling": "Sampling a plant",
    "transfer_functions": "From G(s) to G(z)",
    "design": "Feedback and observers",
    "discrete_systems": "Discrete systems",
    "z_transforms": "The z-transform",
    "stability": "Stability and loops",
    "matrix_functions": "Functions of a matrix",
}


@cache
def _files() -> dict[str, tuple[str, Traversable]]:
    folders = ((subject, files(__name__).joinpath(subject).iterdir()) for subject in SUBJECTS)
    return {x.name.removesuffix(".toml"): (subject, x) for subject, inside in folders for x in inside}


def names(subject: str | None = None) -> list[str]:
    return sorted(name for name, (own, _) in _files().items() if subject in (None, own))


def unknown(name: str) -> UnknownNameError:
    return UnknownNameError(f"There is no example {name[:60]!r}.{suggestion(name, names())} See symctl examples.")


def text(name: str) -> str:
    """Return the problem file of an example."""
    if name not in _files():
        raise unknown(name)
    return _files()[name][1].read_text(encoding="utf-8")
