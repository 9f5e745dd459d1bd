"""What a system says, once its text has been read and its values put in."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeAlias

from polarlab.algebra.rational import RationalFunction
from polarlab.systems.window import Window

Matrix: TypeAlias = tuple[tuple[RationalFunction, ...], ...]


@dataclass(frozen=True)
class DifferentialEquation:
    """x^(m) = f(x), with the stencil and the step of its polar map.

    Every function lies in the ring of `variables + parameters`. The field is polynomial in the variables,
    of degree at most `len(stencil)`. `potential` and `K` are there when the user gave f = -K∇W.
    """

    variables: tuple[str, ...]
    parameters: tuple[str, ...]
    order: int
    field: tuple[RationalFunction, ...]
    stencil: tuple[RationalFunction, ...]
    step: RationalFunction
    potential: RationalFunction | None = None
    K: Matrix | None = None

    @property
    def window(self) -> Window:
        return Window(self.variables, (len(self.stencil) - 1,) * len(self.variables))


@dataclass(frozen=True)
class DifferenceEquation:
    """An explicit map or a solved recurrence.

    `following[i]` is the first value of variable i past the window, in the ring of `state + parameters`.
    """

    window: Window
    parameters: tuple[str, ...]
    following: tuple[RationalFunction, ...]


Equations: TypeAlias = DifferentialEquation | DifferenceEquation


def default_stencil(order: int, degree: int) -> tuple[RationalFunction, ...]:
    """The m-th forward difference, or the k-step stencil for a first-order field of degree k + 1 > 2.

    >>> default_stencil(2, 3), default_stencil(1, 3)
    ((1, -2, 1), (-1/2, 0, 1/2))
    """
    number = RationalFunction.constant
    if order == 1 and degree > 2:
        steps = degree - 1
        return (number(-1) / steps, *[number(0)] * (steps - 1), number(1) / steps)
    return tuple(number((-1) ** (order - i) * math.comb(order, i)) for i in range(order + 1))
