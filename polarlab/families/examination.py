"""The candidates of one detection, and what the search and the growth of each have shown."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from flint import fmpq

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import simplicity
from polarlab.errors import ComputationError, InputError
from polarlab.families.cases import Case, Detection, Dismissal, Gain
from polarlab.families.gains import Profile, gains, has_lower_entropy
from polarlab.families.strata import Stratum, as_formula
from polarlab.integrability.growth import Growth, growth
from polarlab.invariants.search import search
from polarlab.limits import Allowance, Effort
from polarlab.maps.construction import map_of
from polarlab.systems.system import System

CANDIDATE_SIZE = Allowance(12, "Some conditions have too high a degree for their members to be searched.", 2)
JOINT_CANDIDATES = Allowance(40, "Too many members need several conditions for all of them to be searched.")

# The growth of a candidate is measured in full only if it differs from the general one below this degree.
_COMPARED_DEGREE = 600
_COMPARED_STEPS = 24


@dataclass(eq=False)
class Examined:
    """A stratum, with its member and what was measured there, or else with the reason why there is none."""

    stratum: Stratum
    dismissal: Dismissal = "rejected"
    system: System | None = None
    profile: Profile | None = None
    #: The other examined strata that contain this one.
    wider: list[Examined] = field(default_factory=list)

    def gains(self, general: Profile) -> tuple[Gain, ...]:
        if self.profile is None:
            return ()
        return gains(self.profile, general, [case.profile for case in self.cases(general) if case.profile])

    def cases(self, general: Profile) -> list[Examined]:
        """The smallest cases that contain this stratum. Each has all that the still wider ones have."""
        cases = [other for other in self.wider if other.gains(general)]
        return [case for case in cases if not any(case in other.wider for other in cases)]


class Examination:
    """Searches the general member, and then each stratum that it is given, once."""

    def __init__(self, family: System, empty: Detection, effort: Effort) -> None:
        self._empty, self._effort = empty, effort
        self.whole = Stratum.whole(family)
        result = search(family, empty.degree, seed=empty.seed, effort=effort.factor)
        self.general = Profile(result, growth(family, seed=empty.seed, effort=effort.factor))
        self.examined: list[Examined] = []
        #: What limits cut from the searches.
        self.notices = dict.fromkeys(_notices(self.general))
        self._joint_searches = 0

    def codimension(self, stratum: Stratum) -> int:
        return self.whole.dimension - stratum.dimension

    def is_new(self, stratum: Stratum) -> bool:
        """Whether it has not been examined, and lies in no degenerate stratum."""
        return not any(
            (other.dismissal == "degenerate" or other.stratum.dimension == stratum.dimension)
            and other.stratum.contains(stratum)
            for other in self.examined
        )

    def add(self, entry: Examined) -> None:
        for other in self.examined:
            for wide, narrow in ((other, entry), (entry, other)):
                if wide.stratum.dimension > narrow.stratum.dimension and wide.stratum.contains(
                    narrow.stratum
                ):
                    narrow.wider.append(wide)
        self.examined.append(entry)

    def examine(self, stratum: Stratum) -> None:
        self.add(self._examined(stratum))

    def _examined(self, stratum: Stratum) -> Examined:
        effort, asked = self._effort, self._empty
        if not effort.allows(CANDIDATE_SIZE, stratum.size / self.whole.size):
            return Examined(stratum, "undecided")
        self._joint_searches += self.codimension(stratum) > 1
        if self.codimension(stratum) > 1 and not effort.allows(JOINT_CANDIDATES, self._joint_searches):
            return Examined(stratum, "undecided")
        try:
            system = stratum.system()
            map_of(system.equations, asked.seed, effort.factor)
        except InputError:
            return Examined(stratum, "degenerate")
        try:
            result = search(system, asked.degree, seed=asked.seed, effort=effort.factor)
            profile = Profile(result, self._growth(system))
        except (ComputationError, InputError) as error:
            self.notices[f"A candidate could not be searched: {error}"] = None
            return Examined(stratum, "undecided")
        self.notices |= dict.fromkeys(_notices(profile))
        return Examined(stratum, "rejected", system, profile)

    def _growth(self, system: System) -> Growth:
        usual, seed, effort = self.general.growth, self._empty.seed, self._effort.factor
        small = [
            degree for degree in usual.degrees[: _COMPARED_STEPS + 1] if degree <= _COMPARED_DEGREE * effort
        ]
        first = growth(system, max(1, len(small) - 1), seed=seed, effort=effort)
        return (
            first
            if first.degrees == usual.degrees[: len(first.degrees)]
            else growth(system, seed=seed, effort=effort)
        )

    def result(self) -> Detection:
        """All that is known so far. A case may lose its place, once a wider one turns out to explain it."""
        cases, slower = [], []
        single: dict[Dismissal, list[Formula]] = {"degenerate": [], "rejected": [], "undecided": []}
        joint = []
        for entry in sorted(self.examined, key=_reading_order):
            conditions = tuple(map(as_formula, entry.stratum.conditions))
            if entry.gains(self.general):
                cases.append(self._case(entry))
            elif self._is_slower(entry):
                slower.append(self._case(entry))
            elif len(conditions) == 1:
                single[entry.dismissal] += conditions
            else:
                joint.append((entry.dismissal, conditions))
        return replace(
            self._empty,
            general=self.general.result,
            growth=self.general.growth,
            cases=tuple(cases),
            slower=tuple(slower),
            degenerate=tuple(single["degenerate"]),
            rejected=tuple(single["rejected"]),
            undecided=tuple(single["undecided"]),
            joint=tuple(joint),
        )

    def _is_slower(self, entry: Examined) -> bool:
        others = [self.general, *(other.profile for other in entry.wider if other.profile)]
        profile = entry.profile
        return profile is not None and all(
            has_lower_entropy(profile.growth, other.growth) for other in others
        )

    def _case(self, entry: Examined) -> Case:
        stratum, system, profile = entry.stratum, entry.system, entry.profile
        assert system is not None and profile is not None
        return Case(
            tuple(map(as_formula, stratum.conditions)),
            entry.gains(self.general),
            profile.result.independent,
            tuple((name, Formula.of(value, ())) for name, value in stratum.values.items()),
            profile.result,
            relations=tuple(map(as_formula, stratum.assumptions)),
            system=system,
            growth=profile.growth,
            within=tuple(
                str(self._case(case)) for case in sorted(entry.cases(self.general), key=_reading_order)
            ),
        )


def _notices(profile: Profile) -> list[str]:
    return [
        f"In the search of a member: {remark}" for remark in profile.result.remarks if "--effort" in remark
    ]


def _reading_order(entry: Examined) -> tuple[int, bool, list[fmpq], int, list[object]]:
    """The widest strata first. Among those, numbers in ascending order, and then the simplest conditions."""
    stratum = entry.stratum
    numbers = [number for value in stratum.values.values() if (number := value.as_number()) is not None]
    is_plain = len(numbers) == len(stratum.conditions)
    return (
        -stratum.dimension,
        not is_plain,
        numbers * is_plain,
        stratum.size,
        list(map(simplicity, stratum.conditions)),
    )
