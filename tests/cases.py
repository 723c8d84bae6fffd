"""Reference cases that are kept outside the project, in the folder that SYMCTL_CASES names."""

import os
import tomllib
from pathlib import Path

FOLDER = Path(os.environ.get("SYMCTL_CASES", Path(__file__).parents[2] / "shared" / "cases"))
FILES = ("worked-examples.toml", "outside-cases.toml")
Z_DOMAIN = (
    "transfer_function",
    "ztransform",
    "inverse_ztransform",
    "difference_equation",
    "convolution",
    "matrix_function",
)

_MATCHED = {"keep_one_delay": "all_but_one", "all_at_minus_one": "all", "no_added_zeros": "none"}
_RENAMED = {"poles": "wanted_poles", "equation": "recurrence", "M": "matrix"}


def cases(file):
    path = FOLDER / file
    return tomllib.loads(path.read_text(encoding="utf-8"))["case"] if path.is_file() else []


def problems(case):
    """Return the keywords of `derive` for each way in which a case states its problem."""
    given = {_RENAMED.get(key, key): value for key, value in case["given"].items()}
    if case["kind"] == "convolution":
        return []
    given = {key: value for key, value in given.items() if key not in ("integer", "input", "output")}
    if case["kind"] == "matrix_function":
        function = {"exp": "exp(x*T)", "log": "log(x)"}.get(given["function"], given["function"])
        return [{"matrix": given.get("A") or given["matrix"], "function": function, "assume": given.get("assume")}]
    if case.get("convention") == "unscaled":
        return [{"Fs": given["Gs"], "period": given["period"]}]
    if given.get("method") == "matched":
        given["matched_zeros"] = _MATCHED[case.get("convention", "keep_one_delay")]
    if "f" in given and "Fs" in given:
        return [{key: value for key, value in given.items() if key != other} for other in ("f", "Fs")]
    return [given]


def typed_problems():
    """Return the keywords of `derive` for each problem that has typed answers, with those answers."""
    path = FOLDER / "typed-answers.toml"
    found = tomllib.loads(path.read_text(encoding="utf-8"))["problem"] if path.is_file() else []
    return [({key: x[key] for key in x.keys() - {"id", "answer"}}, x["answer"]) for x in found]
