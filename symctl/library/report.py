"""The front door: `derive`, and the report that it returns."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, overload

from sympy import Matrix, MatrixBase, Symbol
from sympy.core.relational import Relational
from sympy.core.symbol import Str
from sympy.logic.boolalg import BooleanAtom

from symctl.errors import CannotDeriveError, InputError, checked_digits, warn
from symctl.notes import documents, terminal
from symctl.notes.page import Page
from symctl.numeric.decimals import Decimals
from symctl.pool import Pool
from symctl.problems import presentation
from symctl.problems.files import read_file
from symctl.problems.given import read_problem
from symctl.problems.given_plant import as_system
from symctl.problems.problem import Problem
from symctl.problems.results import chosen, look_up
from symctl.problems.results.result import Result
from symctl.problems.selection import shown
from symctl.problems.showing import Look
from symctl.problems.solution import Solution
from symctl.problems.verification import Verification, verify_existing
from symctl.symbols import entrywise, replace, spell

if TYPE_CHECKING:
    from symctl.homework.marker import Marker
    from symctl.homework.verdict import Verdict
    from symctl.problems.derivation import Derivation

Selection = str | Iterable[str] | None


class Report:
    """The results of one problem, by name. Each is derived on first use, and is plain SymPy.

    `derive` and `load` make reports. Iterating gives the names of the main results; others come on request. A report
    may be interrupted at any moment, and shared between threads.
    """

    def __init__(self, _solution: Solution, _look: Look = Look()) -> None:  # noqa: B008
        self._solution = _solution
        self._solutions = Pool(_solution.fresh, _solution)  # whatever may derive something borrows from here
        self._look = _look
        self._used: dict[Result, None] = {}
        self._markers: dict[tuple[int, bool], Pool[Marker]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Report, (self._solution, self._look)

    @property
    def _problem(self) -> Problem:
        return self._solution.problem

    def __getitem__(self, name: str) -> Any:
        with self._solutions.lent() as solution:
            result = look_up(solution.problem, name)
            value = solution.exact(result)
        self._used[result] = None
        if own := {Symbol(symbol.name): symbol for symbol in self._problem.own}:
            value = entrywise(lambda entry: replace(entry, own), value)
        if self._look.digits is not None and not result.is_count:
            decimals, is_roots = Decimals(self._look.digits), result.name in ("poles", "zeros", "eigenvalues", "roots")
            value = decimals.roots(value) if is_roots else decimals.of(value)
        if isinstance(value, BooleanAtom | Str):
            return value.name if isinstance(value, Str) else bool(value)
        return Matrix(value) if isinstance(value, MatrixBase) else value

    def __iter__(self) -> Iterator[str]:
        with self._solutions.lent() as solution:
            return iter([result.name for result in chosen(solution.problem, None)])

    def __contains__(self, name: object) -> bool:
        with self._solutions.lent() as solution:
            return any(result.name == name for result in chosen(solution.problem, "all"))

    def _alone(self, name: str) -> Any:
        """Return a result to a caller who will not see its conditions, and warn of any on a delay."""
        value = self[name]
        self._warn_of_delay()
        return value

    def _warn_of_delay(self) -> None:
        if conditions := self._problem.delay_conditions:
            listing = " and ".join(map(spell, conditions))
            warn(f"This holds only if {listing}. Give values to the period and the delay, or say so in assume.")

    def _stated_conditions(self, name: str) -> list[Relational]:
        with self._solutions.lent() as solution:
            return list(map(solution.resolved, solution.stated_conditions(look_up(solution.problem, name))))

    def _conditions(self, name: str) -> list[Any]:
        with self._solutions.lent() as solution:
            return list(map(solution.resolved, solution.conditions(look_up(solution.problem, name))))

    def _in_use(self, solution: Solution) -> list[Result]:
        return list(dict.fromkeys([*chosen(solution.problem, None), *self._used]))

    def _shown(self) -> list[str]:
        """Return the names of the results that a page for people shows unasked."""
        with self._solutions.lent() as solution:
            return [result.name for result in shown(solution.problem, None)]

    def _with_look(self, look: Look) -> Report:
        report = Report(self._solution, look)
        report._solutions = self._solutions
        return report

    @property
    def conditions(self) -> list[Relational]:
        """What must hold for the main results, and any other that was looked up, to be valid.

        >>> derive(A="[-a 0; 1 -b]").conditions
        [Ne(a, b)]
        """
        with self._solutions.lent() as solution:
            results = (x for x in self._in_use(solution) if x in self._used or not x.stands_apart)
            found = (condition for result in results for condition in solution.conditions(result))
            return list(dict.fromkeys(map(solution.resolved, found)))

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Report:
        """Return the exact report with values for some parameters, by name or in a dictionary.

        It is derived anew, so a value that the conditions exclude gives the right special case.

        >>> derive(A="[-a 0; 1 -b]").at(b="a")["F"][1, 0]
        T*exp(-T*a)
        """
        if not isinstance(values, Mapping | None):
            raise InputError("Values go by name, as in report.at(T=0.2).")
        with self._solutions.lent() as solution:
            return Report(Solution(solution.problem.at({**(values or {}), **named})), self._look)

    def evalf(self, digits: int = 15) -> Report:
        """Return the report with decimals for its numbers. Every digit is right.

        >>> derive("1/(s(s+1))").at(T=1e-12).evalf(20)["G"][0]
        4.9999999999983333333e-25
        """
        return self._with_look(self._look._replace(digits=checked_digits(digits)))

    def with_notation(self, settings: str = "", /, **names: str) -> Report:
        """Return the report in another notation. It changes what is printed; only the feedback law changes a value.

        Parameters
        ----------
        settings
            Any of ``F``, ``Phi`` or ``A_d``; ``T``, ``h`` or ``T_s``; ``z`` or ``z^-1``; ``x(k)``, ``x[k]`` or ``x_k``;
            ``j`` or ``i``; ``u=Kx`` or ``u=-Kx``; ``exact``, ``decimal`` or ``both``.
        names
            New names for single matrices, signals, functions or parameters, such as ``K="L"`` or ``Gz="H"``.

        Examples
        --------
        >>> "Gamma" in derive("1/s^2").with_notation("Phi, h").latex("G")
        True
        """
        notation = self._look.notation.changed(settings, names)
        presentation.fitted(notation, self._problem)
        look = self._look._replace(notation=notation)
        problem = self._problem.in_closed_forms(notation.numbers == "exact")
        if notation.sign not in (None, getattr(problem, "sign", notation.sign)):
            problem = dataclasses.replace(problem, sign=notation.sign)  # type: ignore[call-arg]
        return self._with_look(look) if problem is self._problem else Report(Solution(problem), look)

    def verify(self, digits: int = 50, only: Selection = None) -> Verification:
        """Recompute the results with mpmath, from their definitions, and compare. One that does not exist is left out.

        >>> derive("1/(s(s+1))").verify(only="F, K")
        Both results agree with mpmath to 50 digits at 3 random points.
        """
        digits = checked_digits(digits)
        with self._solutions.lent() as solution:
            results = self._in_use(solution) if only is None else chosen(solution.problem, only)
            return verify_existing(solution, results, digits)

    @overload
    def check(self, name: str, answer: Any, *, min_digits: int = 3, reveal: bool = False) -> Verdict: ...

    @overload
    def check(self, name: Mapping[str, Any], *, min_digits: int = 3, reveal: bool = False) -> dict[str, Verdict]: ...

    def check(self, name: Any, answer: Any = None, *, min_digits: int = 3, reveal: bool = False) -> Any:
        """Judge an answer as it was typed, and say what went wrong. An answer that cannot be read gets a verdict too.

        Parameters
        ----------
        name, answer
            The name of a result, and text in any spelling, or numbers, lists, NumPy or SymPy. One dictionary of
            several answers serves instead, and gives a dictionary of verdicts; those answers may build on each other.
        min_digits
            The significant digits that a decimal needs to count as rounded.
        reveal
            Add the right answer to the verdict.

        Examples
        --------
        >>> verdict = derive("1/s^2").check("K", "[1/T^2, 3/(2T)]")
        >>> verdict.status, verdict.mistake
        ('wrong', 'feedback_sign')
        """
        from symctl.homework.marker import Marker

        settings = checked_digits(min_digits), bool(reveal)
        markers = Pool(lambda: Marker(self._solution.fresh(), self._look.notation, *settings))
        with self._markers.setdefault(settings, markers).lent() as marker:
            return marker.verdicts(name) if isinstance(name, Mapping) else marker.verdicts({name: answer})[name]

    def lambdify(self, name: str, *parameters: Any) -> Callable[..., Any]:
        """Return a result as a NumPy function, whose values have at least ten right digits.

        Its arguments are the symbols in the result, by name, or in the order of `parameters`, or else of the alphabet.
        Arrays broadcast, and the axes of a matrix come last. A value that the conditions exclude gives its special
        case, or nan where there is none.

        >>> derive("1/s^2").lambdify("K")(T=[0.5, 1]).tolist()
        [[[-4.0, -3.0]], [[-1.0, -1.5]]]
        """
        if find_spec("numpy") is None:
            raise CannotDeriveError("This needs NumPy. Install it with: pip install numpy")
        from symctl.library.numpy_functions import NumPyFunction

        with self._solutions.lent() as solution:
            return NumPyFunction(solution, look_up(solution.problem, name), parameters)

    def latex(self, only: Selection = None) -> str:
        """Return the report as a LaTeX fragment. It needs the package amsmath."""
        return documents.latex(self._page(only))

    def steps(self, name: str, method: str | None = None) -> Derivation:
        """Return the derivation of a result, as steps that mpmath has confirmed one by one.

        Without a method, the one that a teacher would take is chosen. One that does not apply says why.

        >>> steps = derive("1/s^2").steps("F")
        >>> steps.method, steps[-1].equation.rhs == derive("1/s^2")["F"]
        ('series', True)
        """
        from symctl.problems.derivation import Derivation

        return Derivation(self._solution, name, method, self._look)

    def notes(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        style: str | None = None,
        only: Selection = None,
        methods: str | Mapping[str, str | Iterable[str]] | None = None,
        exercises: bool = False,
        solutions: bool = False,
        figures: Selection = None,
        figures_at: Mapping[Any, Any] | None = None,
        pairs: bool = False,
    ) -> str:
        """Return lecture notes that work each result out, and write them to a ``.tex``, ``.md`` or ``.pdf`` file.

        Parameters
        ----------
        path
            Where to write. Figures go beside it. A PDF needs pdflatex; what is returned is then its source.
        style
            ``article`` (the default), ``slides``, ``fragment`` or ``markdown``.
        only
            The results to give; the main ones if left out.
        methods
            Such as ``{"F": "laplace"}`` or ``"F=series, F=laplace, K=ackermann"``. ``all`` gives each that applies.
        exercises, solutions
            Make an exercise sheet; with `solutions`, they follow it.
        figures, figures_at
            The kinds of figure to include, as for `plot`, and values that hold for the figures alone.
        pairs
            Add a table of Laplace and z-transform pairs.
        """
        from symctl.library import lectures

        wishes = lectures.Wishes(only, methods, exercises, solutions, figures, figures_at, pairs)
        return lectures.written(self, wishes, path, style).source

    def plot(self, kind: str, ax: Any = None, *, samples: int | None = None) -> Any:
        """Draw a figure with Matplotlib, on `ax` or on a new figure, and return its axes. Parameters need values.

        Parameters
        ----------
        kind
            ``pole-zero``, ``root-locus`` or ``sequence``, on one axes; ``planes``, ``response``, ``period`` or
            ``frequency``, on two.
        samples
            How many periods a ``response`` or a ``sequence`` shows.
        """
        if find_spec("matplotlib") is None:
            raise CannotDeriveError("Figures need Matplotlib. Install it with: pip install matplotlib")
        from symctl.problems import plot_kinds

        with self._solutions.lent() as solution:
            notation = presentation.fitted(self._look.notation, solution.problem)
            return plot_kinds.plot(solution, kind, ax, samples, notation)

    def _page(
        self,
        only: Selection = None,
        check: Verification | None = None,
        methods: str | None = None,
        *,
        is_data: bool = False,
    ) -> Page:
        """With `methods`, even if it names none, the page has steps. One that `is_data` has all the main results."""
        with self._solutions.lent() as solution:
            results, workings = (chosen if is_data else shown)(solution.problem, only), None
            if methods is not None:
                from symctl.library import lectures

                workings = lectures.workings(solution, results, methods)
            return presentation.page(solution, results, self._look, check, workings, is_brief=only is None)

    def __str__(self) -> str:
        return terminal.text(self._page())

    def __repr__(self) -> str:
        return f"<Report of {', '.join(self)}>"

    def _repr_markdown_(self) -> str:
        return documents.markdown(self._page())


def derive(plant: Any = None, **given: Any) -> Report:
    """Return the report for a plant, a discrete system, a loop, a signal, a polynomial or a function of a matrix.

    Every value may be text, numbers, nested lists, SymPy objects or NumPy arrays. Decimals are exact: 0.1 is 1/10.

    Parameters
    ----------
    plant
        A system, a transfer function in s or z, a differential equation or a recurrence. The keywords serve instead.
    A, B, C, D; or Gs; or ode
        A continuous plant. With it may go `period` (default ``T``), `method` (default ``"zoh"``), `delay`, `prewarp`,
        `matched_zeros` and `intervals`.
    F, G, H, D; or Gz; or recurrence
        A discrete system. With a recurrence may go `initial`.
    wanted_poles, sign, x0, u
        For either kind of system: the poles that K places, 1 for u = K x or -1 for u = -K x, the first state, and the
        input as a sequence in k or a signal in t.
    wanted_poles_s, observer_poles, observer_poles_s, P, K_symbolic
        More for the design of feedback and observers. Poles are a list, or a polynomial in z or s.
    Dz, gain, max_overshoot, max_settling_time, ...
        A controller that closes the loop, the parameter whose stable range is sought, and limits on the response.
    poly, gain
        A polynomial in z, for Jury's test.
    damping_ratio, natural_frequency
        A second-order pair of poles.
    f; or Fs; or Fz
        A signal, with optionally `period`, and `count`, the number of samples to list.
    matrix, function
        A square matrix and a function of x.
    assume
        Inequalities on the parameters, such as ``"a > 0"`` or ``["0 < zeta < 1", "w > 0"]``.

    Examples
    --------
    >>> derive(A="[0 1; 0 0]", B="[0; 1]", C="[1 0]")["K"]
    Matrix([[-1/T**2, -3/(2*T)]])
    """
    return Report(Solution(read_problem(plant, given)))


def derive_system(system: Any, **given: Any) -> Report:
    """Return the report for something that must be a system, so that a gain or a polynomial is read as one too."""
    return derive(as_system(system, **given), **given)


def load(source: str | os.PathLike[str]) -> Report:
    """Return the report for a problem file, or for the bundled example of that name.

    >>> load("double-integrator")["det_R"]
    -T**3
    """
    return Report(Solution(read_file(source).problem()))
