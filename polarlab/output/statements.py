"""What a result says: what was found, how certain it is, what was excluded, and what a limit cut.

The terminal, the notebook, the reports and the exports all take their words from here, so that none of them
can claim more than another, or drop a caveat.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from polarlab.algebra.text import name_latex, polynomial_text, text_latex
from polarlab.invariants.result import EXCLUSION_ERROR, SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.output.document import (
    Code,
    Math,
    Named,
    Spans,
    Statement,
    counted,
    plain,
    prose,
    series,
    symbols,
)
from polarlab.proofs.invariants import Checked, DarbouxSpace, Density, Integral
from polarlab.systems.equations import DifferentialEquation
from polarlab.systems.system import System
from polarlab.systems.window import Window

if TYPE_CHECKING:
    from polarlab.integrability.classification import Classification
    from polarlab.invariants.correspondence import Correspondence

_UNBROKEN_NAMES = 5


def headline(result: SearchResult) -> Spans:
    integrals = counted(result.independent, "independent " * (result.independent > 1) + "rational integral")
    subject = "differential equation" if result.continuous else "map"
    search = "the search" if result.complete else "a search that was stopped early"
    link = " and" if bool(result.independent) == bool(result.densities) else ", but"
    measure = f"{link} {'an' if result.densities else 'no'} invariant measure" * seeks_densities(result)
    dimension = len(result.state) - len(result.time)
    return (f"For this {subject} in dimension {dimension}, {search} finds {integrals}{measure}.",)


def seeks_densities(result: SearchResult) -> bool:
    """Whether the search looked for Darboux polynomials and densities at all."""
    return result.birational and not result.continuous


def with_primes(result: SearchResult) -> SearchResult:
    """The integrals of a differential equation with x' for x_t, to be shown and not read back."""
    if not result.continuous:
        return result
    primes = dict(result.primed)
    integrals = tuple(
        replace(integral, expression=integral.expression.renamed(lambda name: primes.get(name, name)))
        for integral in result.integrals
    )
    return replace(result, state=tuple(primes.get(name, name) for name in result.state), integrals=integrals)


def window_of(result: SearchResult) -> Window:
    """A result does not hold its system, so the window is read off the names of its state."""
    stems = [name.rpartition("_")[0] for name in result.state]
    variables = tuple(dict.fromkeys(stems))
    window = Window(variables, tuple(map(stems.count, variables)))
    return window if window.state == result.state else Window(result.state, (1,) * len(result.state))


def setting(result: SearchResult) -> Iterator[Spans]:
    """What the names of a result stand for, for a reader who does not see its system."""
    if result.time:
        meanings = (prose("@ for @", symbols([name]), Code(meaning)) for name, meaning in result.time)
        yield prose("Time is carried along in the state, with @.", series(meanings))


def assumptions(system: System) -> Iterator[Spans]:
    """The constants that have names, and the relations among the parameters."""
    if system.shorthand:
        meanings = (prose("@ for @", symbols([name]), Code(text)) for name, text in system.shorthand.items())
        yield prose("We write @.", series(meanings))
    if system.relations:
        texts = (polynomial_text(relation.numerator) + " = 0" for relation in system.relations)
        yield prose("Throughout, @.", series(Math(text_latex(text), text) for text in texts))


def readings(system: System) -> Iterator[Spans]:
    """How a recurrence was read, such as which coordinates stand for the time. The echo has these lines."""
    for line in [] if isinstance(system.equations, DifferentialEquation) else system.remarks:
        topic, _, rest = line.partition(": ")
        yield remark(f"{topic.capitalize()}: {rest.rstrip('.')}." if rest else line)


def later_points(result: SearchResult) -> Iterator[Spans]:
    """What the names past the state mean, if an integral has any."""
    used = (name for integral in result.integrals for name in integral.shortest.names)
    if later := [name for name in dict.fromkeys(used) if name not in (*result.state, *result.parameters)]:
        listed = (
            symbols(later) if len(later) <= 4 else prose("@ and the other later points", symbols(later[:1]))
        )
        yield prose(
            f"An index counts steps, so @ {'is' if len(later) == 1 else 'are'} given by the map.", listed
        )


