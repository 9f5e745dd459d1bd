"""Every limit that can refuse an input or cut a computation short.

The limits on input are fixed. The allowances bound work, and `--effort` scales them. They count operations
and not seconds, so that every machine gives the same answer. The one unit of work is a product of two
terms of polynomials, which takes about 10 ns. docs/limits.md lists them, and a test holds the two together.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from polarlab.errors import ComputationError, InputError

CHARACTERS = 20_000_000
FILE_BYTES = 20_000_000
# In a single formula, a long sum of plain monomials counts as a few tokens.
FORMULA_TOKENS = 200_000
EQUATION_TOKENS = 50_000
NESTING = 100
NAMES = 500
NAME_LENGTH = 100
DEGREE = 1000
DIGITS = 100_000
TERMS = 1_000_000
EXPANDED_BYTES = 100_000_000
# Products of machine words that multiplying out one system or one formula may take.
WORK = 200_000_000
STENCIL_POINTS = 16
DIMENSION = 100
SHIFT = 100
SEARCH_DEGREE = 50
SEARCH_UNKNOWNS = 10**6


class Allowance(NamedTuple):
    """How much work one task may take, or how large a thing it may handle, at an effort of 1."""

    amount: float
    #: What a user loses when it is reached. It is empty where another method then gives the same answer.
    loss: str = ""
    #: The work grows as this power of the amount, so the amount grows as that root of the effort.
    power: int = 1

    @property
    def notice(self) -> str:
        return f"{self.loss} --effort raises this limit."


# Building the map.
POLARIZATION = Allowance(2e8, "The polarization has too many terms.")
MAP_EXPANSION = Allowance(3e8, "The map is too large to multiply out.")
JACOBIAN_EXPANSION = Allowance(2e6)
ELIMINATION = Allowance(5e6)
INVERSE_UNKNOWNS = Allowance(2500, "The inverse may have too many unknown coefficients to be found.", 3)
JACOBIAN_TERMS = Allowance(2500, "", 2)
FITTED_POINTS = Allowance(2500, "A coefficient has too high a degree in the related parameters.", 3)

# Proofs.
PROOFS = Allowance(1e9, "Some formulas are too large for an exact check, and were tested at a random point.")
SMALL_PROOF = Allowance(2e7)
QUICK_SUBSTITUTION = Allowance(4e6)
DIVISIONS = Allowance(1e9)
BASIS_TERMS = Allowance(4000, "", 2)
TENSOR_PROOF = Allowance(
    4e8, "Some identities of the tensors are too large for an exact check, and were tested at a random point."
)
CLAIM_TERMS = Allowance(100_000)
CLAIM_BITS = Allowance(2_000_000, "The numbers on the orbit are past the limit on size.", 2)
STORED_EXPANSION = Allowance(1e9)

# Closed forms, limits as h → 0, and symmetries.
STEP_DETERMINANT = Allowance(2e7, "The determinant of a step is too large to expand.")
STEP_DETERMINANT_TERMS = Allowance(20_000, STEP_DETERMINANT.loss, 2)
CLOSED_FORMS = Allowance(2e8, "The system is too large to try every closed form.")
POWER_SUM_TERMS = Allowance(20_000, "Some power sums of the integrals of longer period are too large.", 2)
SYMMETRIES = Allowance(6e6, "The symmetries, or their effect on the invariants, were too costly to find.")
# The first two count the terms in the determinant of a step.
EXPANDED_MAP = Allowance(1500, "The map is given by its linear systems, and is not expanded.", 2)
EXPANDED_INTEGRALS = Allowance(500, "", 2)
INTEGRAL_EXPANSION = Allowance(3e6)
MAP_SYMMETRIES = Allowance(2e8, SYMMETRIES.loss)
POLARIZED_TERMS = Allowance(200_000)
SMALL_STEPS = Allowance(6e6, "The limit of an integral as the step tends to 0 was too costly to find.")
NAMING = Allowance(6e6)

# Darboux polynomials.
ATOM_EXPANSION = Allowance(3e8)
ATOM_TERMS = Allowance(
    25_000, "A factor of the Jacobian was too large to split, so some cofactors were not tried.", 2
)
CHAIN_LINK = Allowance(2e8, "A chain of atoms was too large to follow to its end.")
SIEVE = Allowance(4e8, "There are too many cofactors to try them all in every degree.")
SIEVE_ENTRIES = Allowance(6e7, "The sieve's tables grew too large for the next degree.", 2)
PRODUCTS = Allowance(300_000, "The Darboux polynomials have too many products to list.")
CONSTANTS = Allowance(30, "A cofactor has too many possible constants to try.", 3)
SHORT_FORM = Allowance(5e4)

# Integrals.
POLAR_UNKNOWNS = Allowance(7000, "", 3)
WINDOW_UNKNOWNS = Allowance(2500, "The window forms have too many unknowns, and were not looked for.", 3)
PENCILS = Allowance(1e9, "An orbit shows integrals within the degree that were too costly to find.")
PERIODS = Allowance(8e8)
ITERATE_DEGREE = Allowance(400, "", 3)
CYCLE = Allowance(2e8, "The images of an integral of longer period are too large to write out.")
FIRST_SIEVE = Allowance(6e7, "With no degree given, all cofactors are tried only while that is quick.")
GROWTH_GLANCE = Allowance(2e7)
ASCENT = Allowance(1e8, "The map's degrees grow slowly, so integrals of higher degree may exist.")
LONGER_WINDOWS = Allowance(3e7)
PURSUIT_UNKNOWNS = Allowance(1100, "", 3)
ORBIT_UNKNOWNS = Allowance(2000, "", 3)
RECONSTRUCTION = Allowance(6e8, "Some integrals that an orbit shows were too costly to multiply out.")
FIRST_PROOFS = PROOFS._replace(amount=4e8)
DRIFT = Allowance(2e8, "An orbit suggests an integral with a logarithm that was too costly to find.")
DRIFT_UNKNOWNS = Allowance(500, "Integrals with a logarithm were looked for in low degrees only.", 3)
#: It sets the degree to which the flow is searched, which the result states.
FLOW_UNKNOWNS = Allowance(500, "", 3)
FLOW_INTEGRALS = Allowance(
    1e9, "A solution of the differential equation shows rational integrals that were too costly to find."
)
# So many points of a line tell a function up to degree 30.
FLOW_LINE_POINTS = Allowance(64, FLOW_INTEGRALS.loss, 3)
LIMIT_TERMS = Allowance(600, SMALL_STEPS.loss, 2)

# Growth, singularities, tensors and reduction.
GROWTH = Allowance(1.5e8, "The degrees grew too large to follow until a generating function fits.")
GROWTH_STEPS = Allowance(6e8, "The degrees grew too large to follow for all the steps.")
DESCENT = Allowance(2e8, "An integral or a density was too large to carry down to the quotient.")
CONFINEMENT_STEPS = Allowance(24)
SINGULARITY = Allowance(5e7, "A singularity was too costly to follow for all the steps.")
PATTERN_VALUES = Allowance(1e7)
TENSORS = Allowance(1.5e9, "Invariant tensors were looked for in low degrees only.")
TENSOR_UNKNOWNS = Allowance(3200, TENSORS.loss, 3)
#: A first look, which every map gets, whether or not it may be integrable.
FIRST_TENSORS = Allowance(1e8)
FIRST_TENSOR_UNKNOWNS = Allowance(220, "", 3)
TENSOR_CONSTRUCTION = Allowance(1e8)

# The special members of a family.
CANDIDATE_SIZE = Allowance(24, "Some conditions have too high a degree for their members to be searched.", 2)
JOINT_CANDIDATES = Allowance(40, "Too many members need several conditions for all of them to be searched.")
INSIDE_CASES = Allowance(6e8, "Inside the cases, further conditions were not solved for at every degree.")
CROSSINGS = Allowance(12, "The crossings of conditions of high degree were not looked at.", 2)
ATOM_CHANGES = Allowance(
    8e8, "Some atoms are too large to test, so a value at which they split can be missed."
)
KNOWN_COFACTORS = Allowance(1.2e9, "Not every cofactor of the general member was tried at the full degree.")
KNOWN_COFACTOR_COUNT = Allowance(60, KNOWN_COFACTORS.loss)
EVERY_SHAPE = Allowance(
    3e8, "A value that needs another cofactor can be missed, unless the atoms change at it."
)
KNOWN_SHAPES = Allowance(3e8, EVERY_SHAPE.loss)
ATOM_PULL_BACK = Allowance(2e6, "Some pull-backs of atoms were too large to test for a shared factor.")
DEGREE_FALLS = Allowance(5e7)
FALLING_STEPS = Allowance(16, power=4)
PERIODIC_MEMBERS = Allowance(5e5, "The iterates grew too large to try every period of a periodic member.")
FAMILY_JACOBIAN = Allowance(
    3e8, "The Jacobian of this family is too large. Give the other parameters values, or use `polarlab scan`."
)
CONDITIONS = Allowance(1e9, "Some conditions were too large to recover, so their values are missing.")
ISOLATED_POINTS = Allowance(1e9, "Only the smaller systems of equations were solved for isolated points.")

# Numerical orbits.
EXACT_DIGITS = Allowance(100_000)
# The one limit in seconds. It decides only which columns an orbit gets when none are asked for.
ORBIT_SEARCH_SECONDS = Allowance(5)
# In a higher dimension, a search of a polar map costs far more than its orbit, and seldom adds anything.
ORBIT_SEARCH_DIMENSION = Allowance(4, "The map is too large for a short search for integrals.", 6)


class OverBudget(ComputationError):
    """A computation would take more work than it was allowed."""


class Budget:
    """The work that is left for one task. `refuse` makes the error for work that does not fit."""

    def __init__(self, work: float = math.inf, refuse: Callable[[], Exception] | None = None) -> None:
        self.left, self._refuse = work, refuse

    def spend(self, work: float) -> None:
        """Call before the work is done. Work that is refused costs nothing."""
        if work > self.left:
            raise self._refuse() if self._refuse else OverBudget("The formulas grow too large.")
        self.left -= work


class Effort:
    """The allowances of one run, scaled by one factor, and a record of what they cut short.

    >>> effort = Effort(8)
    >>> effort.allows(CONSTANTS, 60), effort.allows(CONSTANTS, 61), effort.notices
    (True, False, ['A cofactor has too many possible constants to try. --effort raises this limit.'])
    """

    def __init__(self, factor: float = 1) -> None:
        if isinstance(factor, bool) or not isinstance(factor, int | float) or not 0 < factor < math.inf:
            raise InputError(f"The effort must be a positive number, such as 10, not {factor!r}.")
        self.factor = factor
        #: One sentence for each loss so far. Every result passes them on to the user.
        self.notices: list[str] = []

    def amount(self, allowance: Allowance) -> float:
        return float(round(allowance.amount * self.factor ** (1 / allowance.power), 6))

    def budget(self, allowance: Allowance) -> Budget:
        """A budget that records the loss when it first refuses work."""
        return Budget(self.amount(allowance), lambda: self.reached(allowance))

    def allows(self, allowance: Allowance, size: float) -> bool:
        """Whether something of this size is within the allowance. If not, the loss is recorded."""
        if size > self.amount(allowance):
            self.reached(allowance)
        return size <= self.amount(allowance)

    def require(self, allowance: Allowance, size: float) -> None:
        """Raise OverBudget for something that is past the allowance."""
        if size > self.amount(allowance):
            raise self.reached(allowance)

    def reached(self, allowance: Allowance) -> OverBudget:
        """Record the loss, and return the error that a caller may raise for it."""
        if allowance.loss and allowance.notice not in self.notices:
            self.notices.append(allowance.notice)
        return OverBudget(allowance.notice.strip())
