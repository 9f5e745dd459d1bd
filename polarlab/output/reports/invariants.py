"""The sections of a report that state what the search found."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace

from polarlab.algebra.formula import Formula
from polarlab.algebra.text import name_latex, text_latex
from polarlab.invariants.result import SearchResult
from polarlab.output.reports.document import (
    Block,
    Heading,
    Math,
    Paragraph,
    Spans,
    counted,
    paragraph,
    prose,
    series,
)
from polarlab.output.reports.equations import JACOBIAN, symbols
from polarlab.output.reports.layouts import as_coefficient, logarithmic_form
from polarlab.output.reports.line_breaks import LINE, width
from polarlab.output.reports.typesetter import Equation, Typesetter, named
from polarlab.proofs.invariants import DarbouxSpace, Integral, Limit
from polarlab.theory.conclusions import Integrability
from polarlab.theory.symmetry import Symmetry

_SHOWN_SYMMETRIES = 6
_SHOWN_PRODUCTS = 3
_BRIEF_TERMS = 8


def numbered(stem: str, count: int) -> list[str]:
    return [stem] if count == 1 else [f"{stem}_{number}" for number in range(1, count + 1)]


class Invariants:
    def __init__(self, result: SearchResult, typesetter: Typesetter) -> None:
        self._result, self._typesetter = result, typesetter
        self._shorthand = shorthand = typesetter.shorthand
        self.integrals = [f"{shorthand.letter('I')}_{n}" for n in range(1, len(result.integrals) + 1)]
        self.densities = numbered(shorthand.letter("rho"), len(result.densities))
        self.nonrational = numbered(shorthand.letter("F"), len(result.nonrational_integrals))
        self.cofactors = numbered(shorthand.letter("C"), len(result.darboux))
        pairs = zip(self.integrals, result.integrals, strict=True)
        typesetter.integrals = {label: integral.window for label, integral in pairs if integral.window}

    def darboux_equations(self, place: int) -> list[Equation]:
        """The generators of one space that have not been shown yet."""
        equations = []
        for polynomial in self._result.darboux[place].generators:
            name = self._shorthand.label(polynomial)
            if name not in self._shorthand:
                equations.append(named(name, self._shorthand.short(polynomial)))
            elif not self._typesetter.is_defined(name):
                equations.append(self._typesetter.definition(name))
        return equations

    def density_equations(self) -> list[Equation]:
        pairs = zip(self.densities, self._result.densities, strict=True)
        return [named(name, self._shorthand.short(density.expression)) for name, density in pairs]

    def integral_equations(self) -> list[Equation]:
        pairs = zip(self.integrals, self._result.integrals, strict=True)
        return [named(name, i.window or self._shorthand.short(i.expression)) for name, i in pairs]

    def nonrational_equations(self) -> list[Equation]:
        equations = []
        for name, integral in zip(self.nonrational, self._result.nonrational_integrals, strict=True):
            scale, partner = map(self._shorthand.short, (integral.scale, integral.partner))
            shortened = replace(integral, scale=scale, partner=partner)
            latex = logarithmic_form(shortened, self._typesetter.latex, r"\log \lvert @ \rvert", r" \, ")
            equations.append(Equation(name, name_latex(name), latex, scale.names + partner.names))
        return equations

    def darboux_section(self) -> Iterator[Block]:
        result, short = self._result, self._shorthand.short
        yield Heading("Darboux polynomials")
        letters = [name_latex(self._shorthand.letter(letter)) for letter in "PC"]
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
            f"@Apart from products, the search to degree {result.degree} finds {cofactors}:",
            definition,
        )
        pairs = zip(self.cofactors, result.darboux, strict=True)
        yield from self._typesetter.blocks([named(name, short(space.cofactor)) for name, space in pairs])
        for place in range(len(result.darboux)):
            yield from self._space(place)
        if products := sum(map(self._products, self.cofactors, result.darboux), ()):
            yield Paragraph(products)

    def _space(self, place: int) -> Iterator[Block]:
        space, jacobian = self._result.darboux[place], self._result.jacobian
        members = symbols(tuple(map(self._shorthand.label, space.generators)))
        degrees = series(str(polynomial.degree) for polynomial in space.generators)
        ratio = jacobian and self._shorthand.canonical(space.cofactor / jacobian)
        known = {"1": f" = {JACOBIAN}", "-1": f" = -{JACOBIAN}"}.get(str(ratio), "")
        cofactor = Math(name_latex(self.cofactors[place]) + known)
        text = "The cofactor @ is that of @, of degree" + "s" * (len(space.generators) > 1) + " @"
        equations = self.darboux_equations(place)
        yield paragraph(text + (":" if equations else "."), cofactor, members, degrees)
        if equations:
            later = tuple(dict.fromkeys(n for e in equations for n in e.uses if n in self.integrals))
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
        rho = name_latex(self._shorthand.letter("rho"))
        signs = {density.sign for density in densities}
        sign = r"\pm " if len(signs) > 1 else "-" if signs == {-1} else ""
        law = Math(f"({rho} \\circ \\varphi) {JACOBIAN} = {sign}{rho}")
        noun = "density" if len(densities) == 1 else "densities"
        yield paragraph(f"The map has the invariant {noun}")
        yield from self._typesetter.blocks(self.density_equations())
        text = prose("That is, @.", law)
        if signs == {-1}:
            text += prose(" The sign means that the map reverses orientation with respect to it.")
        elif len(signs) > 1:
            flipped = tuple(name for name, d in zip(self.densities, densities, strict=True) if d.sign < 0)
            text += prose(" The sign is negative for @.", symbols(flipped))
        yield Paragraph(text)

    def integral_section(self) -> Iterator[Block]:
        yield Heading("Integrals")
        result = self._result
        if not result.integrals:
            yield paragraph("The search found no rational integral.")
        pairs = list(zip(self.integrals, result.integrals, strict=True))
        equations = self.integral_equations()
        for period in sorted({integral.period for integral in result.integrals}):
            chosen = [
                e for e, (_, integral) in zip(equations, pairs, strict=True) if integral.period == period
            ]
            if period == 1:
                kind = "rational integral" if len(chosen) == 1 else "functionally independent integral"
                yield paragraph(f"The search finds {counted(len(chosen), kind)}:")
            else:
                count = counted(len(chosen), "integral")
                yield paragraph(
                    f"The iterate $\\varphi^{{{period}}}$ has {count} that no earlier iterate keeps:"
                )
            yield from self._typesetter.blocks(chosen)
        if windowed := [(name, integral) for name, integral in pairs if integral.window]:
            clauses = series(self._in_state(*pair) for pair in windowed)
            yield paragraph("Here the map gives the later points. In the state alone, @.", clauses)
        yield from self._limits()
        if equations := self.nonrational_equations():
            kind = "integral that is" if len(equations) == 1 else "integrals that are"
            yield paragraph(f"The Darboux polynomials give the following {kind} not rational:")
            yield from self._typesetter.blocks(equations)

    def _in_state(self, name: str, integral: Integral) -> Spans:
        if brief := self._brief(integral.expression):
            return (Math(f"{name_latex(name)} = {brief.latex}"),)
        self._typesetter.set_aside(name, integral.expression)
        return prose(
            f"@ is a rational function of degree {integral.expression.degree}", Math(name_latex(name))
        )

    def _brief(self, formula: Formula) -> Math | None:
        """The formula for use in a sentence, if the names that are defined so far make it short."""
        short = self._shorthand.short(formula, longest=sys.maxsize)
        names = [name for name in short.names if name in self._shorthand]
        if short.terms > _BRIEF_TERMS or not all(map(self._typesetter.is_defined, names)):
            return None
        return Math(latex) if width(latex := text_latex(str(short))) < LINE / 3 else None

    def _limits(self) -> Iterator[Block]:
        pairs = zip(self.integrals, self._result.integrals, strict=True)
        limits = {name: integral.limit for name, integral in pairs if integral.limit is not None}
        if not limits:
            return
        small = Math(name_latex(next(iter(limits.values())).small) + r" \to 0")
        quantities = {q.symbol: (q, limit) for limit in limits.values() for q in limit.quantities}
        yield paragraph("As @, with the points on a solution of the differential equation,", small)
        expansions = [named(name, self._expansion(limit)) for name, limit in limits.items()]
        yield from self._typesetter.blocks(expansions, "," if quantities else ".")
        if quantities:
            meanings = series(
                f"the {meaning}" for meaning in dict.fromkeys(q.meaning for q, _ in quantities.values())
            )
            yield paragraph("with @", meanings)
            definitions = [
                named(q.symbol, limit.with_primes(q.formula).expanded()) for q, limit in quantities.values()
            ]
            yield from self._typesetter.blocks(definitions)

    def _expansion(self, limit: Limit) -> str:
        labels = dict(zip(limit.integrals, self.integrals, strict=False))
        parts = (part for part in (limit.offset, limit.short) if part is not None)
        shown = (limit.with_primes(part.renamed(lambda name: labels.get(name, name))) for part in parts)
        power = "" if limit.order == 0 else f"^{{{limit.order + 1}}}"
        terms = [
            *(self._typesetter.latex(part, LINE / 2) for part in shown),
            f"O({name_latex(limit.small)}{power})",
        ]
        return " + ".join(terms).replace("+ -", "- ")

    def symmetry_section(self) -> Iterator[Block]:
        if (integrability := self._result.integrability) is None:
            return
        yield Heading("Symmetries and integrability")
        found = integrability.symmetries
        spans: Spans = ()
        if found is None:
            spans = prose("The system is too large to look for symmetries. ")
        elif not found:
            spans = prose("There is no continuous group of affine symmetries. ")
        else:
            shown = found[:_SHOWN_SYMMETRIES]
            names = numbered(self._shorthand.letter("X"), len(shown))
            some = f" The first {len(shown)} are" if len(shown) < len(found) else ""
            generators = counted(len(found), "generator")
            yield paragraph(f"The continuous affine symmetries have {generators}{'.' if some else ':'}{some}")
            yield from self._typesetter.blocks(
                [named(n, self._field(s)) for n, s in zip(names, shown, strict=True)]
            )
            for name, symmetry in zip(names, shown, strict=True):
                spans += self._effect(name, symmetry)
        yield paragraph("@@", spans, _conclusion(integrability))

    def _field(self, symmetry: Symmetry) -> str:
        pairs = zip(symmetry.names, symmetry.field, strict=True)
        terms = (f"{as_coefficient(f)}\\partial_{{{name_latex(name)}}}" for name, f in pairs if f.number)
        return " + ".join(terms).replace("+ -", "- ")

    def _effect(self, name: str, symmetry: Symmetry) -> Spans:
        generator = Math(name_latex(name))
        if not symmetry.kept:
            return prose("The stencil breaks the symmetry @. ", generator)
        fixed = [self.integrals[i] for i in symmetry.fixed_integrals]
        fixed += [self.densities[i] for i in symmetry.fixed_densities]
        effect = prose(", which preserves @", symbols(tuple(fixed))) if fixed else ()
        return prose("The map commutes with the flow of @@. ", generator, effect)


def _conclusion(integrability: Integrability) -> str:
    match integrability.conclusion:
        case "periodic":
            return "With as many independent integrals as variables, the map is periodic."
        case "integrable":
            return "With two variables, an integral and an invariant measure, the map is integrable."
        case "superintegrable":
            return (
                "With an invariant measure and one integral fewer than variables, the map is superintegrable."
            )
        case "undecided":
            return "The invariants found do not by themselves imply that the map is integrable."
        case _:
            return integrability.statement
