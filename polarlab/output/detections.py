"""What a detection says, in the same words for a terminal and for a notebook."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

from polarlab.algebra.formula import Formula
from polarlab.algebra.text import name_latex
from polarlab.families.cases import Case, Detection
from polarlab.families.gains import generator_count
from polarlab.integrability.growth import Growth
from polarlab.invariants.result import SearchResult
from polarlab.output.document import Math, Spans, as_text, plain, prose, symbols
from polarlab.output.statements import later_points, proof, qualifications, seeks_densities
from polarlab.output.text import wrapped
from polarlab.proofs.invariants import Checked

_LONGEST_FORMULA = 300
_SHOWN_POLYNOMIALS = 6
# A list of candidates that is longer than either of these is given as a count.
_LISTED_CANDIDATES = 8
_LISTED_CHARACTERS = 300
_LONGEST_WIDER = 60
_GAINS = {
    "integrals": "more integrals",
    "darboux": "more Darboux polynomials",
    "density": "a density",
    "logarithms": "an integral with logarithms",
    "growth": "slower growth",
}


def detection_text(detection: Detection, command: Callable[[Case], str], *, full: bool = False) -> str:
    """The text for a terminal. `command` gives the line that searches a case, and `full` abridges nothing."""
    blocks = [[wrapped(as_text(sentence)) for sentence in opening(detection)]]
    for case in detection.cases:
        lines = [
            *case.remarks,
            *_within(case),
            _counts(case.result),
            *_invariant_lines(case, full),
            f"$ {command(case)}",
        ]
        blocks.append([as_text(_headline(case, full)), *(f"  {line}" for line in lines)])
    blocks.append([wrapped(as_text(sentence)) for sentence in closing(detection, full)])
    return "\n\n".join(filter(None, map("\n".join, blocks)))


def case_sentences(case: Case) -> Iterator[Spans]:
    """What a case gains, for a notebook to set above its formulas."""
    yield prose("@ (@).", _headline(case, False), _counts(case.result))
    yield from ((plain(sentence),) for sentence in [*case.remarks, *_within(case)])
    if "growth" in case.gains:
        yield prose("Growth: @.", _fitted(case.growth))


def opening(detection: Detection) -> Iterator[Spans]:
    """What the general member has."""
    if detection.general is None or detection.growth is None:
        yield ("The work was stopped before the general member was searched.",)
        return
    yield (f"In general, up to degree {detection.degree}: {_counts(detection.general)}.",)
    yield prose("Growth in general: @.", _summary(detection.growth))
    if not detection.cases:
        so_far = "" if detection.complete else " so far"
        yield prose("No special value of @ was found@.", symbols(detection.unknowns), so_far)


def _counts(result: SearchResult) -> str:
    if not seeks_densities(result):
        return f"independent integrals {result.independent}"
    return (
        f"independent integrals {result.independent}, Darboux polynomials {generator_count(result)}, "
        f"{'a' if result.densities else 'no'} density"
    )


def _headline(case: Case, full: bool) -> Spans:
    return prose("@: @", _where(case, full), ", ".join(_GAINS[gain] for gain in case.gains))


def _within(case: Case) -> list[str]:
    wider = f"case{'s' * (len(case.within) > 1)} {'; '.join(case.within)}"
    if len(wider) > _LONGEST_WIDER:
        wider = "cases that contain it"
    return [f"These gains are beyond those of the wider {wider}."] if case.within else []


def _where(case: Case, full: bool) -> Math:
    solved = [
        Math(f"{name_latex(name)} = {value.as_latex()}", f"{name} = {_shown(value, full)}")
        for name, value in case.values
    ]
    return _together([*solved, *(_vanishing(relation, full) for relation in case.relations)])


def _vanishing(condition: Formula, full: bool) -> Math:
    return Math(f"{condition.as_latex()} = 0", f"{_shown(condition, full)} = 0")


def _together(equations: Sequence[Math]) -> Math:
    return Math(r",\ ".join(each.latex for each in equations), ", ".join(each.text for each in equations))


def _shown(formula: Formula, full: bool) -> str:
    fits = full or (formula.terms < _LONGEST_FORMULA and len(str(formula)) <= _LONGEST_FORMULA)
    return str(formula) if fits else f"<{formula.summary()}; --full writes it out>"


def _invariant_lines(case: Case, full: bool) -> Iterator[str]:
    """The integrals, and whatever else is a gain."""

    def line(kind: str, formula: Formula, invariant: Checked) -> str:
        notes = [*qualifications(invariant), *[proof(None)] * (not invariant.error_bound)]
        return f"{kind:9} {_shown(formula, full)}  ({', '.join(map(as_text, notes))})"

    for integral in case.integrals:
        yield line("integral", integral.shortest, integral)
    for other in case.result.nonrational_integrals if "logarithms" in case.gains or full else ():
        yield f"{'integral':9} {other}  ({as_text(proof(other.error_bound))})"
    for density in case.result.densities if "density" in case.gains or full else ():
        yield line("density", density.expression, density)
    if full or ("darboux" in case.gains and "integrals" not in case.gains):
        polynomials = [
            (polynomial, space) for space in case.result.darboux for polynomial in space.generators
        ]
        shown = polynomials if full else polynomials[:_SHOWN_POLYNOMIALS]
        yield from (line("Darboux", polynomial, space) for polynomial, space in shown)
        if len(shown) < len(polynomials):
            yield f"and {len(polynomials) - len(shown)} more, which --full gives"
    if "growth" in case.gains:
        yield f"{'growth':9} {as_text(_fitted(case.growth))}"
    yield from map(as_text, later_points(case.result))


def _summary(growth: Growth) -> Spans:
    before, power, after = re.split(r"(n\^\d+|\Z)", growth.summary(), maxsplit=1)
    return (before, Math(f"n^{{{power[2:]}}}", power), after) if power else (before,)


def _fitted(growth: Growth) -> Spans:
    return (*_summary(growth), f"  (from {len(growth.degrees)} degrees, not proved)")


def closing(detection: Detection, full: bool = False) -> Iterator[Spans]:
    """What became of the other candidates, and what can have been missed."""
    yield from _listed(
        "With a lower entropy that is still positive", [_where(case, full) for case in detection.slower], full
    )
    degree = detection.degree
    for title, dismissal, singles in (
        ("Set aside as degenerate", "degenerate", detection.degenerate),
        (f"Searched, with no gain up to degree {degree}", "", detection.rejected),
        ("Searched, with no more than the wider members have", "rejected", ()),
        ("Left undecided by a limit on work", "undecided", detection.undecided),
    ):
        groups = [
            *((single,) for single in singles),
            *(each for why, each in detection.joint if why == dismissal),
        ]
        yield from _listed(title, [_together([_vanishing(c, full) for c in group]) for group in groups], full)
    yield from ((plain(remark),) for remark in detection.remarks)
    if not detection.complete:
        yield ("The work was stopped early, so there may be more.",)


def _listed(title: str, candidates: Sequence[Math], full: bool) -> Iterator[Spans]:
    is_long = (
        len(candidates) > _LISTED_CANDIDATES
        or sum(len(each.text) for each in candidates) > _LISTED_CHARACTERS
    )
    if is_long and not full:
        yield (f"{title}: {len(candidates)} candidate{'s' * (len(candidates) > 1)}, which --full lists.",)
    elif candidates:
        yield prose(f"@: {'; '.join('@' * len(candidates))}.", title, *candidates)
