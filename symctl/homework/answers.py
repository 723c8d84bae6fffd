"""Read an answer as the kind of thing that its question asks for. Among several readings, the shape decides."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from sympy import Dummy, Expr, ImmutableMatrix, MatrixBase, Piecewise, S, Symbol, eye
from sympy.core.symbol import Str

from symctl.algebra.identities import proves_equal
from symctl.control.stability import WORDS
from symctl.errors import MAX_STATES, InputError
from symctl.homework import asides, labels, units
from symctl.homework.excerpts import MAX_PAGE, excerpt, from_table
from symctl.homework.objects import Objects
from symctl.homework.question import Question
from symctl.reading import models, phrases, prose
from symctl.reading.answers import LABEL, Reading
from symctl.reading.claims import NOTHING, Claims, without_counting
from symctl.reading.cursor import TwoReadings
from symctl.reading.functions import polynomial
from symctl.reading.latex import masked, split
from symctl.reading.layout import Layout, Side, Statement
from symctl.reading.pasted import stated_period
from symctl.reading.unicode import JOIN
from symctl.reading.values import both_signs, merged
from symctl.symbols import entries, entrywise, symbols_in, z

_ENTRY = re.compile(r".*?(?:[\[(](\d+), ?(\d+)[\])]|_(\d+)_(\d+)|_?(\d+)|[\[(](\d+)[\])])")
_REPEATED = re.compile(
    r"([^,;\s][^,;]{0,200}?)\s*(?:\(|\bwith |, (?=mult))(double|twice|triple|(?:multiplicity|mult\.?|[x*]) ?(\d))"
    r"(?: pole| root)?\)?"
)
_PRODUCT = re.compile(r"[^()+-]+")
_STATE = re.compile(rf"(?:([\w).])[\s{JOIN}]*)?x_?([1-9]\d?)(?:\(k\)|\[k\])?(?![\w.])")  # with what it multiplies
_PAIR = re.compile(r"(?:[\w.]+\(#*\)|\[#*\]), *(?:[\w.]+\(#*\)|\[#*\])(?P<period>, *[\w.]+)?")
_BOUND = re.compile(r"(?<=[<>])(=?)([^<>=~,]+?)(?<![<>!])([=~])(?!=)\s*([^<>=~,]+?)(?=\s*(?:$|,|\band\b|\bor\b))")
_MAX_AMBIGUOUS = 300  # characters
_YES, _NO = ("yes", "true", "y", "1"), ("no", "false", "n", "0", "never", "not")
_MARGINAL = ("marginally stable", "marginal", "critically stable", "neutrally stable")


class Answer(NamedTuple):
    value: Any  # with each decimal as the number that it is
    loose: Any  # with a symbol for each decimal
    decimals: dict[Expr, Decimal]
    strangers: set[Symbol]
    text: str  # in the plain grammar
    bare: dict[str, Any]  # by a mistake, what `loose` would be without the unit or the left side


Part = Callable[[Reading], Any]


def is_blank(given: Any) -> bool:
    return given is None or (isinstance(given, str) and not given.strip().strip("-\u2013\u2014\u200b\ufeff"))


def read_answer(given: Any, question: Question) -> list[Answer]:
    """Return the answer, and then each approximation that was given with it."""
    objects = Objects()
    if isinstance(given, str):
        given = given if len(given) > MAX_PAGE else excerpt(given.replace("\r\n", "\n"), question)
    text = phrases.unwrapped(given, LABEL) if isinstance(given, str) else objects.text(given)
    reading = partial(
        Reading, question.vocabulary, question.index, objects=objects.named, unexpanded=question.unexpanded
    )
    alone = partial(reading, Layout([], {}, [], None))
    if isinstance(given, str) and (period := stated_period(given)) not in (None, "open"):
        asides.check_period(question, alone().scalar(period))
    text = _without_asides(text, question, alone)
    text, *again = _claims_in(text, question) if question.is_claim else [from_table(text, question)]
    layout = Layout.of(text, is_claim=question.is_claim)
    reading = partial(reading, layout)
    parts = list(_parts(question, layout, reading)) + [partial(_claim, question, _first_claim(x)) for x in again]
    if not parts:
        raise InputError(f"Cannot read {LABEL}. It holds no formula.")
    return [_best(part, question, reading, text) for part in parts]


def _without_asides(text: str, question: Question, reading: Callable[[], Reading]) -> str:
    """Return an answer without the words, provisos and remarks around it."""
    is_verdict = question.is_claim and question.variable is None
    text = prose.conclusion(text, None if is_verdict else question.label)
    text = prose.without_reason(text, "|".join(_words(question)) if is_verdict else r"\d")
    text = text if is_verdict else prose.without_lead(text, question.name)
    if question.result.has_multiples or question.variable == question.problem.period:
        text = units.in_seconds(text)
    elif not question.is_claim:
        text = asides.without_period(asides.without_region(text, question, reading), question, reading)
    text = phrases.from_polar(text) if not (question.result.unit or question.is_claim) else text
    if question.index:
        text = phrases.sequence_from_cases(text, question.index.name)
    if question.index or question.result.has_multiples or question.is_claim:
        text = re.sub(r"(?:\bT\s+in\s*)?[\[(]+([^:|]+)[:|]([^\])]+)[\])]+$", r"\1, \2", text) if ":" in text else text
        return without_counting(text, {x.name: x for x in question.problem.parameters})
    if question.name == "roc_radius":
        return re.sub(r"^(?:ROC:?\s*)?(?:\|z\||.?abs\(z\))\s*>(?!=)", "", text.strip())
    return phrases.without_proviso(text)


def _claims_in(text: str, question: Question) -> list[str]:
    """Return a claim, and then each approximation of it. An end may be a chain, as in K < K_max = 1/3 ~ 0.333."""
    exact, *again = re.split(r"\b[Ii]n decimals,?", text, maxsplit=1)
    claim, *where = re.split(r"(?=\b(?:where|with)\b)", exact, maxsplit=1)
    if question.variable is not None:
        claim = re.sub(r"(?<=[^<>!=~])=[^<>=~,]+(?=[=~][^=])", "", claim) if re.search("[<>]", claim) else claim
        named = _BOUND.sub(lambda x: x[1] + x[4] if x[3] == "=" or _is_a_name(x[2], question) else x[0], claim)
        claim, rounded = _BOUND.sub(r"\1\2", named), _BOUND.sub(r"\1\4", named)
        again += [rounded] if rounded != claim else []
    return ["".join([claim, *where]), *again]


def _is_a_name(text: str, question: Question) -> bool:
    return bool(re.fullmatch(r"[A-Za-z]\w*", name := text.strip(f" {JOIN}"))) and question.vocabulary.get(name) is None


def _first_claim(text: str) -> str:
    return Layout.of(text, is_claim=True).answers[0].sides[0].text


def _parts(question: Question, layout: Layout, reading: Callable[[], Reading]) -> Iterator[Part]:
    """Yield a reader for the exact answer, and one for any approximation."""
    if question.is_claim:
        yield partial(_claim, question, layout.answers[0].sides[0].text)
        return
    statements = [x for x in (_settled(x, question, reading) for x in layout.answers) if x.sides]
    if [x.name[:3] for x in statements] == ["num", "den"] and z in symbols_in(entries(question.exact)):
        above, below = (x.sides[-1].text for x in statements)
        statements = [Statement("", [Side(f"([{above}], [{below}])", False)])]
    is_list = isinstance(question.exact, list)
    is_by_entry = len(entries(question.exact)) > 1 and not is_list and any(_ENTRY.fullmatch(x.name) for x in statements)
    if not (is_list or is_by_entry) and len({x.name for x in statements}) > 1:
        own = (question.label.replace(" ", ""), question.name, *labels.OTHER_LABELS.get(question.name, ()))
        chosen = next(
            (found for name in own if (found := [x for x in statements if x.name.replace("_", "") == name])), None
        )
        if chosen is None:
            raise InputError(f"Cannot read {LABEL}. It gives several things, and none of them is called {own[0]}.")
        statements = chosen
    for is_approximate in (False, True):
        texts = [(x.name, y.text) for x in statements for y in x.sides if y.is_approximate == is_approximate]
        numbered = [x for x in texts if is_by_entry and _ENTRY.fullmatch(x[0]) and (len(texts) > 1 or layout.shape)]
        if is_list and texts:
            yield partial(_list, question, [_as_item(*x, question) for x in texts])
        elif numbered:
            yield partial(_assembled, question, numbered, layout.shape)
        if not is_list:
            yield from (partial(_formula, question, *x) for x in texts if x not in numbered)


def _as_item(label: str, text: str, question: Question) -> str:
    """z_1_2 = 1 is a double root, and w T = k pi or sin(w T) = 0 gives T."""
    if (
        (places := re.fullmatch(r"[A-Za-z]+_?(\d(?:[_,]\d)+)\W*", label))
        and "," not in text
        and not both_signs(text)[1:]
    ):
        return ", ".join([text] * len(places[1][::2]))
    period = question.problem.period
    if question.result.has_multiples and text == "0" and (wave := re.fullmatch(r"\W*sin\W*?\(?([^()]+)\)?", label)):
        label, text = wave[1], "pi"
    if question.result.has_multiples and _PRODUCT.fullmatch(label) and re.search(rf"[\w\W]{period}|{period}\W", label):
        return f"({text})*{period}/({label})"
    return text


def _settled(statement: Statement, question: Question, reading: Callable[[], Reading]) -> Statement:
    """Keep the last exact side of a chain, and the approximations after it."""
    label, sides = statement
    if "charpoly" in question.name and label and sides[-1].text == "0":
        label, sides = (label, sides[:-1]) if sides[1:] else ("", [Side(label, False)])
    is_other = re.match(r"[-\d.]", label) and not (
        question.result.has_multiples or labels.names_result(label, question)
    )
    if is_other and _is_foreign(label, reading):
        raise InputError(f"Cannot read {LABEL}. It gives {label[:40]}; give {question.label} itself.")
    if question.result.is_unordered and (twins := [x for x in sides[:-1] if re.fullmatch(r"[A-Za-z]+_?\d\W*", x.text)]):
        label = "z" + "_1" * (len(twins) + 1)  # z1 = z2 = 1
    last = max((i for i, side in enumerate(sides) if not side.is_approximate), default=0)
    earlier = sides[last - 1].text if last else label
    if earlier and len(sides[last].text) < _MAX_AMBIGUOUS and (text := _as_before(sides[last].text, earlier, reading)):
        return Statement(label, [sides[last]._replace(text=text), *sides[last + 1 :]])
    if last < len(sides) - 1 and _is_foreign(sides[last].text, reading):  # e^(A T) ~ [...]
        last += 1
    return Statement(label, sides[last:])


def _as_before(text: str, earlier: str, reading: Callable[[], Reading]) -> str | None:
    """Return the one of two readings of a side that equals the side before it, if there are two and one does."""
    with suppress(InputError):
        try:
            reading().read(text)
        except TwoReadings as error:
            value = reading().scalar(earlier)
            return next((x for x in error.texts if proves_equal(reading().scalar(x), value)), None)
    return None


def _is_foreign(text: str, reading: Callable[[], Reading]) -> bool:
    try:
        (trial := reading()).read(both_signs(text)[0] if "," not in masked(text) else f"[{both_signs(text)[0]}]")
    except InputError:
        return True
    return bool(trial.strangers)


def _best(part: Part, question: Question, reading: Callable[..., Reading], text: str) -> Answer:
    """Return the first reading that has the shape of the result; or else the most usual one."""
    is_single = not question.is_claim and len(entries(question.exact)) == 1 and not isinstance(question.exact, list)
    commas = (None,) if not re.search(r"\d,\d", text) else (None, True) if is_single else (False, None, True)
    spaces = (False, True) if question.result.has_multiples else (True, False)  # k pi is one period
    ways = [{"decimal_commas": x, "spaces_part": y} for x in commas for y in spaces]
    outcomes: list[tuple[Reading, Any]] = []
    for way in ways:
        try:
            outcomes.append((trial := reading(**way), value := part(trial)))
            if _fits(value, question):
                break
        except InputError as error:
            outcomes.append((trial, error))
    else:
        way, (trial, value) = ways[0], outcomes[0]
    if isinstance(value, InputError):
        raise value
    for period in trial.periods:
        asides.check_period(question, period)
    decimals: dict[Expr, Decimal] = {}
    try:
        again = reading(**way, decimals=decimals) if trial.has_decimals else trial
        loose = part(again) if trial.has_decimals else value
    except InputError:  # as in zeros(2.0)
        again, loose, decimals = trial, value, {}
    if not (question.is_claim or question.result.is_count):
        loose = entrywise(partial(_whole_as_decimal, decimals), loose)
    return Answer(value, loose, decimals, trial.strangers, text, again.bare)


def _whole_as_decimal(decimals: dict[Expr, Decimal], entry: Expr) -> Expr:
    """An entry that is a whole number, such as 125 for 125.3, may have been rounded too."""
    if not (entry.is_Integer and 100 <= abs(entry) < 10**15):
        return entry
    decimals[x := Dummy("d")] = Decimal(int(entry))
    return x


def _fits(value: Any, question: Question) -> bool:
    exact = question.exact
    if question.is_claim or question.result.has_multiples:
        return True
    if question.name == "samples":
        return bool(value)
    if isinstance(exact, list):
        return len(entries(value)) == len(entries(exact))
    return sorted(getattr(value, "shape", (1, 1))) == sorted(getattr(exact, "shape", (1, 1)))


def _gain_in(law: str, question: Question) -> str:
    """Return the gain in the right side of u = K x, or of u = k1 x1 + k2 x2."""
    if state := re.search(r"\*?\s*x(\(k\)|\[k\]|_k)?$", law):
        gain = law[: state.start()]
    elif question.exact.rows == 1 and _STATE.search(law):
        rows = eye(question.exact.cols).tolist()
        gain = _STATE.sub(lambda x: f"{x[1] + '*' if x[1] else ''}{rows[int(x[2]) - 1 : int(x[2])]}", law)
    else:
        return law
    return f"({gain})*({question.problem.sign})"  # type: ignore[attr-defined]


def _formula(question: Question, label: str, text: str, reading: Reading) -> Any:
    if question.name == "K" and label.partition("(")[0] == "u":
        text = _gain_in(text, question)
    text, unit = units.without_unit(text, question)
    value = _shaped(question, text, reading)
    if unit:
        reading.bare["wrong_unit"] = value
        value = entrywise(lambda x: units.converted(x, unit, question), value)
    return labels.as_result(label, value, question, reading) if label else value


def _shaped(question: Question, text: str, reading: Reading) -> Any:
    """Read a formula, or the lists of coefficients or the entries without brackets that may stand for the result."""
    is_single = len(entries(question.exact)) == 1
    if is_single and question.label.endswith("(z)") and (pair := _pair_in(text)):
        return reading.read(pair)
    if "charpoly" in question.name and not re.search(r"[zxs]|lam", text):
        with suppress(InputError):
            if isinstance(row := reading.read(f"[{text}]", flat=True), MatrixBase):
                return polynomial(row, question.vocabulary.get("z"))
    try:
        value = reading.read(text)
    except InputError as error:
        value = error
    if len(entries(question.exact)) > 1 and (isinstance(value, InputError) or not _fits(value, question)):
        for spelling in phrases.matrix_spellings(text):
            with suppress(InputError):
                if _fits(bracketed := reading.read(spelling), question):
                    return bracketed
    if isinstance(value, InputError):
        raise value
    return value


def _pair_in(text: str) -> str | None:
    """Return SciPy's (numerator, denominator, period) as a call of tf."""
    text = " ".join(text.split())
    inside = text[1:-1] if re.fullmatch(r"\(#*\)", masked(text)) else text
    found = _PAIR.fullmatch(masked(inside))
    return found and f"tf({inside}{'' if found['period'] else f', {models.OPEN}'})"


