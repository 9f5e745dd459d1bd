"""Values at which the atoms change, which brings cofactors that the general member lacks.

An atom may split, two may come to share a factor, or a factor may cancel and lower the map's degree. Forms
are homogenised, so that a fall in degree is a factor shared with the hyperplane at infinity.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np
from flint import nmod_poly

from polarlab import limits
from polarlab.algebra.polynomials import (
    Polynomial,
    degree_in,
    degrees_by_name,
    embed,
    exponents_of,
    ring_of,
)
from polarlab.algebra.rational import RationalFunction
from polarlab.families.signals.probe import Axis, Probe, Signal
from polarlab.families.signals.rank import rank_drop_work, rank_signal
from polarlab.families.signals.resultants import resultant, resultant_work
from polarlab.limits import OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.modular.field import Residues
from polarlab.modular.monomials import Monomials, up_to_degree
from polarlab.modular.polynomials import Polynomials
from polarlab.runtime.chance import Unlucky

_INFINITY = "#z"
_LONG_ATOM = 500


class _Form:
    """A polynomial in the state, which is homogenised only if a signal needs it."""

    def __init__(self, polynomial: Polynomial, state: Sequence[str], axis: Axis) -> None:
        self._polynomial, self._state, self._axis = polynomial, state, axis
        self.height = axis.height(polynomial)
        self.degree, self.terms = degree_in(polynomial, [_INFINITY, *state]), len(polynomial)

    @cached_property
    def laid_out(self) -> Polynomials:
        form = self._polynomial
        if _INFINITY not in degrees_by_name(form):
            form = _homogenised(form, self._state, self._axis)
        return self._axis.laid_out([form], [_INFINITY, *self._state])


def atom_signals(
    phi: BirationalMap, atoms: Sequence[Polynomial], axis: Axis, degree: int
) -> Iterator[Signal]:
    splitting = list(atoms)
    if phi.window_jacobian is not None:
        # A long atom is the pull-back of a determinant, and splits only with it or by gaining another atom.
        splitting = [base for base, _ in phi.window_jacobian.factors]
        splitting += [atom for atom in atoms if len(atom) <= _LONG_ATOM]
    for base in splitting:
        names = [name for name in degrees_by_name(base) if name not in phi.parameters]
        if axis.height(base) and degree_in(base, names) > 1:
            yield _splitting(base, names, axis)

    form = partial(_Form, state=phi.state, axis=axis)
    infinity = form(ring_of([_INFINITY]).gen(0))
    forms = [infinity, *map(form, atoms)]
    pairs = list(itertools.combinations(forms, 2))
    for image in phi.following:
        poles = [form(base) for base, _ in phi.coefficients.factors(image.denominator)]
        pairs += itertools.product([infinity, *poles], [form(image.numerator)])
    links = [form(link) for atom in atoms for link in _links(phi, atom, atoms, degree)]
    for first, second in [*pairs, *itertools.product(forms, links)]:
        if (first.height or second.height) and first.degree > 0 and second.degree > 0:
            shapes = [(form.height + 1, form.degree + 1) for form in (first, second)]
            work = 200_000 + 2000 * (first.terms + second.terms) + 2 * resultant_work(*shapes)
            yield Signal(partial(_shared_factor, first, second), work)


def _links(
    phi: BirationalMap, atom: Polynomial, atoms: Sequence[Polynomial], degree: int
) -> Iterator[Polynomial]:
    """The links of an atom's chain: each is the pull-back of the one before, with all atoms divided out.

    Where a link gains an atom, the product of the chain may become Darboux, so it is kept within the degree.
    """
    link, total = atom, degree_in(atom, phi.state)
    while total <= degree:
        try:
            image = phi.in_state(
                phi.shifted(RationalFunction(link), 1), phi.effort.budget(limits.ATOM_PULL_BACK)
            )
        except OverBudget:
            return
        link = phi.coefficients.without_content(image.numerator, phi.state)
        for other in atoms:
            link = phi.coefficients.divide_out(link, embed(other, phi.ring))[0]
        if link.is_constant():
            return
        yield link
        total += degree_in(link, phi.state)


def _homogenised(polynomial: Polynomial, names: Sequence[str], axis: Axis) -> Polynomial:
    affine = embed(polynomial, ring_of([*names, axis.name, *axis.others]))
    degree = degree_in(affine, names)
    terms = zip(exponents_of(affine), affine.coeffs(), strict=True)
    ring = ring_of([_INFINITY, *affine.context().names()])
    return ring.from_dict({(degree - sum(m[: len(names)]), *m): number for m, number in terms})


def _splitting(atom: Polynomial, names: Sequence[str], axis: Axis) -> Signal:
    """Where the atom has more factors over the complex numbers, by Ruppert's criterion.

    On a random plane, count the closed forms (g dx + h dy)/f with g and h of lower degree than f. Each
    factor of f gives one, its logarithmic differential, and a repeated factor gives more.
    """
    form, names = _homogenised(atom, names, axis), [_INFINITY, *names]
    parts = axis.laid_out([form, *(form.derivative(name) for name in names)], names)
    monomials = Monomials("xy", up_to_degree(2, degree_in(form, names) - 1))
    powers = np.array(monomials.exponents, dtype=np.float64)
    degree, count = axis.height(atom), 2 * len(monomials) + 3

    def matrices(probe: Probe) -> Residues:
        field = probe.field
        plane, points = field.draw(probe.chance, len(names), 3), field.draw(probe.chance, 2, count)
        values = probe.at_nodes(parts, field.matmul(plane, np.vstack([points, np.ones(count)])), degree)
        slopes = field.matmul(plane.T[:2], values[1:].reshape(len(names), -1)).reshape(2, degree + 1, count)
        basis = monomials.at(field, points).T
        blocks = []
        for i in range(2):
            derivatives = field.multiply(
                field.multiply(basis, powers[:, i]), field.inverse(points[i])[:, None]
            )
            blocks.append(field.reduce(values[0, :, :, None] * derivatives - slopes[i, :, :, None] * basis))
        return np.concatenate(blocks, axis=2)

    # One plane may happen to touch a quadric, or to meet the vertex of a cone, but not two at the same value.
    return rank_signal(matrices, rank_drop_work(2 * len(monomials), degree), check=matrices)


def _shared_factor(first: _Form, second: _Form, probe: Probe) -> nmod_poly:
    """Where two forms share a root on a random line, as they do on every line where they share a factor."""
    line = probe.field.draw(probe.chance, len(first.laid_out.monomials.names) - 1, 2)
    tables = (probe.on_line(form.laid_out, line, form.height, form.degree) for form in (first, second))
    witness = resultant(probe.field, *tables)
    if witness.is_zero():
        raise Unlucky("two coprime forms share a root")
    return witness
