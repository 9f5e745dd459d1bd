"""Reading a vector field, a bracket or a 2-form, as `classify` prints it or as a list of its entries."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from polarlab.algebra.formula import Formula
from polarlab.errors import InputError
from polarlab.proofs.tensors import InvariantTensor, TensorKind, slots
from polarlab.systems.notation.passage import listed, shortened

#: The places of the one or two coordinates of an entry, and its formula.
Entry: TypeAlias = tuple[tuple[int, ...], Formula]

_PARTIAL = r"(?:d\s*/\s*d|∂\s*/\s*∂|∂)"
_WEDGE = r"\s*(?:∧|\^|/\\)\s*"
_EXAMPLES = {
    "field": '"{x} d/d{y} - d/d{x}", or its components with commas between them',
    "bracket": '"{{{x}, {y}}} = {x}*{y}", or "{x}*{y} d/d{x}∧d/d{y}", or its matrix',
    "form": '"1/({x}*{y}) d{x}∧d{y}", or its matrix',
}


def read_tensor(
    kind: TensorKind, text: str, state: Sequence[str], read: Callable[[str], Formula]
) -> InvariantTensor:
    """The tensor that a text claims to be invariant. `read` reads one formula.

    >>> from polarlab import System
    >>> plane = System.parse("(x, y) -> (y, x)")
    >>> read_tensor("form", "-(x + 1) dy∧dx", plane.state, plane.formula).entries
    (Formula('x + 1'),)
    """
    if kind != "field" and len(state) < 2:
        raise InputError(f"A {kind} needs two coordinates, and this map has one.")
    name = "(" + "|".join(map(re.escape, sorted(state, key=len, reverse=True))) + r")(?!\w)"
    element = (r"(?<![^\W\d])d" if kind == "form" else _PARTIAL) + name
    basis = element if kind == "field" else element + _WEDGE + element
    if re.search(basis, text):
        entries = list(_terms(text, basis, state, read))
    elif kind == "bracket" and re.match(r"\s*\{[^{}]*\}\s*=", text):
        entries = list(_relations(text, state, read))
    else:
        entries = list(_listed(kind, text, state, read))
    found: dict[tuple[int, ...], Formula] = {}
    for places, formula in entries:
        names = " and ".join(state[place] for place in places)
        if len(set(places)) < len(places):
            raise InputError(f"A {kind} is antisymmetric, so it has no entry for {names}.")
        if (slot := tuple(sorted(places))) in found:
            raise InputError(f"The entry for {names} is given twice. Collect its terms in brackets.")
        found[slot] = formula if slot == places else formula * -1
    formulas = tuple(found.get(slot, Formula(0, [], ())) for slot in slots(kind, len(state)))
    return InvariantTensor(kind, tuple(state), formulas)


def _terms(text: str, basis: str, state: Sequence[str], read: Callable[[str], Formula]) -> Iterator[Entry]:
    end = 0
    for match in re.finditer(basis, text):
        term = text[end : match.start()].strip()
        sign, coefficient = (term[0], term[1:]) if term.startswith(("+", "-", "−")) else ("", term)
        coefficient = coefficient.strip().removesuffix("*")
        if (end and not sign) or len(_split(coefficient, r"(?<=[\w)])\s*[-+−]")) > 1:
            raise InputError(
                f"The coefficient of {match[0]} is not clear in {shortened(term)}. "
                "Put + or - between the terms, and brackets round a coefficient that is a sum."
            )
        formula = read(coefficient or "1") * (1 if sign in "+" else -1)
        yield tuple(map(state.index, match.groups())), formula
        end = match.end()
    if rest := text[end:].strip():
        raise InputError(
            f"{shortened(rest)} is left over. Each term is a coefficient and then its coordinates, "
            f"which are among {listed(state)}."
        )


def _relations(text: str, state: Sequence[str], read: Callable[[str], Formula]) -> Iterator[Entry]:
    for part in filter(None, _split(text, r"[;,\n]")):
        match = re.fullmatch(r"(?s)\{\s*(\w+)\s*,\s*(\w+)\s*\}\s*=(.*)", part)
        if match is None or not {match[1], match[2]} <= set(state):
            raise InputError(
                f"{shortened(part)} is no bracket of two coordinates. These are {listed(state)}."
            )
        yield (state.index(match[1]), state.index(match[2])), read(match[3])


def _listed(
    kind: TensorKind, text: str, state: Sequence[str], read: Callable[[str], Formula]
) -> Iterator[Entry]:
    size = len(state)
    rows = [_members(text)] if kind == "field" else list(map(_members, _members(text)))
    if list(map(len, rows)) != [size] * (1 if kind == "field" else size):
        example = _EXAMPLES[kind].format(x=state[0], y=state[-1])
        raise InputError(f"Write the {kind} like {example}, in the order {listed(state)}.")
    matrix = [list(map(read, row)) for row in rows]
    if kind != "field":
        for i, j in itertools.combinations_with_replacement(range(size), 2):
            if matrix[i][j].expanded() + matrix[j][i].expanded():
                raise InputError(f"The matrix is not antisymmetric in row {i + 1} and column {j + 1}.")
    for slot in slots(kind, size):
        yield slot, matrix[0][slot[0]] if kind == "field" else matrix[slot[0]][slot[1]]


def _members(text: str) -> list[str]:
    """The members of a list. It may stand in brackets, and they in the quotation marks of JSON."""
    text = text.strip()
    if text.startswith(("(", "[", "{")) and all(_depths(text)[:-1]) and text.endswith((")", "]", "}")):
        text = text[1:-1]
    return [member.strip('"') for member in _split(text, "[,;]")]


def _depths(text: str) -> list[int]:
    return list(itertools.accumulate((sign in "([{") - (sign in ")]}") for sign in text))


def _split(text: str, separator: str) -> list[str]:
    """The parts between those separators that lie outside all brackets."""
    depths = _depths(text)
    cuts = [place for m in re.finditer(separator, text) if not depths[m.start()] for place in m.span()]
    ends = [0, *cuts, len(text)]
    return [text[start:end].strip() for start, end in zip(ends[::2], ends[1::2], strict=True)]
