"""The scalings x → λ^w·x of the coordinates and the parameters that commute with a map, signs included."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polarlab.algebra.lattices import hermite_basis
from polarlab.algebra.polynomials import Exponents, embed, exponents_of, ring_of
from polarlab.maps.birational import BirationalMap


def invariant_monomials(phi: BirationalMap, names: Sequence[str]) -> list[Exponents]:
    """A Hermite basis of the monomials in `names` that every such scaling of those names leaves alone.

    A scaling commutes with the map just when all the terms of each numerator, and of each denominator times
    its coordinate, have one weight. So two monomials can meet in a Darboux polynomial only if their quotient
    lies in this lattice.
    """
    ring = ring_of([*names, *phi.ring.names()])
    rows = []
    for name, image in zip(phi.state, phi.images, strict=True):
        parts = (image.numerator, image.denominator * phi.ring.gen(phi.state.index(name)))
        terms = np.concatenate([exponents_of(embed(part, ring)) for part in parts])[:, : len(names)]
        rows += np.unique(terms - terms[0], axis=0).tolist()
    return hermite_basis(rows)
