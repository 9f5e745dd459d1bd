"""The degrees of the iterates of a map, and its algebraic entropy."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from flint import fmpz_poly

from polarlab.algebra import pade
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, factor, ring_of
from polarlab.errors import ComputationError, InputError
from polarlab.limits import Allowance, OverBudget
from polarlab.maps.construction import map_of
from polarlab.maps.lines import Line
from polarlab.proofs.invariants import JSON_FORMAT
from polarlab.runtime.stopping import Stop, last_result
from polarlab.systems.system import System

MOST_STEPS = 1000
GROWTH = Allowance(4e7, "The degrees grew too large to follow until a generating function fits.")
GROWTH_STEPS = Allowance(6e8, "The degrees grew too large to follow for all the steps.")

_DEFAULT_STEPS = 48
_FIRST_WORK = 1e7

#: Some degrees, and what cut them short.
_Degrees = tuple[tuple[int, ...], tuple[str, ...]]


@dataclass(frozen=True)
class Growth:
    """The degrees of φ⁰, φ¹, .. in projective space, and what a fit of their generating function says.

    The degrees are lower bounds that hold for certain, and are exact unless the random line was unlucky.
    The rest is a conjecture that `confirmed` further terms bear out; it is not proved.
    """

    degrees: tuple[int, ...]
    seed: int = 0
    kind: Literal["bounded", "polynomial", "exponential", "undecided"] = "undecided"
    #: The limit of log(degree)/n; None when undecided.
    entropy: float | None = None
    #: Σ degrees[n]·s^n.
    generating_function: Formula | None = None
    #: The number of terms that the fit predicted, beyond those that fixed it.
    confirmed: int = 0
    #: The degrees grow like n^order. It is 0 for bounded growth, and None unless the entropy is 0.
    order: int | None = None
    #: The minimal polynomial of exp(entropy) in t, for exponential growth.
    minimal_polynomial: Formula | None = None
    stopped: Stop | Literal["size limit"] | None = None
    #: One sentence for each limit that cut the sequence short.
    remarks: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        return self.stopped is None

    def summary(self) -> str:
        """One line, such as `polynomial, like n^2; entropy 0`."""
        if self.entropy is None:
            return f"undecided after {len(self.degrees) - 1} steps"
        return growth_summary(self.kind, self.order, self.entropy)

    def as_json(self) -> dict[str, Any]:
        """The object that `polarlab growth --json` prints."""
        formulas = {
            "generating_function": self.generating_function,
            "minimal_polynomial": self.minimal_polynomial,
        }
        return {
            "format": JSON_FORMAT,
            "degrees": list(self.degrees),
            "kind": self.kind,
            "entropy": self.entropy,
            "order": self.order,
            **{key: None if formula is None else str(formula) for key, formula in formulas.items()},
            "confirmed": self.confirmed,
            "complete": self.complete,
            "seed": self.seed,
            "remarks": list(self.remarks),
        }

    def _repr_latex_(self) -> str:
        fit = self.generating_function
        series = (
            ", ".join(map(str, self.degrees[:12])) if fit is None else rf"\sum d_n s^n = {fit.as_latex()}"
        )
        return f"${series}$ ({self.summary()})"


def growth_summary(kind: str, order: int | None, entropy: float) -> str:
    if entropy:
        return f"{kind}; entropy log {math.exp(entropy):.8g} = {entropy:.6f}"
    like = "" if not order else ", like n" if order == 1 else f", like n^{order}"
    return f"{kind}{like}; entropy 0"


def growth(
    system: System,
    steps: int | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    effort: float = 1,
) -> Growth:
    """The degrees of the iterates of the system's map, with the kind of their growth.

    It follows a random line modulo a prime, at random values of the parameters. Without `steps` it takes
    as many as an allowance of work pays for, which `effort` scales.

    >>> henon = growth(System.parse("(x, y) -> (y, a - x + y^2)"), steps=6)
    >>> henon.degrees, henon.summary()
    ((1, 2, 4, 8, 16, 32, 64), 'exponential; entropy log 2 = 0.693147')
    """
    check_steps(steps)
    start: _Degrees = ((1,), ())
    (degrees, notices), stopped = last_result(
        _degrees, system, steps, seed, effort, start=start, time_limit=time_limit
    )
    result = _fitted(degrees, seed)
    is_short = steps is not None and len(degrees) <= steps
    remarks = notices if is_short or result.entropy is None else ()
    return replace(result, stopped=stopped or ("size limit" if is_short else None), remarks=remarks)


def check_steps(steps: int | None) -> None:
    if steps is not None and not 1 <= steps <= MOST_STEPS:
        raise InputError(f"The number of steps must lie between 1 and {MOST_STEPS}, not {steps}.")


def _degrees(system: System, steps: int | None, seed: int, effort: float) -> Iterator[_Degrees]:
    """Longer and longer lists of degrees."""
    phi = map_of(system.equations, seed, effort)
    budget, degrees = phi.effort.budget(GROWTH if steps is None else GROWTH_STEPS), [1]
    allowance = budget.left
    line = Line(phi, phi.chance.about("growth"), budget=budget)
    try:
        while len(degrees) <= (steps or 4 * _DEFAULT_STEPS):
            degrees.append(line.degree(len(degrees)))
            yield tuple(degrees), ()
            # A fit is not trusted at first sight: a singularity may be confined many steps later.
            has_looked = allowance - budget.left > _FIRST_WORK or len(degrees) > _DEFAULT_STEPS
            if steps is None and has_looked and pade.generating_function(degrees):
                return
    except OverBudget:
        yield tuple(degrees), tuple(phi.effort.notices)
    except ZeroDivisionError:
        raise ComputationError("The random line fell into a pole of the map. Try another seed.") from None


def _in(name: str, polynomial: fmpz_poly) -> Polynomial:
    return ring_of([name]).from_dict({(k,): c for k, c in enumerate(polynomial.coeffs()) if c})


def _fitted(degrees: Sequence[int], seed: int) -> Growth:
    plain = Growth(tuple(degrees), seed)
    fit = pade.generating_function(degrees)
    if fit is None:
        return plain
    number, poles = factor(_in("s", fit[1]))
    function = Formula(1 / number, [(_in("s", fit[0]), 1), *((base, -k) for base, k in poles)], ())
    confirmed = len(degrees) - pade.free_coefficients(fit)
    fitted = replace(plain, generating_function=function, confirmed=confirmed)
    order = pade.polynomial_order(fit[1])
    if order is not None:
        return replace(fitted, kind="polynomial" if order else "bounded", entropy=0.0, order=order)
    rate, minimal = pade.growth_rate(fit[1])
    if not rate > 1:
        # By Pringsheim's theorem such a fit would go on to negative degrees.
        return plain
    polynomial = Formula(1, [(_in("t", minimal), 1)], ())
    return replace(fitted, kind="exponential", entropy=math.log(rate), minimal_polynomial=polynomial)