def _assembled(
    question: Question, texts: Sequence[tuple[str, str]], shape: tuple[int, int] | None, reading: Reading
) -> Any:
    """Build a matrix from its entries, K[1,2] = ... or k2 = ..., or from its columns, v2 = ..."""
    rows, columns = shape or question.exact.shape
    values, found = [reading.read(text) for _, text in texts], dict[tuple[int, int], Expr]()
    if all(isinstance(x, MatrixBase) and min(x.shape) == 1 and len(x) == rows for x in values):
        return ImmutableMatrix([list(x) for x in values]).T
    for (label, _), value in zip(texts, values, strict=True):
        numbers = [x for x in _ENTRY.fullmatch(label).groups() if x]  # type: ignore[union-attr]
        if min(rows, columns) == 1 and (len(numbers) == 1 or "_" in label) and int(numbers[-1]) <= rows * columns:
            numbers = [numbers[-1], "1"][:: 1 if columns == 1 else -1]
        elif "_" in label and len(numbers[-1]) == 2 and max(rows, columns) < 10:
            numbers = numbers[-1:]
        place = tuple(map(int, numbers if len(numbers) == 2 else numbers[0]))
        is_inside = len(place) == 2 and 0 < place[0] <= rows and 0 < place[1] <= columns
        if not is_inside or place in found or isinstance(value, MatrixBase):
            raise InputError(f"Cannot read {LABEL}. {label[:40]} is not a new entry of a {rows} x {columns} matrix.")
        found[place[0], place[1]] = value
    if max(rows, columns) > MAX_STATES**2 or (not shape and len(found) < rows * columns):
        raise InputError(f"Cannot read {LABEL}. It gives {len(found)} entries of a {rows} x {columns} matrix.")
    return ImmutableMatrix(rows, columns, lambda i, j: found.get((i + 1, j + 1), S.Zero))


