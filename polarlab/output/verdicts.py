"""What a classification says: the verdict with its certainty, and then the certificate."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from polarlab.algebra.text import text_latex
from polarlab.integrability.classification import Certificate, Classification, Reduction, Singularity
from polarlab.invariants.result import SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.output.document import (
    Code,
    Math,
    Spans,
    Statement,
    Tensor,
    counted,
    plain,
    prose,
    series,
    symbols,
)
from polarlab.output.statements import description, proof
from polarlab.proofs.invariants import Density, Integral
from polarlab.proofs.tensors import InvariantTensor

_LOCUS_TERMS = 12
_SHOWN_SINGULARITIES = 12
_LEGEND = {"*": "depends on the point", "κ": "stands for any constant"}
_SYMBOLS = {"κ": r"\kappa ", "∞": r"\infty ", "ξ": r"\xi ", "*": r"\ast "}


def parts_of(answer: SearchResult | Classification) -> tuple[SearchResult, Classification | None]:
    """The search in an answer, and its classification if it has one."""
    return (answer, None) if isinstance(answer, SearchResult) else (answer.result, answer)


def verdict_sentence(found: Classification) -> Spans:
    """The verdict and its certainty."""
    if found.proof is None:
        general = " for general parameters" * bool(found.result.parameters)
        if found.verdict == "undecided":
            return ("Undecided: there is no certificate of integrability, and the degrees do not tell.",)
        meaning = "against" if found.verdict == "positive entropy" else "for"
        return (f"The map has {found.verdict}{general} (evidence {meaning} integrability, not a proof).",)
    adjectives = ["Liouville integrable"] * found.proof.liouville + [
        "superintegrable"
    ] * found.proof.superintegrable
    kind = "periodic" if found.verdict == "periodic" else " and ".join(adjectives) or "integrable"
    reduced = " after reduction by its symmetries" * (found.proof is not found.certificate)
    return prose("The map is @ (@).", kind + reduced, proof(found.error_bound))


def verdict_statements(found: Classification, names: Shorthand) -> Iterator[Statement]:
    """All the rest, but for the search's own findings and the growth of the degrees."""
    yield from map(Statement, _reasons(found))
    own = _tensors(found.certificate, names, names.integrals, ("X", "Pi", "omega"))
    reduced = reduction_statements(found.reduction, names) if found.reduction else ()
    if found.proof in (None, found.certificate):
        yield from itertools.chain(own, reduced)
    else:
        yield from itertools.chain(reduced, _placed("Before the reduction", own))
    yield from map(Statement, _singularities(found))
    cuts = [*found.remarks, *["The work was stopped early, so more may be shown."] * (not found.complete)]
    yield from (Statement((plain(cut),)) for cut in cuts)


def _reasons(found: Classification) -> Iterator[Spans]:
    certificate = found.proof or found.certificate
    place = "The map" if certificate is found.certificate else "The quotient"
    facts = f"{place} has dimension {certificate.dimension}"
    facts += " besides the time" * (
        found.certificate is certificate and certificate.dimension < len(found.result.state)
    )
    integrals = counted(certificate.independent, "independent integral")
    integrals += " of itself or an iterate" * any(integral.period > 1 for integral in certificate.integrals)
    fields = counted(len(certificate.fields), "invariant vector field")
    if not certificate.dimension and found.proof:
        yield ("The quotient is a point.",)
    elif found.proof is None:
        along = " along the level sets" * bool(certificate.integrals)
        yield (f"{facts}. The search found {integrals}, and {fields}{along}; there may be more.",)
    elif not certificate.fields:
        yield (f"{facts}, and {integrals}.",)
    else:
        many = len(certificate.fields) > 1
        keep = f"keep{'s' * (not many)} the integral{'s' * (len(certificate.integrals) > 1)}"
        roles = ["are independent", "commute"] * many + [keep] * bool(certificate.integrals)
        clause = prose(", which @", series(roles)) if roles else ()
        yield prose(
            "@, @ and @@. That is integrability in Bogoyavlensky's sense.", facts, integrals, fields, clause
        )
    if found.proof is None:
        yield from _evidence(found)


