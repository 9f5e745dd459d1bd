"""What a record notes about the map that it belongs to."""

from __future__ import annotations

import hashlib
from typing import Any

from flint import fmpq

from polarlab.algebra.polynomials import degrees_by_name, embed, primitive, ring_of
from polarlab.algebra.text import polynomial_text
from polarlab.maps.birational import BirationalMap


def identity_of(phi: BirationalMap) -> dict[str, Any]:
    return {"order": order_of(phi), "dimension": len(phi.state), "fingerprint": _fingerprint(phi)}


def relations_of(phi: BirationalMap) -> list[str]:
    """The assumed relations, in a form that depends neither on their order nor on their scale."""
    polynomials = (embed(r, ring_of(sorted(degrees_by_name(r)))) for r in phi.coefficients.relations)
    return sorted({polynomial_text(primitive(polynomial)) for polynomial in polynomials})


def order_of(phi: BirationalMap) -> int:
    """The order of the differential equation, or the length of the longest chain x ← y ← z of the map."""
    if phi.equation is not None:
        return phi.equation.order
    copied = {name: repr(image) for name, image in zip(phi.state, phi.images, strict=True)}
    chain, order = set(phi.state), 1
    while (shorter := {copied[name] for name in chain} & chain) and shorter != chain:
        chain, order = shorter, order + 1
    return order


def _fingerprint(phi: BirationalMap) -> str:
    """A digest of one step from a fixed point, and of any relations. It ignores how the map is written."""
    point = {name: fmpq(int(_digest(name), 16)) for name in phi.ring.names()}
    try:
        values = dict(zip(phi.next_names, phi.following_at(point), strict=True))
    except ZeroDivisionError:
        values = {}
    return _digest(";".join([*(f"{name}={values[name]}" for name in sorted(values)), *relations_of(phi)]))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