def _list(question: Question, texts: Sequence[str], reading: Reading) -> list[Any]:
    if len(texts) == 1 and NOTHING.fullmatch(texts[0]):
        return []
    if any(isinstance(x, list) for x in question.exact):
        rows = [row for text in texts for row in _rows(text, is_whole=len(texts) == 1)]
        return [_flat(row, reading) for row in rows]
    if question.result.has_multiples:
        texts = [
            re.sub(r"(?i)^(?:(?:at|all|every|each|the|whole|positive|integer) )*multiples? of ", "", x) for x in texts
        ]
    found = [x for text in texts for x in _flat(text, reading)]
    if question.result.has_multiples and len(found) > 1 and re.search(r"\.\.\.\W*$", texts[-1]):  # pi, 2 pi, ...
        reading.strangers.add(counter := Symbol("k" if "k" not in reading.vocabulary.names else "n"))
        is_even = all((b - a - found[1] + found[0]).expand() == 0 for a, b in pairwise(found))
        return [found[0] + (found[1] - found[0]) * counter] if is_even else found
    return found


def _rows(text: str, *, is_whole: bool) -> list[str]:
    if is_whole and re.fullmatch(r"\[#*\]", masked(text)) and re.match(r"\[\s*\[|[^\[\]]*.[^\[\]]*;", text):
        text = text[1:-1]
    is_bracketed = re.fullmatch(r"[\s,;]*(\[#*\][\s,;]*)+", masked(text))
    return [x for x in split(text, r"(?<=\])[\s,;]+" if is_bracketed else r";|\n(?!\s*[-+*/] )(?<!,\n)") if x]


