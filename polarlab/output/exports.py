"""A result as input for SymPy, Mathematica, Maple or LaTeX."""

from __future__ import annotations

import keyword
import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from flint import fmpz

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial
from polarlab.errors import InputError
from polarlab.invariants.result import SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.maps.construction import map_of
from polarlab.output.document import Block, Display, Paragraph, Sides, Tensor, Value, as_text, paragraph
from polarlab.output.latex import aligned
from polarlab.output.reports.equations import jacobian_blocks, solved_map
from polarlab.output.statements import caveats, findings, setting, window_of, with_primes
from polarlab.output.typesetter import LONGEST_FACTOR, Typesetter
from polarlab.proofs.invariants import Limit, LogarithmicIntegral
from polarlab.systems.system import System

_COLUMNS = 100
# Python's compiler recurses once for each term of a sum.
_LONGEST_SUM = 100
_LONGEST_INTEGER = 4000
# A solved map with more terms is better had from the equation, or from another format.
_MAP_TERMS = 200
_RESULTS = re.compile(
    "state|parameters|images|jacobian|cofactors|darboux|integrals|periods|nonrational|densities|signs"
)
_SYMPY_NAMES = re.compile("[EINOQS]|beta|gamma|zeta|pi|oo|nan|zoo|re|im|ff|rf|li|diff|var|symbols|sympy")
_MATHEMATICA_NAMES = re.compile("[CDEIKNO]")
_MAPLE_NAMES = re.compile(
    "[DIO]|gamma|and|or|not|xor|implies|if|fi|then|else|elif|do|od|for|from|to|by|while|until|in|end|use|mod"
    "|proc|local|global|options?|module|export|break|next|return|error|try|catch|finally|quit|done|stop"
    "|union|minus|subset|intersect|assuming|description|read|save|uses|true|false|infinity|constants"
    "|log|abs|op|map|diff|int|sum|add|mul|seq|set|list|type|name|eval|subs|coeff|degree|order|length|time|table"
    "|array|value|factor|expand|normal|limit|series|solve|norm|rand|rhs|lhs|has|lcm|gcd|rem|quo|max|min|sign"
    "|float|integer|complex|range|even|odd|point|vector|matrix|symbol|string|function|product"
)


def _is_built_in(name: str, listed: re.Pattern[str]) -> bool:
    """Each system also has more words that begin with a capital than could be listed."""
    return bool(listed.fullmatch(name)) or (len(name) > 1 and name[0].isupper() and name.isalpha())


def _python(formula: Formula) -> str:
    """A quotient of Python's integers would be a float."""
    if not formula.factors:
        return f"sympy.Rational({formula.number.p}, {formula.number.q})"

    def long_sum(polynomial: Polynomial) -> str | None:
        if len(polynomial) <= _LONGEST_SUM:
            return None
        return f"sympy.Add({str(polynomial).replace(' + ', ', ').replace(' - ', ', -')})"

    text = formula.as_text(long_sum).replace("^", "**")
    return re.sub(rf"\d{{{_LONGEST_INTEGER},}}", lambda digits: hex(int(fmpz(digits[0]))), text)


@dataclass(frozen=True)
class _Language:
    """The syntax of one computer algebra system."""

    comment: str
    assignment: str
    brackets: tuple[str, str]
    is_reserved: Callable[[str], bool]
    text: Callable[[Formula], str] = str
    log: str = "log(abs(@))"
    underscores: bool = True


_LANGUAGES = {
    "sympy": _Language(
        "# {}",
        "{} = {}",
        ("[", "]"),
        lambda name: keyword.iskeyword(name) or _is_built_in(name, _SYMPY_NAMES),
        _python,
        "sympy.log(sympy.Abs(@))",
    ),
    "mathematica": _Language(
        "(* {} *)",
        "{} = {};",
        ("{", "}"),
        lambda name: _is_built_in(name, _MATHEMATICA_NAMES),
        log="Log[Abs[@]]",
        underscores=False,
    ),
    "maple": _Language("# {}", "{} := {}:", ("[", "]"), lambda name: _is_built_in(name, _MAPLE_NAMES)),
}
_FORMATS = (*_LANGUAGES, "latex")


