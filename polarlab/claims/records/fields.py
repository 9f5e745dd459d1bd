"""The keys of [invariants] and their types. This imports no algebra, so that a listing is quick."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

from polarlab.errors import InputError

Record: TypeAlias = dict[str, Any]

FORMAT = 1

# A key that ends in ? may be left out. A list or a table stands for any number of the kind that it holds.
_LAYOUT: dict[str, Any] = {
    "order": int,
    "dimension": int,
    "fingerprint?": str,
    "degree": int,
    "independent": int,
    "periods?": [int],
    "exhausted?": {"integrals": int, "darboux": int},
    "integrals?": [{"expression": str, "period?": int}],
    "densities?": [{"expression": str, "sign?": int}],
    "darboux?": [{"cofactor": str, "generators": [str], "products?": [str]}],
    "where?": {"*": str},
}
_KINDS = {int: "a whole number", str: "text in quotation marks", list: "a list", dict: "a table"}


def checked_record(table: Mapping[str, Any]) -> Record:
    """The [invariants] of a file's table. Raises InputError if it is missing or malformed."""
    if "invariants" not in table:
        raise InputError("The file has no [invariants]. `polarlab catalog add FILE --force` stores them.")
    record: Record = table["invariants"]
    _check(record, _LAYOUT, "invariants")
    if any(not 1 <= integral.get("period", 1) <= 100 for integral in record.get("integrals", ())):
        raise InputError("The period of an integral must be from 1 to 100.")
    if any(density.get("sign", 1) not in (1, -1) for density in record.get("densities", ())):
        raise InputError("The sign of a density must be 1 or -1.")
    return record


def _check(value: Any, layout: Any, place: str) -> None:
    kind: Any = layout if isinstance(layout, type) else type(layout)
    if type(value) is not kind:
        raise InputError(f"{place} must be {_KINDS[kind]}.")
    if kind is list:
        for number, member in enumerate(value, 1):
            _check(member, layout[0], f"{place}[{number}]")
    elif kind is dict:
        known = {key.removesuffix("?"): inner for key, inner in layout.items()}
        for key in layout:
            if key[-1] not in "?*" and key not in value:
                raise InputError(f"{place} lacks the key {key}.")
        for key, member in value.items():
            if key not in known and "*" not in known:
                raise InputError(f"Unknown key {key[:40]!r} in {place}. The keys are {', '.join(known)}.")
            _check(member, known.get(key, known.get("*")), f"{place}.{key}")
