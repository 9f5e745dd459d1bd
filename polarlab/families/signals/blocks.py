"""P∘φ = C·P for one class of monomials, at random points, as a matrix of polynomials in a parameter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq, nmod_poly

from polarlab.algebra.polynomials import Exponents
from polarlab.darboux.spectrum import Action
from polarlab.families.signals.probe import Probe
from polarlab.families.signals.rank import rank_drop, rank_drop_work
from polarlab.modular.echelon import nullspace
from polarlab.modular.field import Residues
from polarlab.modular.monomials import Monomials
from polarlab.modular.polynomials import Polynomials
from polarlab.runtime.chance import Unlucky

_SPARE_POINTS = 3


@dataclass(frozen=True)
class Block:
    #: The map's denominator D and its numerators.
    parts: Polynomials
    #: C·D^degree, as a number and factors with their exponents.
    number: fmpq
    factors: tuple[tuple[Polynomials, int], ...]
    degree: int
    #: The degree of the equations in the parameter.
    height: int
    monomials: tuple[Exponents, ...]

    def work(self, unknowns: int) -> float:
        """Of a locus with so many unknown polynomials, in the units of a signal."""
        width = len(self.monomials)
        terms = len(self.parts.monomials) + sum(len(base.monomials) for base, _ in self.factors)
        values = (min(2, unknowns) * width + _SPARE_POINTS) * (self.height + 1) * terms
        return rank_drop_work(unknowns * width, self.height) + values / 100

    def _sides(self, probe: Probe, unknowns: int, height: int) -> tuple[Residues, Residues]:
        """P∘φ and C·P without denominators, by node, point and monomial, for so many unknown polynomials."""
        field, state = probe.field, self.parts.monomials.names[:-1]
        count = unknowns * len(self.monomials) + _SPARE_POINTS
        points = field.draw(probe.chance, len(state), count)
        images = probe.at_nodes(self.parts, points, height).reshape(len(state) + 1, -1)
        forms = Monomials(["#z", *state], [(self.degree - sum(m), *m) for m in self.monomials])
        after = forms.at(field, images).T.reshape(height + 1, count, -1)
        before = Monomials(state, self.monomials).at(field, points).T * np.ones((height + 1, 1, 1))
        before = field.multiply(before, field.array([field.residue(self.number)]))
        for base, power in self.factors:
            values = field.power(probe.at_nodes(base, points, height)[0], abs(power))[:, :, None]
            if power > 0:
                before = field.multiply(before, values)
            else:
                after = field.multiply(after, values)
        return after, before

    def locus(self, probe: Probe) -> nmod_poly:
        after, before = self._sides(probe, 1, self.height)
        return rank_drop(probe, probe.field.reduce(after - before))

    def solutions(self, probe: Probe) -> tuple[Sequence[Exponents], Residues]:
        after, before = self._sides(probe, 1, 0)
        return self.monomials, nullspace(probe.field, probe.field.reduce(after - before)[0])

    def chain_locus(self, links: int, probe: Probe) -> nmod_poly:
        """With the cofactor's constant unknown, solve P₀∘φ = C·P₁, P₁∘φ = C·P₂, .., which is linear.

        If in general all chains of so many links are endless, a further Darboux polynomial lowers the rank.
        """
        link = np.concatenate(self._sides(probe, 2, self.height), axis=2)
        count, width = link.shape[1], len(self.monomials)
        matrices = np.zeros((len(link), links * count, (links + 1) * width))
        for k in range(links):
            matrices[:, k * count : (k + 1) * count, k * width : (k + 2) * width] = link
        return rank_drop(probe, matrices)

    def endless_chains(self, probe: Probe) -> tuple[int, Residues, Residues]:
        """After how many links every chain is endless; the space of those; and the step back along them."""
        field, basis = probe.field, np.eye(len(self.monomials))
        after, before = (side[0] for side in self._sides(probe, 2, 0))
        for links in range(len(basis) + 1):
            size = len(basis)
            pairs = nullspace(field, np.hstack([after, -before]))
            if not pairs[:, size:].any(axis=1).all():
                break
            if len(pairs) in (0, size):
                return max(1, links + (not len(pairs))), basis[: len(pairs)], pairs[:, : len(pairs)]
            starts = pairs[:, :size]
            basis = field.matmul(starts, basis)
            after, before = field.matmul(after, starts.T), field.matmul(before, starts.T)
        raise Unlucky("random points did not separate polynomials")

    def eigenvectors(self, probe: Probe) -> tuple[Sequence[Exponents], Residues]:
        """The span of the Darboux polynomials with any constant, in the prime field or past it."""
        field = probe.field
        _, basis, step = self.endless_chains(probe)
        if not len(basis):
            return self.monomials, basis
        total = np.zeros_like(step)
        for coefficient in Action(field, basis, step).eigenvalue_polynomial().coeffs()[::-1]:
            total = field.reduce(field.matmul(total, step) + int(coefficient) * np.eye(len(step)))
        return self.monomials, field.matmul(nullspace(field, total.T), basis)