def export(system: System, result: SearchResult, language: str) -> str:
    """Every formula of a search in full, as `sympy`, `mathematica`, `maple` or `latex`.

    >>> from polarlab import search
    >>> system = System.parse("(x, y) -> (y, E*y - x)")
    >>> text = export(system, search(system, 2), "mathematica")
    >>> print(*(line for line in text.splitlines() if "pE" in line), sep="\\n")  # doctest: +ELLIPSIS
    (* Renamed, since they would be misread: E is pE. *)
    parameters = {pE};
    ...
    """
    check_format(language)
    if language == "latex":
        return "".join(f"{line}\n" for line in _latex_lines(system, result))
    return "".join(f"{line}\n" for line in _Program(_LANGUAGES[language], result).lines())


def sympy_lines(name: str, value: Value) -> str:
    """A few lines of Python that make one displayed formula, with its symbols."""
    language, used = _LANGUAGES["sympy"], dict[str, None]()

    def unprimed(name: str) -> str:
        return re.sub("'+", lambda primes: "_" + "t" * len(primes[0]), name)

    def note(formula: Formula) -> str:
        used.update(dict.fromkeys(map(unprimed, formula.names)))
        return "0"

    def show(formula: Formula) -> str:
        return _python(formula.renamed(lambda old: renaming.get(unprimed(old), old)))

    # The first pass only collects the names, since a new one must differ from all of them.
    _sympy_value(value, note)
    target = unprimed(name) if unprimed(name).isidentifier() and unprimed(name) not in used else "formula"
    renaming = _renaming([*used, target], language)
    symbols = f'{", ".join(renaming[old] for old in used)}, = sympy.symbols("{" ".join(used)}", seq=True)'
    assignment = f"{renaming[target]} = {_sympy_value(value, show)}"
    return "\n".join(["import sympy", *[symbols] * bool(used), assignment])


def _sympy_value(value: Value, show: Callable[[Formula], str]) -> str:
    match value:
        case Formula():
            return show(value)
        case LogarithmicIntegral():
            return value.written(show, _LANGUAGES["sympy"].log)
        case Sides():
            return f"sympy.Eq({show(value.left)}, {show(value.right)})"
        case Limit():
            head, _, rest = value.series(show).rpartition("O(")
            return f"{head}sympy.O({rest}"
        case Tensor():
            return (
                "{" + ", ".join(f"{basis!r}: {show(coefficient)}" for basis, coefficient in value.terms) + "}"
            )
        case _:
            return f"sympy.Matrix([{', '.join('[' + ', '.join(map(show, row)) + ']' for row in value)}])"


def check_format(language: str) -> None:
    if language not in _FORMATS:
        raise InputError(f"There is no format {language!r}. The formats are {', '.join(_FORMATS)}.")


def _latex_lines(system: System, result: SearchResult) -> Iterator[str]:
    """Displays that need amsmath, and lines of 16 cm at 10 pt. The words are comments."""
    result = with_primes(result)
    window = window_of(result) if result.continuous else system.equations.window
    typesetter = Typesetter(Shorthand(window, result, LONGEST_FACTOR), result.parameters, None)
    blocks: list[Block] = list(map(Paragraph, setting(result)))
    if result.map and sum(image.terms for image in result.map) <= _MAP_TERMS:
        blocks += [paragraph("The map:"), *solved_map(map_of(system.equations, result.seed), typesetter)]
    if result.jacobian is not None:
        blocks += jacobian_blocks(result.jacobian, typesetter)
    blocks += [*typesetter.stated(findings(result, typesetter.shorthand)), *map(Paragraph, caveats(result))]
    for block in blocks:
        if isinstance(block, Display):
            yield aligned(block)
        elif block == paragraph("where"):
            yield "where"
        elif isinstance(block, Paragraph):
            yield from (f"% {line}" for line in textwrap.wrap(as_text(block.spans), _COLUMNS))