def _evidence(found: Classification) -> Iterator[Spans]:
    if found.growth is not None:
        yield (f"The growth of its degrees is {found.growth.summary()}.",)
    if found.verdict == "positive entropy" or not found.complete:
        return
    yield prose(
        "A certificate lacks @: integrals, or fields that keep them and commute. Try a larger @ or @, "
        "values for the parameters, or coordinates in which the map has a lower degree.",
        counted(found.certificate.lacking, "more invariant"),
        Code("--degree"),
        Code("--effort"),
    )
    if found.result.time and found.verdict == "zero entropy":
        yield ("There may be none: a discrete Painlevé equation has zero entropy and no rational integral.",)
    if found.verdict == "undecided":
        yield prose("@ with more @ may settle the entropy.", Code("polarlab growth"), Code("--steps"))


def _tensors(
    certificate: Certificate, names: Shorthand, integrals: Sequence[str], letters: Sequence[str]
) -> Iterator[Statement]:
    renaming = dict(zip(certificate.symbols, integrals, strict=False))
    for letter, tensors in zip(
        letters, (certificate.fields, certificate.brackets, certificate.forms), strict=True
    ):
        for name, tensor in zip(names.numbered(letter, len(tensors)), tensors, strict=True):
            value = Tensor(tensor.kind, tensor.terms).mapped(
                lambda f: f.renamed(lambda x: renaming.get(x, x))
            )
            yield Statement(tensor_description(tensor), ((name, value),))
            if tensor.kind == "bracket":
                yield from _relations(tensor, certificate, names, integrals, letter)


def tensor_description(tensor: InvariantTensor) -> Spans:
    noun = {"field": "vector field", "bracket": "Poisson bracket", "form": "closed 2-form"}[tensor.kind]
    notes = f"rank {tensor.rank}, " * (tensor.kind != "field") + f"period {tensor.period}, " * (
        tensor.period > 1
    )
    return prose(f"An invariant {noun} ({notes}@):", proof(tensor.error_bound))


def _relations(
    bracket: InvariantTensor,
    certificate: Certificate,
    names: Shorthand,
    integrals: Sequence[str],
    letter: str,
) -> Iterator[Statement]:
    """The Casimirs of a bracket, and the integrals in involution."""
    named = {integral.shortest: name for integral, name in zip(certificate.integrals, integrals, strict=True)}
    others = [casimir for casimir in bracket.casimirs if casimir not in named]
    labels = names.numbered("Z" if letter == "Pi" else "W", len(others))
    corank = certificate.dimension - bracket.rank
    if known := [*(named[casimir] for casimir in bracket.casimirs if casimir in named), *labels]:
        lead = (
            "Its Casimir is"
            if corank == 1
            else "Its Casimirs are"
            if corank == len(known)
            else f"Its {corank} Casimirs include"
        )
        yield Statement(
            prose(f"{lead} @{':' if others else '.'}", symbols(known)),
            tuple(zip(labels, others, strict=True)),
        )
    if len(integrals) < 2:
        return
    if set(bracket.involution) == set(itertools.combinations(range(1, len(integrals) + 1), 2)):
        yield Statement(prose("@ are in involution.", symbols(integrals)))
    elif bracket.involution:
        pairs = (prose("(@, @)", *(symbols([integrals[k - 1]]) for k in pair)) for pair in bracket.involution)
        yield Statement(prose("The integrals in involution are @.", series(pairs)))
    else:
        yield Statement(("No two of the integrals are in involution.",))


