"""The published method for one given cofactor: an ansatz, a substitution, and an exact nullspace.

    python benchmarks/baseline.py flint|sympy SYSTEM.toml

The system must give every parameter a value. The cofactor is the Jacobian. Only the ansatz is timed, and
the seconds are printed last.
"""

from __future__ import annotations

import sys
import time
from typing import Any

from flint import fmpq, fmpq_mat

import polarlab
from polarlab.algebra.polynomials import Polynomial, exponents_of, lcm
from polarlab.maps.construction import map_of
from polarlab.modular.monomials import up_to_degree


def equations(variables: list[Any], tops: list[Any], bottom: Any, right: Any, degree: int) -> dict[Any, Any]:
    """For each term of bottom^degree·(m∘φ) - right·m, its coefficient by the place of the monomial m."""
    monomials = up_to_degree(len(variables), degree)
    images, multiples = {monomials[0]: bottom**0}, {monomials[0]: right}
    for monomial in monomials[1:]:
        i = next(i for i, power in enumerate(monomial) if power)
        divisor = (*monomial[:i], monomial[i] - 1, *monomial[i + 1 :])
        images[monomial], multiples[monomial] = images[divisor] * tops[i], multiples[divisor] * variables[i]
    powers = [bottom**k for k in range(degree + 1)]
    rows: dict[Any, Any] = {}
    for column, monomial in enumerate(monomials):
        for term, number in (images[monomial] * powers[degree - sum(monomial)] - multiples[monomial]).terms():
            rows.setdefault(term, {})[column] = number
    return rows


def main(engine: str, path: str) -> None:
    system = polarlab.load(path)
    phi, degree = map_of(system.equations), system.degree or 1
    bottom = lcm((image.denominator for image in phi.images), phi.ring)
    tops = [(image * bottom).numerator for image in phi.images]
    right = (phi.in_state(phi.jacobian.expanded()) * bottom**degree).numerator
    width = len(up_to_degree(len(phi.state), degree))
    if engine == "flint":
        start = time.perf_counter()
        rows = equations(list(phi.ring.gens()), tops, bottom, right, degree)
        matrix = fmpq_mat(len(rows), width)
        for i, row in enumerate(rows.values()):
            for j, number in row.items():
                matrix[i, j] = number
        nullity = width - matrix.rref()[1]
    else:
        from sympy import QQ, ring
        from sympy.polys.matrices import DomainMatrix

        polynomials, *variables = ring(phi.state, QQ)

        def converted(polynomial: Polynomial) -> Any:
            numbers: list[fmpq] = polynomial.coeffs()
            terms = zip(exponents_of(polynomial), numbers, strict=True)
            return polynomials({term: QQ(int(number.p), int(number.q)) for term, number in terms})

        arguments = (variables, list(map(converted, tops)), converted(bottom), converted(right), degree)
        start = time.perf_counter()
        rows = equations(*arguments)
        nullity = DomainMatrix(dict(enumerate(rows.values())), (len(rows), width), QQ).nullspace().shape[0]
    print(f"{len(rows)} x {width}, nullity {nullity}, seconds {time.perf_counter() - start:.3f}")


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("flint", "sympy"):
        sys.exit(__doc__)
    main(*sys.argv[1:])
