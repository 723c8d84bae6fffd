"""A recurrence in the order in which a book writes it."""

from sympy import Add, Expr, Function, S
from sympy.core.function import AppliedUndef

from symctl.operators import plus, times
from symctl.symbols import is_negated, negate, replace


def sample(name: str, index: Expr) -> Expr:
    """Return a sample of a signal, which the notation may write as x(k), x[k] or x_k."""
    return Function(name, is_sampled=True)(index)


def in_order(output: Expr, right: Expr) -> Expr:
    """Return the right side of a recurrence with the earlier outputs first, and the latest samples first."""

    def place(term: Expr) -> tuple[bool, Expr]:
        samples = term.atoms(AppliedUndef)
        delay = min((output.args[0] - x.args[0] for x in samples), default=S.Infinity)
        return all(x.name != output.name for x in samples), delay

    marked = {x: sample(x.name, x.args[0]) for x in right.atoms(AppliedUndef)}
    terms = (replace(term, marked) for term in sorted(Add.make_args(right), key=place))
    return plus(*(times(-1, negate(term)) if is_negated(term) else term for term in terms))
