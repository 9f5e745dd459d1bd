"""The sections of a report that state what the search found."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator

from polarlab.algebra.formula import Formula
from polarlab.algebra.text import name_latex, text_latex
from polarlab.invariants.result import SearchResult
from polarlab.output import document as doc
from polarlab.output.document import Block, Heading, Math, Spans, counted, paragraph, prose, series, symbols
from polarlab.output.layouts import LINE, width
from polarlab.output.reports.equations import JACOBIAN
from polarlab.output.statements import later_points
from polarlab.output.typesetter import Typesetter, named
from polarlab.proofs.invariants import DarbouxSpace, Integral
from polarlab.theory.symmetry import Symmetry

_SHOWN_SYMMETRIES = 6
_SHOWN_PRODUCTS = 3
_BRIEF_TERMS = 8


class Invariants:
    """Writes those sections. They share a typesetter, so that each name is defined where it first occurs."""

    def __init__(self, result: SearchResult, typesetter: Typesetter) -> None:
        self._result, self._typesetter, self._names = result, typesetter, typesetter.shorthand

    def _stated(self, words: str, formulas: Iterable[doc.Named]) -> Iterator[Block]:
        return self._typesetter.stated([doc.Statement(prose(words), tuple(formulas))])

    def darboux_section(self) -> Iterator[Block]:
        result, short = self._result, self._names.short
        yield Heading("Darboux polynomials")
        letters = [name_latex(self._names.letter(letter)) for letter in "PC"]
        definition = prose(
            "A Darboux polynomial with cofactor @ satisfies @. ",
            Math(letters[1]),
            Math("{0} \\circ \\varphi = {1} {0}".format(*letters)),
        )
        if not result.darboux:
            yield paragraph("@The search found none.", definition)
            return
        cofactors = counted(len(result.darboux), "cofactor")
        yield paragraph(
            f"@Apart from products, the search finds {cofactors}:",
            definition,
        )
        pairs = zip(self._names.cofactors, result.darboux, strict=True)
        yield from self._typesetter.blocks([named(name, short(space.cofactor)) for name, space in pairs])
        for place in range(len(result.darboux)):
            yield from self._space(place)
        if products := sum(map(self._products, self._names.cofactors, result.darboux), ()):
            yield paragraph("@", products)

    def _space(self, place: int) -> Iterator[Block]:
        space, jacobian = self._result.darboux[place], self._result.jacobian
        labels = list(map(self._names.label, space.generators))
        degrees = series(str(polynomial.degree) for polynomial in space.generators)
        ratio = jacobian and self._names.canonical(space.cofactor / jacobian)
        known = {"1": f" = {JACOBIAN}", "-1": f" = -{JACOBIAN}"}.get(str(ratio), "")
        cofactor = Math(name_latex(self._names.cofactors[place]) + known)
        text = "The cofactor @ is that of @, of degree" + "s" * (len(space.generators) > 1) + " @"
        equations = list(self._typesetter.equations(zip(labels, space.generators, strict=True)))
        yield paragraph(text + (":" if equations else "."), cofactor, symbols(labels), degrees)
        if equations:
            later = tuple(dict.fromkeys(n for e in equations for n in e.uses if n in self._names.integrals))
            yield from self._typesetter.blocks(equations, "," if later else ".")
            if later:
                yield paragraph("with @ as given below.", symbols(later))

    def _products(self, name: str, space: DarbouxSpace) -> Spans:
        products, cofactor = [product for product in space.products if product.degree], Math(name_latex(name))
        if not products:
            return ()
        briefs = [brief for product in products[:_SHOWN_PRODUCTS] if (brief := self._brief(product))]
        if len(briefs) == len(products):
            return prose("The space of @ also holds @. ", cofactor, series(briefs))
        return prose(f"The space of @ also holds {counted(len(products), 'product')} of these. ", cofactor)

    def measure_section(self) -> Iterator[Block]:
        yield Heading("The measure")
        densities = self._result.densities
        if not densities:
            yield paragraph("The search found no invariant density.")
            return
        rho = name_latex(self._names.letter("rho"))
        signs = {density.sign for density in densities}
        sign = r"\pm " if len(signs) > 1 else "-" if signs == {-1} else ""
        law = Math(f"({rho} \\circ \\varphi) {JACOBIAN} = {sign}{rho}")
        names, formulas = self._names.densities, [density.expression for density in densities]
        noun = "density" if len(densities) == 1 else "densities"
        yield from self._stated(f"The map has the invariant {noun}", zip(names, formulas, strict=True))
        text = prose("That is, @.", law)
        if signs == {-1}:
            text += prose(" The sign means that the map reverses orientation with respect to it.")
        elif len(signs) > 1:
            flipped = (name for name, density in zip(names, densities, strict=True) if density.sign < 0)
            text += prose(" The sign is negative for @.", symbols(flipped))
        yield paragraph("@", text)

    def integral_section(self) -> Iterator[Block]:
        yield Heading("Integrals")
        result = self._result
        if not result.integrals:
            yield paragraph("The search found no rational integral.")
        pairs = list(zip(self._names.integrals, result.integrals, strict=True))
        for period in sorted({integral.period for integral in result.integrals}):
            chosen = [(name, integral.shortest) for name, integral in pairs if integral.period == period]
            if period == 1:
                kind = "rational integral" if len(chosen) == 1 else "functionally independent integral"
                words = f"The search finds {counted(len(chosen), kind)}:"
            else:
                count = counted(len(chosen), "integral")
                words = f"The iterate $\\varphi^{{{period}}}$ has {count} that no earlier iterate keeps:"
            yield from self._stated(words, chosen)
        later = [span for sentence in later_points(result) for span in sentence]
        # An integral that was too costly to expand has no form in the state alone.
        windowed = [(name, i) for name, i in pairs if i.window and self._names.is_in_state(i.expression)]
        if windowed:
            later += prose(" In the state alone, @.", series(self._in_state(*pair) for pair in windowed))
        if later:
            yield doc.Paragraph(tuple(later))
        yield from self._typesetter.limits(result.integrals)
        if found := list(zip(self._names.nonrational, result.nonrational_integrals, strict=True)):
            kind = "integral that is" if len(found) == 1 else "integrals that are"
            yield from self._stated(f"The Darboux polynomials give the following {kind} not rational:", found)

    def _in_state(self, name: str, integral: Integral) -> Spans:
        if brief := self._brief(integral.expression):
            return (Math(f"{name_latex(name)} = {brief.latex}"),)
        self._typesetter.set_aside(name, integral.expression)
        degree = integral.expression.degree
        return prose(f"@ is a rational function of degree {degree}", symbols([name]))

    def _brief(self, formula: Formula) -> Math | None:
        """The formula for use in a sentence, if the names that are defined so far make it short."""
        short = self._names.short(formula, longest=sys.maxsize)
        names = [name for name in short.names if name in self._names]
        if short.terms > _BRIEF_TERMS or not all(map(self._typesetter.is_defined, names)):
            return None
        return Math(latex) if width(latex := text_latex(str(short))) < LINE / 3 else None

    def symmetry_section(self, has_verdict: bool) -> Iterator[Block]:
        if (integrability := self._result.integrability) is None:
            return
        yield Heading("Symmetries" if has_verdict else "Symmetries and integrability")
        found = integrability.symmetries
        spans: Spans = ()
        if found is None:
            spans = prose("The system is too large to look for symmetries. ")
        elif not found:
            spans = prose("There is no continuous group of affine symmetries. ")
        else:
            shown = found[:_SHOWN_SYMMETRIES]
            names = self._names.numbered("S", len(shown), "symmetry")
            some = f" The first {len(shown)} are" if len(shown) < len(found) else ""
            generators = counted(len(found), "generator")
            words = f"The continuous affine symmetries have {generators}{'.' if some else ':'}{some}"
            yield from self._stated(words, zip(names, map(_field, shown), strict=True))
            for name, symmetry in zip(names, shown, strict=True):
                spans += self._effect(name, symmetry)
        yield paragraph("@@", spans, "" if has_verdict else integrability.statement)

    def _effect(self, name: str, symmetry: Symmetry) -> Spans:
        generator = Math(name_latex(name))
        if not symmetry.kept:
            return prose("The stencil breaks the symmetry @. ", generator)
        fixed = [self._names.integrals[i] for i in symmetry.fixed_integrals]
        fixed += [self._names.densities[i] for i in symmetry.fixed_densities]
        effect = prose(", which preserves @", symbols(fixed)) if fixed else ()
        return prose("The map commutes with the flow of @@. ", generator, effect)


def _field(symmetry: Symmetry) -> doc.Tensor:
    return doc.Tensor(
        "field", tuple(((name,), f) for name, f in zip(symmetry.names, symmetry.field, strict=True))
    )
