"""Products that LaTeX writes with no blank, as in `ax_n` or `2yy''`.

A name like `ax` is one name wherever that gives a system. But with an index or a prime it would be a further
variable, which has no equation. Then it can only be a product.
"""

from __future__ import annotations

from collections.abc import Sequence

from polarlab.systems.notation.characters import GREEK_NAMES
from polarlab.systems.notation.indices import indexed_terms
from polarlab.systems.notation.passage import listed
from polarlab.systems.notation.statements import Statement, written


def with_products_parted(
    found: Sequence[Statement], letter: str | None, notices: list[str]
) -> list[Statement]:
    """The statements with each such name as two factors, if that leaves one equation for each variable."""
    if letter:
        terms = indexed_terms([statement.tokens for statement in found], letter)
        stems = [{term.place: term.sequence for term in each} for each in terms]
    else:
        primed = [[(k, token.text) for k, token in enumerate(s.tokens) if "'" in token.text] for s in found]
        stems = [{place: text.rstrip("'") for place, text in each} for each in primed]
    names = dict.fromkeys(name for each in stems for name in each.values())
    leading = {each[0] for each in stems if 0 in each}
    glued = [
        n for n in names if len(n) == 2 and n.isalpha() and n[1] in names and n not in leading | GREEK_NAMES
    ]
    if not glued or len(names) - len(glued) != sum(map(bool, stems)):
        return list(found)
    products = listed(f"{name} as {name[0]}*{name[1]}" for name in glued)
    notices.append(f"polarlab reads {products} where {'an index' if letter else 'a prime'} follows.")
    return [
        _parted(s, [k for k, name in each.items() if name in glued])
        for s, each in zip(found, stems, strict=True)
    ]


def _parted(statement: Statement, places: Sequence[int]) -> Statement:
    tokens = list(statement.tokens)
    for place in sorted(places, reverse=True):
        # No sign is put between them, so that 1/ax_n is refused as 1/a x_n is.
        token = tokens[place]
        tokens[place : place + 1] = [*written(token.text[0]), token._replace(text=token.text[1:])]
    return statement.restated(tokens) if places else statement
