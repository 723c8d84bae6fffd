"""Read an answer that is a claim: a verdict in words, inequalities, intervals, or the multiples of a period."""

import re
from collections.abc import Mapping
from itertools import combinations, pairwise
from typing import Any

from sympy import And, Expr, Or, Rel, S, Symbol, pi, sin

from symctl.errors import MAX_NESTING, InputError
from symctl.reading.answers import LABEL, Reading
from symctl.reading.latex import masked, split
from symctl.reading.prose import is_remark, verdict_in
from symctl.symbols import statement

Cases = list[tuple[str, Any]]  # the first word whose claim holds is the answer

NOTHING = re.compile(r"(?i)none|no( \w+)*|never|empty( set)?|EmptySet|there (are|is) no(ne| .*)|\[\s*\]|\(\s*\)")
_EVERYTHING = re.compile(r"(?i)always|(for )?(all|any|every)( \w+){0,3}|Reals|(\w+ in )?R")
_IF = re.compile(
    r"(?i)(?:^|,?\s+)(if and only if|iff|only if|if|when(?:ever)?|for|provided"
    r"|except(?: if| when| for| at)?|unless|at)\b"
)
_RANGE_LEAD = re.compile(
    r"(?i)^(?:(?:gain|period)_range\s*="
    r"|(?!.*\b(?:unstable|not|never|marginally)\b.*\b(?:for|if|when))(?:[-a-z]+ ){0,8}?"
    r"(?:(?:if and only if|wherever|iff?|for|when(?:ever)?|provided(?: that)?|as long as|requires)\b(?: all(?=.*[<>]))?"
    r"|(?:stable|stability|range):))"
)
_OPERATOR = re.compile(r"<=|>=|=<|=>|!=|~=|<>|==|[<>=]")
_USUAL = {"=<": "<=", "=>": ">=", "~=": "!=", "<>": "!=", "=": "=="}
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
_COUNTING = re.compile(
    r"(?:[,;]|\s|\()\s*(?:(?:for|with|where)\s+)?(?:(?:all|any|every|each|some|an?|positive)\s+)*"
    r"(?:(?:integers?|whole)\s+[klmn]\b"
    r"|[klmn]\s*(?:in\s+[NZ]|=\s*(?:0\s*,\s*)?(?:\S?\s?1\s*,\s*(?:\S?\s?2\b|\.\.\.)|\.\.\.)(?<!-2)|(?:>=\s*[01]|>\s*0)\b(?!\.\d)"
    r"|(?:is |an? |positive )*integer)).*",
    re.S,
)


def without_counting(text: str, own: Mapping[str, Any]) -> str:
    """Leave out a closing "k = 1, 2, ..." or "n in Z", unless its letter is a parameter."""
    found = _COUNTING.search(text)
    return text[: found.start()] if found and not set(re.findall(r"\b[klmn]\b", found[0])) & own.keys() else text


def related(left: Expr, operator: str, right: Expr) -> Any:
    return statement(Rel.ValidRelationOperator[operator], left, right)


def joined(kind: Any, parts: list[Any]) -> Any:
    parts = [x for x in parts if x is not kind.identity]
    return kind.zero if kind.zero in parts else statement(kind, *parts) if parts[1:] else [*parts, kind.identity][0]


def negated(claim: Any) -> Any:
    if isinstance(claim, And | Or):
        return joined(Or if isinstance(claim, And) else And, list(map(negated, claim.args)))
    return related(claim.lhs, _OPPOSITE[claim.rel_op], claim.rhs) if claim.args else ~claim


def within(x: Expr, low: Expr, high: Expr, is_open: tuple[Any, ...]) -> Any:
    """Return the claim that x lies in an interval."""
    ends = ((low, "<" if is_open[0] else "<=", x), (x, "<" if is_open[1] else "<=", high))
    return joined(And, [_compared(*end) for end in ends])


def _compared(left: Expr, operator: str, right: Expr) -> Any:
    if {left, right} & {S.Infinity, S.NegativeInfinity}:
        is_below = left is S.NegativeInfinity or right is S.Infinity
        return S(operator == "!=" or operator[0] == "><"[is_below])
    return related(left, operator, right)


