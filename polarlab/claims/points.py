"""Rational points to try a claim at, the simplest first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import fmpq

from polarlab.algebra.polynomials import Polynomial, collect, constant_term, degrees_by_name, factor
from polarlab.proofs.prover import POINT_TRIES
from polarlab.runtime.chance import Chance

_ROOT_TRIES = 200
_ROOT_DEGREE = 50


def small_points(names: Sequence[str], count: int, chance: Chance) -> Iterator[dict[str, fmpq]]:
    """Whole numbers that a reader can check by hand. They grow, so that no bad set holds them all."""
    for attempt in range(count):
        size = 3 + attempt if attempt < POINT_TRIES // 2 else 2**attempt
        yield {name: fmpq(chance.randint(1, size)) for name in names}


def zeros(
    polynomial: Polynomial, names: Sequence[str], moving: Sequence[str], chance: Chance
) -> Iterator[dict[str, fmpq]]:
    """Rational zeros of the factors in which a moving name occurs, on lines parallel to the axes."""
    bases = [base for base, _ in factor(polynomial)[1] if not set(moving).isdisjoint(degrees_by_name(base))]
    for attempt in range(_ROOT_TRIES):
        size = 2 + attempt // 10
        for base in bases:
            degrees = degrees_by_name(base)
            linear = [name for name, degree in degrees.items() if degree == 1]
            unknown = chance.choice(linear or list(degrees))
            if degrees[unknown] > _ROOT_DEGREE:
                continue
            point = {
                name: fmpq(chance.randint(-size, size), chance.choice((1, 1, 1, 2, 3, 5))) for name in names
            }
            line = base.subs({name: point[name] for name in degrees if name != unknown})
            for root, _ in factor(line)[1]:
                if root.total_degree() == 1:
                    slope = constant_term(collect(root, [unknown])[(1,)])
                    yield point | {unknown: -constant_term(root) / slope}