def _flat(text: str, reading: Reading) -> list[Expr]:
    text = text[1:-1] if re.fullmatch(r"\[#*\]", masked(text)) else text
    text = re.sub(r",?\s*\b(and|or)\b|,?\s*\.\.\.\s*$", lambda x: "," * bool(x[1]), text)
    if re.fullmatch(r"\(?[^:,]+: \d\d?(, [^:,]+: \d\d?)*\)?", text):  # as SymPy counts eigenvalues
        text = re.sub(r": (\d+)", r" (mult \1)", text[1:-1] if re.fullmatch(r"\(#*\)", masked(text)) else text)
    counts = {"double": 2, "twice": 2, "triple": 3}
    if re.search(r"double|twice|triple|mult|\([x*] ?\d\)", text):
        text = _REPEATED.sub(lambda x: ", ".join([x[1]] * (counts.get(x[2]) or int(x[3]))), text)
    text = re.sub(r"\s*\n\s*(?=[-+] |[*/])|(?<=,)\s*\n", " ", text)
    found = [entries(reading.read(f"[{x}]", flat=True, key=text)) for x in both_signs(text)]
    return merged(*found) if found[1:] else found[0]


def _claim(question: Question, text: str, reading: Reading) -> Any:
    claims = Claims(reading, question.variable)
    if question.variable is not None:
        return [("True", claims.range(text)), ("False", S.true)]
    return claims.cases(text, _words(question))


def _words(question: Question) -> dict[str, str]:
    """Return the ways to say each verdict."""
    stable = ("asymptotically stable", "stable", "asymptotic")
    if isinstance(question.exact, Str | Piecewise):
        ways = zip((stable, _MARGINAL, ("unstable", "not stable")), WORDS, strict=True)
        return {way: word for spellings, word in ways for way in spellings}
    label = question.label.lower()
    own = {label, label.replace("z", "s"), question.name.replace("_", " "), label.split()[-1], f"completely {label}"}
    own |= {"controllable"} if question.name == "reachable" else set()
    own |= set(stable[:1] * (question.name == "stable"))
    denied = [*(f"{no}{x}" for x in own for no in ("not ", "un", "non")), *_MARGINAL * (question.name == "stable")]
    return dict.fromkeys((*_YES, *own), "True") | dict.fromkeys((*_NO, *denied), "False")
