"""Read an answer as the kind of thing that its question asks for. Among several readings, the shape decides."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from sympy import Dummy, Equality, Expr, Symbol

from symctl.algebra.identities import proves_equal
from symctl.errors import InputError
from symctl.homework import asides, equations, labels, samples
from symctl.homework.asides import without_asides
from symctl.homework.claimed import claims_in, read_claim
from symctl.homework.excerpts import MAX_PAGE, excerpt, from_table
from symctl.homework.formulas import ENTRY, assembled, fits, read_formula
from symctl.homework.items import as_item, read_list
from symctl.homework.objects import Objects
from symctl.homework.question import Question
from symctl.reading import phrases
from symctl.reading.answers import LABEL, Reading
from symctl.reading.cursor import TwoReadings
from symctl.reading.latex import masked
from symctl.reading.layout import Layout, Side, Statement
from symctl.reading.pasted import stated_period
from symctl.reading.values import both_signs
from symctl.symbols import entries, entrywise, z

_MAX_AMBIGUOUS = 300  # characters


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
    if question.result.is_equation and isinstance(given, Equality):
        given = str(given)
    text = phrases.unwrapped(given, LABEL) if isinstance(given, str) else objects.text(given)
    reading = partial(
        Reading, question.vocabulary, question.index, objects=objects.named, unexpanded=question.unexpanded
    )
    alone = partial(reading, Layout([], {}, [], None))
    if isinstance(given, str) and (period := stated_period(given)) not in (None, "open"):
        asides.check_period(question, alone().scalar(period))
    if question.result.is_equation:
        formula = partial(read_formula, question, "", equations.as_transfer_function(text))
        return [_best(formula, question, alone, text)]
    text = without_asides(text if question.is_claim else from_table(text, question), question, alone)
    text, *again = claims_in(text, question) if question.is_claim else [text]
    layout = Layout.of(text, is_claim=question.is_claim)
    reading = partial(reading, layout)
    parts = list(_parts(question, layout, reading)) + [partial(read_claim, question, _first_claim(x)) for x in again]
    if not parts:
        raise InputError(f"Cannot read {LABEL}. It holds no formula.")
    return [_best(part, question, reading, text) for part in parts]


def _first_claim(text: str) -> str:
    return Layout.of(text, is_claim=True).answers[0].sides[0].text


def _parts(question: Question, layout: Layout, reading: Callable[[], Reading]) -> Iterator[Part]:
    """Yield a reader for the exact answer, and one for any approximation."""
    if question.is_claim:
        yield partial(read_claim, question, layout.answers[0].sides[0].text)
        return
    statements = [x for x in (_settled(x, question, reading) for x in layout.answers) if x.sides]
    if [x.name[:3] for x in statements] == ["num", "den"] and z in question.symbols:
        above, below = (x.sides[-1].text for x in statements)
        statements = [Statement("", [Side(f"([{above}], [{below}])", False)])]
    is_list = isinstance(question.exact, list)
    is_by_entry = len(entries(question.exact)) > 1 and not is_list and any(ENTRY.fullmatch(x.name) for x in statements)
    everything = statements = samples.in_order(statements) if question.name == "samples" else statements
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
        numbered = [x for x in texts if is_by_entry and ENTRY.fullmatch(x[0]) and (len(texts) > 1 or layout.shape)]
        if is_list and texts:
            yield partial(read_list, question, [as_item(*x, question) for x in texts])
        elif numbered:
            yield partial(assembled, question, numbered, layout.shape)
        if not is_list:
            yield from (partial(read_formula, question, *x) for x in texts if x not in numbered)
    if question.index and statements and isinstance(question.exact, Expr) and not question.exact.is_Matrix:
        others = [x for x in everything if x not in statements]
        for text in samples.with_each_sample(statements[0], others, question.index.name):
            yield partial(read_formula, question, statements[0].label, text)


def _settled(statement: Statement, question: Question, reading: Callable[[], Reading]) -> Statement:
    """Keep the last exact side of a chain, and the approximations after it."""
    label, sides = statement
    if "charpoly" in question.name and label and sides[-1].text == "0":
        label, sides = (label, sides[:-1]) if sides[1:] else ("", [Side(label, False)])
    elif "charpoly" in question.name and len(sides) == 1 and "z" not in sides[0].text and _is_polynomial(label):
        label, sides = "", [sides[0]._replace(text=f"{label} - ({sides[0].text})")]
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


def _is_polynomial(label: str) -> bool:
    """Tell a left side such as z^2 - z from a name such as p(z)."""
    return bool(re.match(r"[\d.* ]*z\b", label))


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
            if fits(value, question):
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
