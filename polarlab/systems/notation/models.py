"""A whole text, sorted into its equations, its values and its relations. The rest is left out."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal

from polarlab import limits
from polarlab.errors import InputError
from polarlab.systems.notation import marks
from polarlab.systems.notation.arrows import arguments_of, is_map, mapped_names
from polarlab.systems.notation.characters import MARKS
from polarlab.systems.notation.coefficients import with_coefficients_put_in, with_signs_as_powers
from polarlab.systems.notation.columns import scalar_equations
from polarlab.systems.notation.conditions import ALWAYS
from polarlab.systems.notation.derivatives import (
    derived_names,
    has_derivative,
    has_operator,
    names_beside_time,
)
from polarlab.systems.notation.functions import with_functions_put_in
from polarlab.systems.notation.indices import indexed_terms, numbered_terms, shifted_letter
from polarlab.systems.notation.juxtapositions import with_products_parted
from polarlab.systems.notation.listings import plain_text
from polarlab.systems.notation.passage import Passage, shortened
from polarlab.systems.notation.prose import Omissions, names_in_use, stray_words
from polarlab.systems.notation.refusals import FORMS
from polarlab.systems.notation.rules import CONDITION_ADVICE, rules_of
from polarlab.systems.notation.scanner import check_text, tokenize
from polarlab.systems.notation.scope import STEP
from polarlab.systems.notation.statements import Statement, bracketed, statements, states, written
from polarlab.systems.notation.tokens import split_at
from polarlab.systems.window import stem_of


@dataclass
class Model:
    """A model is what a text says. `form` is the key of a system file under which its equations belong."""

    form: Literal["equations", "recurrence", "map"]
    equations: list[Statement]
    letter: str = "n"
    values: dict[str, str] = field(default_factory=dict)
    relations: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def texts(self) -> list[str]:
        """The equations, each as a text that reads the same on its own."""
        return [
            s.text if s.condition == ALWAYS else f"{s.text} if {s.condition.text(self.letter)}"
            for s in self.equations
        ]


def read_model(
    texts: Sequence[str], *, discrete: bool = False, known: Collection[str] = (), strict: bool = False
) -> Model:
    """The model in these texts. `known` has the names that get values from elsewhere.

    A doubtful word is refused if the reading is `strict`, and else gets a warning.

    >>> model = read_model(["par r=2", "udot = r*u; u(0) = 1"])
    >>> model.texts, model.values
    (["u' = r * u"], {'r': '2'})
    """
    omissions = Omissions()
    passages = []
    for number, text in enumerate(texts, 1):
        label = f"equation {number}" if len(texts) > 1 else ""
        check_text(Passage(text, label))
        passages.append(Passage(plain_text(text, omissions), label))
    used = {*known, *(name for p in passages for name in names_in_use(tokenize(p, equations=True)))}
    pieces = [piece for passage in passages for piece in statements(passage, used)]
    has_arrow = any(token.kind == "->" for piece in pieces for token in piece.tokens)
    is_flow = any(has_derivative(piece) and not piece.started for piece in pieces)
    letter = None if is_flow or has_arrow else shifted_letter(piece.tokens for piece in pieces)
    is_stepped = discrete or any(map(marks.has_accent, pieces))
    spare = marks.free_letter(pieces, known)
    found = rules_of(pieces, letter or (spare if is_stepped else None), used, omissions)
    if not found:
        raise InputError(
            " ".join([f"The system is empty. {FORMS}", *(f"Note that {n}" for n in omissions.notices)])
        )
    notices = stray_words([(s.passage, s.tokens) for s in found], used, strict=strict)
    found = with_products_parted(with_functions_put_in(found, letter, notices), letter, notices)
    if any(is_map(statement, alone=False) for statement in found):
        letter = None
        marks.refuse_accents(found)
        found = [part for s in found for part in ([s] if is_map(s, alone=False) else scalar_equations(s))]
    else:
        found = [part for statement in found for part in scalar_equations(statement)]
        if letter:
            marks.refuse_accents(found)
        else:
            found, letter = _with_marks_read(found, spare, discrete, notices)
    if letter:
        found = with_coefficients_put_in([with_signs_as_powers(s, letter) for s in found], letter)
    model = _Sorter(found, letter, omissions).model
    model.notices = [*omissions.notices, *notices, *model.notices]
    if len(model.equations) > 2 * limits.DIMENSION:
        raise InputError(f"The system has more than the limit of {limits.DIMENSION} equations.")
    return model


def _with_marks_read(
    found: list[Statement], letter: str, discrete: bool, notices: list[str]
) -> tuple[list[Statement], str | None]:
    """Statements without an index, in primes or in terms; and the letter, if they now have it as an index."""
    has_accents = any(map(marks.has_accent, found))
    is_flow = any(has_derivative(statement) and not statement.started for statement in found)
    found, read = marks.with_program_names(found, is_flow or has_accents)
    notices += read
    texts = [token.text for statement in found for token in statement.tokens]
    if any("_{" in text for text in texts) or (not discrete and any(map(has_derivative, found))):
        marks.refuse_accents(found)
    elif operator := next(filter(has_operator, found), None):
        raise operator.error(
            "this is a derivative, and only a prime can mean the next point. Leave out --discrete."
        )
    elif any(text[-1] in MARKS for text in texts):
        found, read = marks.with_marks_as_terms(found, letter)
        notices += read if has_accents else []
        return found, letter
    return found, None


def _names(statement: Statement, start: int = 0) -> set[str]:
    return {token.text for token in statement.tokens[start:] if token.kind == "name"}


class _Sorter:
    """It finds the variables, and tells the equations for them from all the other statements."""

    def __init__(self, found: Sequence[Statement], letter: str | None, omissions: Omissions) -> None:
        self._letter, self._omissions = letter, omissions
        self.model = Model("recurrence", [], letter or "n")
        self._variables: set[str] = set()
        #: The names that differ from point to point.
        self._moving: set[str] = set()
        main = self._main(found)
        if not main:
            # The reader of recurrences says what is lacking.
            self.model.equations = list(found)
            return
        definitions: dict[str, Statement] = {}
        relations = []
        for statement in found:
            name = statement.assigned
            if any(statement is other for other in main):
                self.model.equations.append(statement)
            elif self._is_initial(statement):
                omissions.note("initial", statement.text)
            elif not states(statement.tokens):
                raise statement.error(
                    "this has no =, and no sign joins it to the line above. "
                    "To continue an equation, end that line or begin this one with + - * or /."
                )
            elif statement.condition != ALWAYS:
                raise statement.error(CONDITION_ADVICE)
            elif name and name.isidentifier() and name not in self._moving:
                if definitions.setdefault(name, statement).text != statement.text:
                    raise statement.error(f"{name} is given two values. Keep one.")
            elif _names(statement) & self._moving or arguments_of(statement) or statement.started:
                self.model.equations.append(statement)
            else:
                relations.append(statement)
        self._define(definitions, relations)

    def _main(self, found: Sequence[Statement]) -> list[Statement]:
        """The statements that say how the variables move."""
        rules = [statement for statement in found if statement.started is None or statement.assigned]
        if self._letter:
            terms = indexed_terms([statement.tokens for statement in rules], self._letter)
        elif main := [s for s in found if is_map(s, alone=not any(map(has_derivative, found)))]:
            self.model.form = "map"
            self._variables = self._moving = {name for s in main for name in mapped_names(s)}
            return main
        elif main := [s for s in rules if has_derivative(s) and not self._is_first_value(s, found)]:
            self.model.form = "equations"
            self._variables = {name for statement in main for name in derived_names(statement)}
            self._moving = {*self._variables, *(n for s in main for n in _names(s) if "'" in n)}
            return [s for s in main if states(s.tokens) or len(found) == 1]
        else:
            terms = numbered_terms([statement.tokens for statement in rules])
        self._variables = {term.sequence for each in terms for term in each}
        pairs = list(zip(rules, terms, strict=True))
        self._moving = {s.tokens[term.place].text for s, each in pairs for term in each}
        self._moving |= {self._letter} if self._letter else set()
        main = [s for s, each in pairs if len(each) > (0 if self._letter or not s.assigned else 1)]
        main = [s for s in main if states(s.tokens) or len(found) == 1]
        # With an equation to spare, v = x(n)*y(n) gives a name to a formula.
        unnamed = [s for s in main if not s.assigned or s.assigned in self._moving | self._variables]
        return unnamed if len(unnamed) >= len(self._variables) else main

    @staticmethod
    def _is_first_value(statement: Statement, found: Sequence[Statement]) -> bool:
        """Whether this is x'[0] == 1, which has the tokens of an equation for a variable x_0."""
        others = (name for other in found if other is not statement for name in derived_names(other))
        return statement.started is not None and statement.started in others

    def _is_initial(self, statement: Statement) -> bool:
        if statement.started in self._variables:
            return True
        name = (statement.assigned or "").rstrip("'")
        stem = name.partition("_{")[0] if "_{-" in name else stem_of(name, self._variables) or name
        last = {token.text for token in split_at(statement.tokens, "=")[-1]}
        if statement.started and statement.tokens[0].text.rstrip("'") in self._variables:
            return not last & self._moving
        return stem in self._variables and not last & self._moving

    def _define(self, definitions: dict[str, Statement], relations: list[Statement]) -> None:
        """Keep the constant definitions as values, and put the others into the equations."""
        model = self.model
        if model.form == "equations" and any(STEP in _names(s) for s in model.equations):
            # With a value of its own, h is a coefficient and not the step.
            self._moving = self._moving | {STEP} if STEP in definitions else self._moving
        while moving := [
            n for n, s in definitions.items() if n not in self._moving and _names(s, 2) & self._moving
        ]:
            self._moving = self._moving | set(moving)
        formulas = {name: s for name, s in definitions.items() if name in self._moving}
        needed = {name for s in (*model.equations, *relations) for name in _names(s)}
        if model.form == "equations":
            needed = {STEP, *names_beside_time([*model.equations, *relations])}
        while (
            fresh := {n for name in needed & definitions.keys() for n in _names(definitions[name])} - needed
        ):
            needed |= fresh
        for name, statement in definitions.items():
            if name not in needed or len(statement.tokens) < 3:
                self._omissions.note("declaration", statement.text)
            elif name in formulas:
                model.notices.append(f"{shortened(statement.text)} is put into the equations.")
            else:
                model.values[name] = Statement(statement.passage, statement.tokens[2:]).text
        model.equations = [_expanded(statement, formulas) for statement in model.equations]
        model.relations = [statement.text for statement in relations]


def _expanded(statement: Statement, formulas: dict[str, Statement]) -> Statement:
    """The statement with each of these names replaced by its formula."""
    tokens = statement.tokens
    for _ in range(len(formulas) + 1):
        if not any(token.text in formulas for token in tokens):
            return statement if tokens is statement.tokens else statement.restated(tokens)
        size = sum(len(formulas[token.text].tokens) if token.text in formulas else 1 for token in tokens)
        if size > limits.EQUATION_TOKENS:
            break
        # The sign keeps a lone number in brackets from being taken for the number of an equation.
        rights = {
            name: bracketed([*written("+" if len(s.tokens) == 3 else ""), *s.tokens[2:]])
            for name, s in formulas.items()
        }
        tokens = [new for token in tokens for new in rights.get(token.text, [token])]
    raise statement.error(
        "the definitions that this uses depend on themselves, or grow past the limit of "
        f"{limits.EQUATION_TOKENS:,} signs. For an equation of motion, write a prime or an index on the left."
    )