def findings(result: SearchResult, names: Shorthand) -> Iterator[Statement]:
    """Each invariant under its name, with what qualifies it."""
    for name, space in zip(names.cofactors, result.darboux, strict=True):
        members = [(names.label(polynomial), polynomial) for polynomial in space.generators]
        yield Statement(description(space), ((name, space.cofactor), *members))
    found: list[tuple[Checked, Named]] = [
        *((d, (name, d.expression)) for name, d in zip(names.densities, result.densities, strict=True)),
        *((i, (name, i.shortest)) for name, i in zip(names.integrals, result.integrals, strict=True)),
        *((f, (name, f)) for name, f in zip(names.nonrational, result.nonrational_integrals, strict=True)),
    ]
    for _, alike in itertools.groupby(found, key=lambda pair: description(pair[0])):
        invariants, formulas = zip(*alike, strict=True)
        yield Statement(description(invariants[0], len(formulas) > 1), formulas)


def kept_integrals(flow: Correspondence | None, names: Shorthand) -> Iterator[Statement]:
    """What the discretisation kept: each integral of the flow, beside those of the map that tend to it."""
    if flow is None:
        return
    if flow.matches or not flow.exhausted:
        yield Statement((flow.statement,))
    labels = names.numbered("F", len(flow.matches), "flow")
    for kept_by, alike in itertools.groupby(zip(labels, flow.matches, strict=True), lambda p: p[1].kept_by):
        formulas = tuple((label, flow.with_primes(match.integral)) for label, match in alike)
        if kept_by:
            sources = symbols(names.integrals[place] for place in kept_by)
            words = prose(f"Kept, by the limit{'s' * (len(kept_by) > 1)} of @:", sources)
        else:
            words = ("Not matched:" if flow.unmatched else "Not kept by those integrals:",)
        yield Statement(words, formulas)
    if flow.exhausted:
        which = "further independent" if flow.matches else "rational"
        yield Statement(
            prose(
                f"The differential equation has no {which} integral of degree at most {flow.exhausted} "
                "(randomised; error below @).",
                probability(EXCLUSION_ERROR),
            )
        )
    yield from (Statement(remark(sentence)) for sentence in flow.remarks)


def description(invariant: Checked, is_plural: bool = False) -> Spans:
    """The words that introduce an invariant, or several that are alike."""
    match invariant:
        case DarbouxSpace():
            kind = "A cofactor and its Darboux polynomials"
        case Density():
            kind = "Invariant densities" if is_plural else "An invariant density"
        case Integral():
            kind = "Integrals" if is_plural else "An integral"
        case _:
            kind = "Integrals that are not rational" if is_plural else "An integral that is not rational"
    return (kind, *(span for note in qualifications(invariant) for span in prose(" (@)", note)), ":")


def qualifications(invariant: Checked) -> Iterator[Spans]:
    """What must be said wherever the invariant is shown."""
    if isinstance(invariant, Integral) and invariant.period > 1:
        yield (f"period {invariant.period}",)
    if isinstance(invariant, Density) and invariant.sign < 0:
        yield ("the map reverses orientation",)
    if invariant.error_bound:
        yield proof(invariant.error_bound)


def proof(error_bound: float | None) -> Spans:
    return prose("probable, with error below @", probability(error_bound)) if error_bound else ("proved",)


def probability(bound: float) -> Math:
    """The bound rounded up to a power of ten, so that it still holds."""
    power = math.ceil(round(math.log10(bound), 9))
    return Math(f"10^{{{power}}}", f"1e{power}")


def caveats(result: SearchResult, found: Classification | None = None) -> list[Spans]:
    """The sentences that close every account of a search, or of the classification that rests on it."""
    cuts = [*result.remarks, *["The search was stopped early, so there may be more."] * (not result.complete)]
    return [*_certainty(result, found), *_exclusions(result), *_seen(result), *map(remark, cuts)]