class Claims:
    """`variable` is what a bare interval is about."""

    def __init__(self, reading: Reading, variable: Symbol | None = None) -> None:
        self._reading, self._variable = reading, variable

    def range(self, text: str) -> Any:
        text = _RANGE_LEAD.sub("", text.strip())
        text = re.sub(r"(?i),?\s+(?:for|gives|ensures) (?:a |closed.loop )*stab\w+(?: \w+)?$", "", text)
        text = re.sub(r"^\s*(?:\w+ )?(?:is )?(?:strictly )?between (.+?) and (.+)", r"(\1, \2)", text)
        if NOTHING.fullmatch(text := text.strip()):
            return S.false
        return S.true if _EVERYTHING.fullmatch(text) else self.claim(text)

    def cases(self, text: str, words: Mapping[str, str]) -> Cases:
        """Read "yes, if a > 0" or "marginally stable if ... otherwise unstable". `words` has each way to say one."""
        found: Cases = []
        is_boolean = "True" in words.values()
        if (label := re.match(r"\s*([A-Za-z_ ]+)(?::|=(?=\s*[A-Za-z_ ]+$))", text)) and (
            verdict_in(label[1], words) is None or verdict_in(text[label.end() :].partition(" if ")[0], words)
        ):
            text = text[label.end() :]
        for clause in filter(None, split(text, r"(?i)[,;.]?\s*\b(?:otherwise|else)\b|;|\.\s")):
            head, joint, condition = [*_IF.split(clause, maxsplit=1), "", ""][:3]
            if head.count("(") > head.count(")") and joint == "at":  # unstable (pole at 2)
                head, joint = clause, ""
            word = verdict_in(head, words)
            if word is None and re.fullmatch(r"[A-Z][-a-z]+(?: [-a-z\d.=]+){2,}", clause) and is_remark(clause, words):
                continue
            if word is not None and any(claim is S.true and other != word for other, claim in found):
                raise InputError(f"Cannot read {LABEL}. It gives two verdicts.")
            if word is None and is_boolean and (_OPERATOR.search(head) or "(" in head or not head):
                word, joint, condition = "True", joint or "if", condition if not head else clause
            if word is None:
                options = "yes or no" if is_boolean else ", ".join(dict.fromkeys(words.values())).replace("_", " ")
                raise InputError(f"Cannot read {LABEL}. Answer {options}; a condition may follow after if.")
            claim = self.range(re.sub(r"^\s*(?:all|any|every)\s+(?=.*[<>=])", "", condition)) if joint else S.true
            found.append((word, negated(claim) if joint.lower().startswith(("except", "unless")) else claim))
        if not found:
            raise InputError(f"Cannot read {LABEL}. It gives no verdict.")
        return [*found, (str(found[0][0] != "True") if is_boolean else "not given", S.true)]

    def claim(self, text: str, depth: int = 0) -> Any:
        if depth > MAX_NESTING:
            raise InputError(f"Cannot read {LABEL}. It is nested more than {MAX_NESTING} deep, which is the limit.")
        text = re.sub(r"(?:^|(?<=in)|(?<=or))\s*\]([^\[\]]*)", r" (\1", text.strip())  # ]0, 2[
        text = re.sub(r"\[(?=\s*(?:$|or\b))", ")", text).strip()
        separators = r"\band\b|&&?|\n(?=\s*\w+ *[<>!])" + "|,(?![^<>=]*all differ)" * (not self._reading.decimal_commas)
        for kind, pattern in ((Or, r"\bor\b|\|\||(?<=[)\]])\s*[U|]\s*(?=[(\[])"), (And, separators)):
            if len(parts := split(text, pattern)) > 1 and any(parts):
                return joined(kind, [self.claim(part, depth + 1) for part in parts if part])
        if call := re.fullmatch(r"(And|Or|Union|Ne|Eq|Interval(?:\.[LR]?open)?)\(#*\)", masked(text)):
            return self._call(call[1], split(text[call.end(1) + 1 : -1], ","), depth)
        if text.endswith("all differ"):
            values = map(self._reading.scalar, split(text.removesuffix("all differ"), ","))
            return joined(And, [related(a, "!=", b) for a, b in combinations(values, 2)])
        if signs := _OPERATOR.findall(masked(text)):
            sides = list(map(self._reading.scalar, split(text, _OPERATOR.pattern)))
            pairs = zip(pairwise(sides), signs, strict=True)
            return joined(And, [self._relation(a, _USUAL.get(sign, sign), b) for (a, b), sign in pairs])
        found = re.fullmatch(r"(?:(?P<name>.+?)\s+in\s*)?(?P<interval>[(\[]#*[)\]])", masked(text))
        interval = text[found.start("interval") :] if found else ""
        if interval and (_OPERATOR.search(interval) or re.search(r"\b(or|in|Ne|Eq)\b", interval)):
            return self.claim(interval[1:-1], depth + 1)
        ends = split(interval[1:-1], ";" if ";" in interval else r",(?!\d)" if self._reading.decimal_commas else ",")
        x = self._reading.scalar(text[: found.end("name")]) if found and found["name"] else self._variable
        if len(ends) != 2 or x is None:
            raise InputError(
                f"Cannot read {LABEL}. Write an inequality, as in 0 < K < 2, or an interval, as in (0, 2)."
            )
        low, high = map(self._reading.scalar, ends)
        return within(x, low, high, (interval[0] == "(", interval[-1] == ")"))

    def _call(self, name: str, arguments: list[str], depth: int) -> Any:
        """Read SymPy's own spelling."""
        if name in ("And", "Or", "Union"):
            return joined(And if name == "And" else Or, [self.claim(x, depth + 1) for x in arguments])
        if name in ("Ne", "Eq"):
            return self.claim((" != " if name == "Ne" else " == ").join(arguments), depth + 1)
        flags = [x == "True" for x in arguments[2:]]
        is_open = [*flags, *(name.endswith((".open", f"{side}open")) for side in "LR")]
        return self.claim(f"{'[('[is_open[0]]}{', '.join(arguments[:2])}{'])'[is_open[1]]}", depth + 1)

    def _relation(self, left: Expr, operator: str, right: Expr) -> Any:
        """T = k pi says that T/pi is whole."""
        counters = [x for x in right.free_symbols & self._reading.strangers if x.name in "klmn"]
        if len(counters) != 1 or operator not in ("==", "!=") or (step := right.diff(counters[0])).has(counters[0]):
            return _compared(left, operator, right)
        return related(sin(pi * (left - right.subs(counters[0], 0)) / step), operator, S.Zero)