def reduction_statements(reduction: Reduction, names: Shorthand) -> Iterator[Statement]:
    """The quotient, with its own invariants."""
    groups = " and then ".join(
        counted(group.dimension, group.kind.removesuffix("s")) for group in reduction.groups
    )
    action = (
        "A power of the map acts unipotently on them."
        if reduction.unipotent
        else ("No power of the map acts unipotently on them, so integrability does not carry over.")
    )
    if reduction.system is None:
        yield Statement((f"The map normalises {groups}. {action} The quotient is a point.",))
        return
    words = (f"The map normalises {groups}. {action} The quotient has the coordinates:",)
    yield Statement(words, tuple(reduction.coordinates.items()))
    window = reduction.system.equations.window
    images = ((window.shifted(name, 1), image) for name, image in reduction.map.items())
    yield Statement(
        ("One step of the quotient (proved):",), tuple(pair for pair in images if pair[0] not in window.state)
    )
    integrals = names.numbered("K", len(reduction.integrals))
    labels = [*integrals, *names.numbered("sigma", len(reduction.densities))]
    invariants: list[Integral | Density] = [*reduction.integrals, *reduction.densities]
    statements = [
        Statement(description(invariant), ((label, invariant.expression),))
        for label, invariant in zip(labels, invariants, strict=True)
    ]
    statements += _tensors(reduction.certificate, names, integrals, ("Y", "Lambda", "eta"))
    yield from _placed("On the quotient", statements)


def _placed(place: str, statements: Iterable[Statement]) -> Iterator[Statement]:
    """Each statement that introduces an invariant says first where that lives."""
    for statement in statements:
        first, *rest = statement.words
        is_new = isinstance(first, str) and first.startswith("An ")
        yield (statement._replace(words=(f"{place}, a{str(first)[1:]}", *rest)) if is_new else statement)


def _singularities(found: Classification) -> Iterator[Spans]:
    singularities = found.singularities
    if not singularities:
        return
    loose = sum(not singularity.confined for singularity in singularities)
    summary = (
        f"{loose} of {len(singularities)} not seen to be confined" if loose else "each one found is confined"
    )
    if loose and all(s.at_infinity or s.confined for s in singularities):
        summary += ", and those lie at infinity" if loose > 1 else ", and that one lies at infinity"
    values = {value for s in singularities for point in s.values for value in point.strip("()").split(", ")}
    meanings = [f"{sign} {meaning}" for sign, meaning in _LEGEND.items() if sign in values]
    legend = f". In a pattern, {' and '.join(meanings)}" * bool(meanings)
    yield (f"Singularities, computed modulo a random prime: {summary}{legend}.",)
    for singularity in singularities[:_SHOWN_SINGULARITIES]:
        fate = "confined after" if singularity.confined else "not confined within"
        yield prose(
            "At @: @, @.", _locus(singularity), _pattern(singularity), f"{fate} {singularity.steps} steps"
        )
    if len(singularities) > _SHOWN_SINGULARITIES:
        yield prose("@ lists the others.", Code("--json"))


def _locus(singularity: Singularity) -> Spans:
    equation = singularity.equation
    if equation.terms > _LOCUS_TERMS:
        return (f"a hypersurface with {equation.terms} terms",)
    right = r"\infty" if singularity.at_infinity else "0"
    root = prose(", with root @", Math(r"\xi", "ξ")) if "ξ" in singularity.pattern else ()
    return (Math(f"{equation.as_latex()} = {right}", singularity.locus), *root)


def _pattern(singularity: Singularity) -> Math:
    def latex(value: str) -> str:
        if value.startswith("(") and ", " in value:
            return f"({', '.join(map(latex, value[1:-1].split(', ')))})"
        if power := re.fullmatch("([0∞])([⁰¹²³⁴-⁹]+)", value):
            return f"{latex(power[1])}^{{{unicodedata.normalize('NFKC', power[2])}}}"
        return (
            value.translate(str.maketrans(_SYMBOLS))
            if value == "*" or not value.isascii()
            else text_latex(value)
        )

    values = [*map(latex, singularity.values), *[r"\dots"] * (not singularity.confined)]
    return Math(r"\{" + r",\allowbreak ".join(values) + r"\}", singularity.pattern)