class _Program:
    """A result as assignments in one language."""

    def __init__(self, language: _Language, result: SearchResult) -> None:
        self._language, self._result = language, result
        formulas = [*result.map, *filter(None, [result.jacobian])]
        formulas += [i.expression for i in result.integrals] + [d.expression for d in result.densities]
        formulas += [formula for space in result.darboux for formula in (space.cofactor, *space.basis)]
        names = [*result.state, *result.parameters]
        #: Names past the state, which occur only where a formula was too large to expand.
        self._later = list(dict.fromkeys(name for f in formulas for name in f.names if name not in names))
        self._names = _renaming([*names, *self._later], language)

    def lines(self) -> Iterator[str]:
        result, comment = self._result, self._comment
        if renamed := [f"{old} is {new}" for old, new in self._names.items() if old != new]:
            yield from comment(f"Renamed, since they would be misread: {', '.join(renamed)}.")
        if self._later:
            later = ", ".join(self._names[name] for name in self._later)
            yield from comment(f"These are not free, but later points of the orbit: {later}.")
        if self._language.text is _python:
            names = list(self._names.values())
            yield f'import sympy\n\n{", ".join(names)}, = sympy.symbols("{" ".join(names)}", seq=True)'
        yield self._assign("state", [self._names[name] for name in result.state])
        yield self._assign("parameters", [self._names[name] for name in result.parameters])
        for sentence in setting(result):
            yield from comment(as_text(sentence))
        if result.continuous:
            meanings = (
                f"; {self._names[name]} is {primed}" for name, primed in result.primed if name != primed
            )
            yield from comment(f"These are constant on every solution{''.join(meanings)}.")
            yield self._assign("integrals", self._texts([i.expression for i in result.integrals]))
        else:
            yield from self._map_lines()
        for sentence in caveats(result):
            yield from comment(as_text(sentence))

    def _map_lines(self) -> Iterator[str]:
        result, comment = self._result, self._comment
        yield from comment("The map sends the state to these images.")
        yield self._assign("images", self._texts(result.map))
        if result.jacobian is not None:
            yield self._assign("jacobian", self._texts([result.jacobian]), is_list=False)
        yield from comment("For each cofactor, a basis of its Darboux polynomials.")
        yield self._assign("cofactors", self._texts([space.cofactor for space in result.darboux]))
        yield self._assign("darboux", [self._list(self._texts(space.basis)) for space in result.darboux])
        yield from comment("Each integral returns to its value after its period.")
        yield self._assign("integrals", self._texts([integral.expression for integral in result.integrals]))
        yield self._assign("periods", [str(integral.period) for integral in result.integrals])
        yield self._assign("nonrational", list(map(self._logarithmic, result.nonrational_integrals)))
        yield from comment("A density at the images, times the Jacobian, is its sign times the density.")
        yield self._assign("densities", self._texts([density.expression for density in result.densities]))
        yield self._assign("signs", [str(density.sign) for density in result.densities])

    def _texts(self, formulas: Sequence[Formula]) -> list[str]:
        return [self._language.text(f.renamed(lambda name: self._names.get(name, name))) for f in formulas]

    def _logarithmic(self, integral: LogarithmicIntegral) -> str:
        return integral.written(lambda formula: self._texts([formula])[0], self._language.log)

    def _list(self, members: Sequence[str]) -> str:
        return self._language.brackets[0] + ", ".join(members) + self._language.brackets[1]

    def _assign(self, name: str, members: Sequence[str], *, is_list: bool = True) -> str:
        """Lines break only inside brackets, where no language takes the break for the end."""
        opening, closing = self._language.brackets if is_list else ("(", ")")
        line = self._language.assignment.format(name, self._list(members) if is_list else members[0])
        if len(line) <= _COLUMNS:
            return line
        wrapper = textwrap.TextWrapper(
            _COLUMNS, "    ", "        ", break_long_words=False, break_on_hyphens=False
        )
        body = ",\n".join(map(wrapper.fill, members))
        return self._language.assignment.format(name, f"{opening}\n{body}\n{closing}")

    def _comment(self, text: str) -> list[str]:
        # Mathematica's comments nest, so a remark must neither open nor close one.
        lines = textwrap.wrap(text.replace("(*", "( *").replace("*)", "* )"), _COLUMNS - 6)
        return [self._language.comment.format(line) for line in lines]


def _renaming(names: Sequence[str], language: _Language) -> dict[str, str]:
    """Names that need no change keep their spelling, and no two get the same one."""

    def is_free(name: str) -> bool:
        return (
            not language.is_reserved(name)
            and not _RESULTS.fullmatch(name)
            and (language.underscores or "_" not in name)
        )

    taken = set(filter(is_free, names))
    renaming = {}
    for name in names:
        new = name
        if not is_free(name):
            new = name if language.underscores else name.replace("_", "")
            while not is_free(new) or new in taken:
                new = f"{new}_" if language.underscores else f"p{new}"
        taken.add(new)
        renaming[name] = new
    return renaming
