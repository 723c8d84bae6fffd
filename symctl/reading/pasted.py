"""Respell what MATLAB, NumPy, python-control and Mathematica print."""

import re

from symctl.reading.latex import masked

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_CLUTTER = re.compile(
    r"^[ \t]*(?:(?:Sample time|Sampling time|Inputs \(|Outputs \(|States \(|<TransferFunction>|<StateSpace>"
    r"|(?:Discrete|Continuous)-time |Model Properties|```)[^\n]*|dt = \S+[ \t]*|Transfer function:[ \t]*"
    r"|(?:[xu]\d+[ \t]*){2,}|u1[ \t]*)$"
    r"|^[ \t]*(?:>>>?|Out ?\[\d+\](?://\w+)?[:=])"
    r"|^[ \t]+[xy]\d+(?=[ \t]{2,}[-\d])"
    r"|,\s*(?:dtype|name|inputs|outputs)\s*=\s*(?:'[^'\n]*'|[\w.]+)",
    re.M,
)
_PERIOD = re.compile(rf"^[ \t]*(?:Sampl(?:e|ing) time:|dt =)[ \t]*({_NUMBER}|unspecified|True|None)", re.M)
_STACKED = re.compile(r"^(?P<above>[^\n=]*\S[^\n=]*)\n[ \t]*-{3,}[ \t]*\n(?P<below>[^\n]*\S[^\n]*)$", re.M)
_ROWS = re.compile(
    rf"(?P<name>\A[^=\n]*=\s*|\A\s*)(?:(?P<scale>{_NUMBER}) \*[ \t]*\n\s*)?(?P<rows>[-+.\d][-+.\deEi\s]*)\Z"
    r"|(?P<label>\A[^=\n]*=\s*|\A\s*)(?P<bracketed>(?:\[[^\[\]\n]*\][ \t]*\n\s*)+\[[^\[\]\n]*\])\s*\Z"
)
_REPLACEMENTS = [
    (r"(?<=[\d.])`[\d.]*", ""),
    (r"(?<=[\d.])\*\^(?=-?\d)", "e"),
    (r"(?<=\d) ?[xX] ?(?=10(?:\^|\*\*))", "*"),
    (r"//\s*(?:MatrixForm|(?:Full)?Simplify|TraditionalForm|InputForm|N)\b", ""),
    (r"(?<=matrix\()(['\"])([^'\"]*)\1", r"[\2]"),
    (r"(?m)^[ \t]*\u23a2[ \t]*\u23a5[ \t]*\n", ""),  # SymPy's pretty printer
    (r"[\u23a1-\u23a3]", "["),
    (r"[\u23a4-\u23a6]", "]"),
    (r"%(?=(?:e|i|pi)\b)", ""),
    (r"\\\[([A-Z][a-z]+)\]", lambda match: f" {match[1].lower()} "),
    (r"(?<=\]\)),\s*dt\s*=", ", "),
]


def from_pasted(text: str) -> str:
    text = _CLUTTER.sub("", re.sub(r"\r\n?", "\n", text))
    for pattern, replacement in _REPLACEMENTS:
        text = re.sub(pattern, replacement, text)  # type: ignore[call-overload]
    text = _without_pair(text)
    text = _STACKED.sub(r"(\g<above>)/(\g<below>)", text) if "---" in text else text
    if re.search(r"[\d.]j[\s,\]]", text) and "[" in text:  # NumPy pads the real part
        text = re.sub(r"(\.\d*) +(?=[-+]\d+\.\d*(?:e[-+]\d+)?j)", r"\1", text)
    if re.search(r"\[\s*\[", text) and ";" not in text:  # and it wraps a long row
        text = re.sub(r"(?<=[\d.j,])(?<!\],) *\n(?= *[-\d])", " ", text)
    found = _ROWS.match(text)
    if found and found["bracketed"]:
        return f"{found['label']}[{found['bracketed']}]"
    if found and ("\n" in found["rows"].strip() or found["scale"] or re.search(r"\d {2,}-?\d", found["rows"])):
        return f"{found['name']}{found['scale'] + '*' if found['scale'] else ''}[{found['rows'].strip()}]"
    return text


def _without_pair(text: str) -> str:
    """Open Mathematica's {numerators, denominators} into two arguments, since it is no matrix."""
    found = re.search(r"(?<=TransferFunctionModel\[)\s*\{(?=\s*\{\s*\{)", text)
    end = masked(text[found.end() - 1 :]).find("}") + found.end() - 1 if found else -1
    return text[: found.start()] + text[found.end() : end] + text[end + 1 :] if found and end > found.end() else text


def stated_period(text: str) -> str | None:
    """Return the period that pasted output states: a value, or "open" if it only says that there is one."""
    found = _PERIOD.search(text)
    if not found or found[1] in ("0", "None"):
        return None
    return "open" if found[1] in ("unspecified", "True", "-1") else found[1]
