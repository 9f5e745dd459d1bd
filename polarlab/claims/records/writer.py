"""From a search's result to the text of an [invariants] table."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import Any

import tomli_w

from polarlab.algebra.formula import Formula
from polarlab.claims.records.fields import Record
from polarlab.claims.records.identity import identity_of
from polarlab.invariants.result import SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.maps.birational import BirationalMap

_LONGEST_FACTOR = 60
_COLUMNS = 110


def record_of(phi: BirationalMap, result: SearchResult) -> Record:
    shorthand = Shorthand(phi.window, result, _LONGEST_FACTOR)
    where: dict[str, str] = {}

    def define(formula: Formula) -> str:
        for name in formula.names:
            if name in shorthand and name not in where:
                where[name] = define(shorthand.definition(name))
        return str(formula)

    def text(formula: Formula) -> str:
        return define(shorthand.short(formula))

    record: Record = {
        **identity_of(phi),
        "degree": result.degree,
        "independent": result.independent,
        "exhausted": {"integrals": result.exhausted.integrals, "darboux": result.exhausted.darboux},
        "periods": list(result.periods),
        "integrals": [
            {"expression": str(i.window) if i.window else text(i.expression), "period": i.period}
            for i in result.integrals
        ],
        "densities": [{"expression": text(d.expression), "sign": d.sign} for d in result.densities],
        "darboux": [
            {
                "cofactor": text(space.cofactor),
                "generators": list(map(text, space.generators)),
                "products": list(map(text, space.products)),
            }
            for space in result.darboux
        ],
    }
    return record | {"where": where}


def record_text(record: Record) -> str:
    """TOML for people: a table for each invariant, and long formulas on several lines."""
    lists = ("integrals", "densities", "darboux")
    head = {key: value for key, value in record.items() if key not in (*lists, "where")}
    tables = [("[invariants]", head)]
    tables += [(f"[[invariants.{key}]]", member) for key in lists for member in record[key]]
    if record["where"]:
        tables.append(("[invariants.where]", record["where"]))
    return "\n".join(f"{header}\n{_assignments(table)}" for header, table in tables)


def _assignments(table: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {_value(value, len(key) + 3)}\n" for key, value in table.items() if value != [])


def _value(value: Any, used: int) -> str:
    """tomli_w cannot fold a string, and gives every member of a list its own line."""
    if isinstance(value, dict):
        return "{ " + _assignments(value).strip().replace("\n", ", ") + " }"
    if isinstance(value, list):
        members = [_value(member, 4) for member in value]
        line = f"[{', '.join(members)}]"
        return line if used + len(line) <= _COLUMNS else "[\n" + "".join(f"    {m},\n" for m in members) + "]"
    line = tomli_w.dumps({"": value}).partition(" = ")[2].strip()
    if used + len(line) <= _COLUMNS:
        return line
    # Lines break before a sign, where a reader expects it.
    glued = line[1:-1].replace("+ ", "+\0").replace("- ", "-\0")
    lines = textwrap.wrap(glued, _COLUMNS - 8, break_long_words=False, break_on_hyphens=False)
    return '"""\\\n    ' + " \\\n    ".join(lines).replace("\0", " ") + '"""'
