"""Respell what MATLAB, Octave, NumPy, SciPy, python-control, Maple and Mathematica print."""

import re

from symctl.reading.latex import masked

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PROMPT = re.compile(
    r"[ \t]*(?:>>>?|octave(?::\d+)?>|In ?\[\d*\](?::=|:)|\(%i\d+\)|-->|julia>|>(?=.*[;:][ \t]*$))[ \t]*(?P<command>.*)"
)
_REMARKS = re.compile(
    r"(?:(?<=\s)|^)(?:Sampl(?:e|ing) time:|(?:Discrete|Continuous)-time (?:transfer|zero|state|model))[^\n]*"
    r"|^[ \t]*(?:(?:Inputs \(|Outputs \(|States \(|<TransferFunction|<StateSpace|Model Properties|```"
    r"|Transfer function '|Name: )[^\n]*|dt = \S+[ \t]*|(?:Transfer function|Zero/pole/gain):[ \t]*"
    r"|Columns? \d+(?: (?:through|and) \d+)?:?[ \t]*|Diagonal Matrix[ \t]*)$"
    r"|(?<==)\s*\d+\xd7\d+(?: complex| double)?[ \t]*$",
    re.M,
)
_TAG = re.compile(r"^[ \t]*(?:Out ?\[\d+\](?://\w+)?[:=]|\(%o\d+\)|y1:)", re.M)
_CLUTTER = re.compile(
    r"^[ \t]*(?:(?:[xu]\d+[ \t]*){2,}|u1[ \t]*)$"
    r"|^[ \t]+[xy]\d+(?=[ \t]{2,}[-\d])"
    r"|,\s*(?:dtype|name|inputs|outputs)\s*=\s*(?:'[^'\n]*'|\[[^\[\]\n]*(?:\[\d+\][^\[\]\n]*)*\]|[\w.]+)",
    re.M,
)
_PERIOD = re.compile(
    rf"(?:\bSampl(?:e|ing) time:|^[ \t]*dt =|<TransferFunction .*dt=)[ \t]*({_NUMBER}|unspecified|True|None)", re.M
)
_ANGLED = re.compile(r"(?P<label>(?:[^<>=]*=)?\s*)(?P<matrix><.*>)[\s;]*", re.S)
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
    (r"(?<=\]\)),\s*dt\s*[=:]", ", "),
    (r"\bTransferFunction(?:Discrete|Continuous)\b", "TransferFunction"),
    (r"\bVector\[(?:row|column)\]", "Vector"),
]


def without_prompts(text: str) -> str:
    """Return what a program printed, without the commands and its remarks; or the commands, if it printed nothing."""
    lines = re.split(r"\r\n?|\n", text)
    prompts = [_PROMPT.fullmatch(line) for line in lines]
    is_whole = all(not masked(x["command"] + " ").endswith(("#", "... ")) for x in prompts if x)
    has_output = is_whole and any(line.strip() for line, prompt in zip(lines, prompts, strict=True) if not prompt)
    kept = [
        line if not prompt else "" if has_output else prompt["command"]
        for line, prompt in zip(lines, prompts, strict=True)
    ]
    return _TAG.sub(lambda x: " " * len(x[0]), _REMARKS.sub("", "\n".join(kept)))


def from_pasted(text: str) -> str:
    text = _from_maple(_CLUTTER.sub("", text))
    for pattern, replacement in _REPLACEMENTS:
        text = re.sub(pattern, replacement, text)  # type: ignore[call-overload]
    text = _without_pair(text)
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


def _from_maple(text: str) -> str:
    """Respell <<a, c>|<b, d>>, in which a comma starts the next row and a bar the next column."""
    found = _ANGLED.fullmatch(text)
    if not found or text.count("<") != text.count(">"):
        return text
    signs = {"<": "[", ">": "]", "|": ",", ",": "," if ";" in found["matrix"] else ";"}
    marked = zip(found["matrix"], masked(found["matrix"]), strict=True)
    return found["label"] + "".join(signs.get(mark, c) for c, mark in marked)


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
