"""Find the exponents that a cofactor can have, without guessing.

Let the map be homogeneous of degree δ. A Darboux form P of degree k that has no atom as a factor obeys
P∘φ = c·∏A^a·P, where a is the exact power of A in P∘φ and Σ a·deg A = k(δ - 1). The hyperplane at infinity
counts as an atom. That A^a divides P∘φ is linear in P, and can be tested on lines. The sieve walks through
the atoms, and tries each exponent past which the subspace shrinks.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from flint import nmod_poly

from polarlab import limits
from polarlab.darboux.atoms import Atoms, Powers
from polarlab.limits import Budget
from polarlab.maps.members import Sample, Specialisation
from polarlab.modular.echelon import echelon, vandermonde_inverse
from polarlab.modular.field import CALL_WORK, ENTRY_WORK, FLOP_WORK, Residues
from polarlab.modular.monomials import Monomials
from polarlab.runtime.chance import Unlucky

_FIRST_LINES = 6
# A power is taken to divide only once it does on so many lines, which makes a mistake negligible.
_FEWEST_LINES = 4


@dataclass
class _Lines:
    """A batch of lines, with P∘φ at each point of each for every P, and the atoms along each."""

    values: Residues
    reversed_atoms: list[list[nmod_poly]]
    conditions: dict[tuple[int, int], Residues] = field(default_factory=dict)


class Sieve:
    """For the forms of one degree. `start` spans those to look among; None stands for all of them."""

    def __init__(
        self,
        member: Specialisation,
        atoms: Atoms,
        monomials: Monomials,
        start: Residues | None,
        budget: Budget,
    ) -> None:
        self._member, self._field, self._atoms, self._budget = member, member.field, atoms, budget
        self._monomials, self._start = monomials, start
        self._degree = sum(monomials.exponents[-1])
        self._width = len(monomials) if start is None else len(start)
        self._lower_monomials = sum(sum(monomial) < self._degree for monomial in monomials.exponents)
        self._total = self._degree * (atoms.degree - 1)
        self._usable = [i for i, atom in enumerate(atoms.members) if atom.degree <= self._total]
        self._degrees = [*(atoms.members[i].degree for i in self._usable), 1]
        self._points = self._degree * atoms.degree + 1
        budget.spend(self._points**3 * FLOP_WORK * 4 + self._points * CALL_WORK)
        self._interpolation = vandermonde_inverse(self._field, range(self._points))
        self._batches: list[_Lines] = []
        self._stored = 0
        self._leaves: list[tuple[Powers, Residues | None]] = []

    def candidates(self) -> Iterator[tuple[Powers, Residues | None]]:
        """The exponents of each possible affine cofactor, with a space that holds its polynomials."""
        self._walk((), None, self._total, [self._total] * len(self._degrees) + [0])
        self._batches.clear()
        for exponents, basis in self._leaves:
            given = dict(zip(self._usable, exponents, strict=False))
            powers = tuple(given.get(i, 0) - self._degree * pole for i, pole in enumerate(self._atoms.poles))
            if basis is not None and self._start is not None:
                basis = self._field.matmul(basis, self._start)
            yield powers, self._start if basis is None else basis

    def _walk(self, chosen: Powers, basis: Residues | None, need: int, bounds: list[int]) -> list[int]:
        """`bounds[i]` is the most that the atoms from i on can add on this space. Returns sharper bounds."""
        atom = len(chosen)
        if atom == len(self._degrees):
            self._leaves.append((chosen, basis))
            return bounds
        degree, inner, outer, best = self._degrees[atom], bounds, None, 0
        for exponent in range(need // degree + 1):
            deeper = self._divisible(basis, atom, exponent + 1)
            if deeper is basis:
                continue
            if need - exponent * degree <= inner[atom + 1] and self._is_exact(chosen, basis):
                inner = self._walk((*chosen, exponent), basis, need - exponent * degree, inner)
            # Only the first branch has the whole space, so only its bounds hold for the caller.
            outer = outer or inner
            best = max(best, exponent * degree + inner[atom + 1])
            if deeper is not None and not len(deeper):
                break
            basis = deeper
        else:
            best = bounds[atom]
        outer = list(outer or bounds)
        outer[atom] = min(best, bounds[atom])
        return outer

    def _is_exact(self, chosen: Powers, basis: Residues | None) -> bool:
        """Whether the space still has members with the full degree, and with no higher power than chosen."""
        if basis is None:
            return True
        if self._start is None and not basis[:, self._lower_monomials :].any():
            return False
        self._budget.spend(CALL_WORK * len(chosen) + basis.size * len(chosen) / 10)
        for atom, exponent in enumerate(chosen):
            rows = self._conditions(0, atom, exponent + 1)[: _FEWEST_LINES * self._degrees[atom]]
            if not self._field.matmul(rows, basis.T).any():
                return False
        return True

    def _divisible(self, basis: Residues | None, atom: int, exponent: int) -> Residues | None:
        """The part of a space on which one more power of the atom divides; `basis` itself if that is all."""
        field, degree = self._field, self._degrees[atom]
        for batch in count():
            size = self._width if basis is None else len(basis)
            rows = self._conditions(batch, atom, exponent)[: max(_FEWEST_LINES, size // degree + 2) * degree]
            self._budget.spend(CALL_WORK + len(rows) * size * self._width * FLOP_WORK)
            equations = rows if basis is None else field.matmul(rows, basis.T)
            if not equations.any():
                break
            if size == 1:
                return np.zeros((0, self._width))
            # The last line is held back, to tell whether more lines would say more.
            reduced = echelon(field, equations[:-degree])
            self._budget.spend(
                (3 + reduced.rank) * CALL_WORK
                + (size - reduced.rank) * self._width * (ENTRY_WORK + reduced.rank * FLOP_WORK)
                + len(rows) * size * (5 * ENTRY_WORK + reduced.rank * FLOP_WORK)
            )
            basis = reduced.nullspace() if basis is None else reduced.null_combinations(field, basis)
            if not len(basis) or not reduced.null_combinations(field, equations[-degree:].T).any():
                break
        return basis

    def _conditions(self, batch: int, atom: int, exponent: int) -> Residues:
        """The residues of t^s·(P∘φ)/A^exponent on each line, for s < deg A.

        Given that the next lower power divides, they all vanish just when this one does.
        """
        if batch == len(self._batches):
            self._batches.append(self._new_lines(_FIRST_LINES * 2 ** min(batch, 4)))
        lines = self._batches[batch]
        if (atom, exponent) not in lines.conditions:
            degree, points, height = self._degrees[atom], self._points, len(lines.values)
            self._store(
                height * degree * self._width,
                height * points * (30 + self._width * (0.1 + degree * FLOP_WORK)),
            )
            order = degree * exponent
            series = np.zeros((height, points + degree + order))
            length = max(1, points + degree - order)
            for row, atoms in zip(series, lines.reversed_atoms, strict=True):
                inverse = atoms[atom].inverse_series_trunc(length).pow_trunc(exponent, length).coeffs()
                row[order - 1 : order - 1 + len(inverse)] = list(map(int, inverse))
            hankel = self._field.reduce(series)[:, np.arange(degree)[:, None] + np.arange(points)]
            functionals = self._field.matmul(hankel.reshape(-1, points), self._interpolation)
            rows = self._field.matmul(functionals.reshape(height, degree, points), lines.values)
            lines.conditions[atom, exponent] = rows.reshape(-1, self._width)
        return lines.conditions[atom, exponent]

    def _store(self, entries: int, work: float) -> None:
        self._stored += entries
        if self._stored > self._atoms.map.effort.amount(limits.SIEVE_ENTRIES):
            raise self._atoms.map.effort.reached(limits.SIEVE_ENTRIES)
        self._budget.spend(work + 5 * CALL_WORK)

    def _new_lines(self, wanted: int) -> _Lines:
        field, atoms, points = self._field, self._atoms, self._points
        per_value = ENTRY_WORK + (0 if self._start is None else self._width * FLOP_WORK)
        self._store(wanted * points * self._width, wanted * points * (len(self._monomials) * per_value + 200))
        drawn = wanted + 1 + wanted // 32
        ends = field.draw(self._member.chance, 2, len(atoms.map.state) + 1, drawn, 1)
        *coordinates, height = field.reduce(ends[0] + ends[1] * np.arange(points)).reshape(-1, drawn * points)
        sample = Sample(self._member, field.multiply(np.array(coordinates), field.inverse(height)))
        forms = [
            field.multiply(sample.product(atoms.product(atoms.units[i])), field.power(height, degree))
            for i, degree in zip(self._usable, self._degrees, strict=False)
        ]
        restricted = field.matmul(
            np.array([*forms, height]).reshape(-1, drawn, points), self._interpolation.T
        )
        images = sample.coordinates(self._monomials.names, atoms.period)
        scale = field.multiply(sample.product(atoms.product(atoms.poles)), field.power(height, atoms.degree))
        regular = (sample.regular & (height != 0)).reshape(drawn, points).all(axis=1)
        for form, degree in zip(restricted, self._degrees, strict=True):
            regular &= form[:, degree] != 0
        kept = np.flatnonzero(regular)[:wanted]
        if len(kept) < wanted:
            raise Unlucky("too many lines met a pole")
        images = images.reshape(-1, drawn, points)[:, kept].reshape(len(images), -1)
        if self._start is None:
            values = self._monomials.at(field, images)
        else:
            values = self._monomials.combinations_at(field, self._start, images)
        values *= field.power(scale.reshape(drawn, points)[kept].ravel(), self._degree)
        reversed_atoms = [
            [
                nmod_poly(field.integers(form[line, degree::-1]), field.prime)
                for form, degree in zip(restricted, self._degrees, strict=True)
            ]
            for line in kept
        ]
        return _Lines(field.reduce(values).reshape(-1, wanted, points).transpose(1, 2, 0), reversed_atoms)