def remark(sentence: str) -> Spans:
    """A sentence that a computation left for the user, with the options in it set as code."""
    parts = re.split(r"(?<!\S)(--[a-z][a-z-]+)", plain(sentence))
    return tuple(Code(part) if place % 2 else part for place, part in enumerate(parts) if part)


def _certainty(result: SearchResult, found: Classification | None) -> Iterator[Spans]:
    kinds: dict[str, Sequence[Checked]] = {
        "the Darboux polynomials of cofactor": result.darboux,
        "density": result.densities,
        "integral": result.integrals,
        "logarithmic integral": result.nonrational_integrals,
    }
    if found:
        kinds |= {"field": found.fields, "bracket": found.brackets, "form": found.forms}
    if found and found.reduction:
        quotient = found.reduction.certificate
        parts = (quotient.integrals, quotient.densities, quotient.fields, quotient.brackets, quotient.forms)
        names = (f"the quotient's {kind}" for kind in ("integral", "density", "field", "bracket", "form"))
        kinds.update(zip(names, parts, strict=True))
    bounds = {
        f"{kind} {number}": invariant.error_bound
        for kind, invariants in kinds.items()
        for number, invariant in enumerate(invariants, 1)
        if invariant.error_bound
    }
    if bounds:
        yield prose(
            "An exact proof was out of reach for @. There a test at a random point stands in, which a false "
            "formula passes with a chance below @. Every other formula is proved in exact arithmetic.",
            series(bounds),
            probability(max(bounds.values())),
        )
    elif any(kinds.values()):
        yield ("Every formula is proved in exact arithmetic.",)


def _exclusions(result: SearchResult) -> Iterator[Spans]:
    exhausted, excluded = result.exhausted, []
    if exhausted.integrals:
        which = "further independent" if result.independent else "rational"
        excluded.append(f"no {which} integral of degree at most {exhausted.integrals}")
        if exhausted.no_integral_proved and not result.integrals:
            general = prose("for general @ ", _parameters(result)) if result.parameters else ()
            yield prose("Proved: @there is @.", general, excluded.pop())
    if exhausted.darboux:
        known = " but sums of products of those given" if result.darboux else ""
        excluded.append(f"no nonconstant Darboux polynomial of degree at most {exhausted.darboux}{known}")
        if not result.densities:
            excluded.append(f"no rational density of degree at most {exhausted.darboux}")
    if excluded:
        yield prose(
            "Over @@ there is @ (randomised; error below @).",
            Math(r"\mathbb{Q}", "Q"),
            prose("(@)", _parameters(result)) if result.parameters else (),
            ", and ".join(excluded),
            probability(EXCLUSION_ERROR),
        )
    if result.periods[1:]:
        consecutive = result.periods == tuple(range(1, len(result.periods) + 1))
        periods = f"up to {result.periods[-1]}" if consecutive else ", ".join(map(str, result.periods))
        yield (f"Integrals were sought with periods {periods}.",)


def _seen(result: SearchResult) -> Iterator[Spans]:
    """The count that orbits give is a lower bound, so it never excludes anything."""
    if not result.integrals_seen:
        return
    lacking = result.integrals_seen - result.independent
    if lacking > 0:
        rest = f"there is no formula yet for {lacking}"
    else:
        rest = "its formula was found" if result.integrals_seen == 1 else "all have formulas"
    source = "Random solutions" if result.continuous else "Random orbits"
    yield (f"{source} show {counted(result.integrals_seen, 'independent integral')}, and {rest}.",)


def _parameters(result: SearchResult) -> Math:
    names = result.parameters
    # TeX does not break a line at a comma inside mathematics.
    comma = r",\allowbreak " if len(names) > _UNBROKEN_NAMES else ", "
    return Math(comma.join(map(name_latex, names)), ", ".join(names))
