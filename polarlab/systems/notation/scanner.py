"""The scanner turns text into tokens. Plain text, Unicode and LaTeX all give the same ones.

A name carries its subscript and its primes: `\\ddot{x}_1`, `x₁″` and `x_1''` are all the name `x_1''`.
"""

from __future__ import annotations

import re
import unicodedata

from polarlab import limits
from polarlab.systems.notation.characters import (
    ACCENTS,
    DOTS,
    FRACTIONS,
    GREEK,
    GREEK_NAMES,
    MARKS,
    PRIMES,
    SUBSCRIPTS,
    SUPERSCRIPTS,
    on_the_line,
)
from polarlab.systems.notation.passage import Passage
from polarlab.systems.notation.refusals import (
    SWALLOWED_BACKSLASH,
    is_function,
    stray_character,
    unknown_command,
)
from polarlab.systems.notation.tokens import Token

_LETTER = rf"(?:\\[A-Za-z]+|[A-Za-z{''.join(GREEK)}])"
_BRACED = r"\{(?:[^{}]|\{[^{}]{0,80}\}){0,80}\}"
_TOKEN = re.compile(
    rf"""(?P<newline>\n|\\\\(?:\[[0-9.]+[a-z]{{2}}\])?) | (?P<blank>[^\S\n]+|\#[^\n]*|_(?=[\],}}]))
    | (?P<number>(?:[0-9]+(?:\.(?![.A-Za-z]{{2}})[0-9]*)?|\.[0-9]+)(?:(?:[eE]|\*\^)[-+]?[0-9]+)?)
    | (?P<name>[A-Za-z][A-Za-z0-9]*|[{"".join(GREEK)}][0-9]*)
    | (?P<primes>['"‴⁗]+|\^\s?\\prime|\^\{{(?:\s?\\prime)+\s?\}})
    | (?P<order>\^\{{\s*\(\s*[0-9]{{1,3}}\s*\)\s*\}}|⁽[{SUPERSCRIPTS[:10]}]{{1,3}}⁾)
    | (?P<sign>\*\*|==|!=|:=|\|?--?>|=>|&&|\|\||\.{{2,3}}|\.[*/^]|[<>]=?
        | [-+*/^=,;:.$%→≥≤≠≡∈…(){{}}\]]|\[(?![0-9]+\]))
    | (?P<index>\[[0-9]+\])
    | (?P<subscript>_(?:{_BRACED}|\([^()]{{0,80}}\)|(?:[0-9]+|n)(?=[A-Za-z]_)|[A-Za-z0-9]+|{_LETTER})
        | [{SUBSCRIPTS}]+)
    | (?P<superscript>[⁺⁻]?[{SUPERSCRIPTS[:10]}]+)
    | (?P<fraction>[{FRACTIONS}]|\\[dtc]?frac\s?[0-9]\s?[0-9])
    | (?P<accent>\\(?P<mark>d{{1,4}}ot|{"|".join(ACCENTS)})(?![A-Za-z])\s*(?P<marked>{_BRACED}|{_LETTER}))
    | (?P<command>\\[A-Za-z]+|\\\[[A-Za-z]+\])
    | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)

# What is left of \frac, \theta, \rho or \nu in a string where a backslash is an escape.
_SWALLOWED = re.compile(
    r"[\a\x08\f\v]|\t(?:heta|au|imes|frac)|\r(?:ho|ight)|\nu(?![\w(\['′]|[^=\n]{0,999}(?:=|->))"
)

# Stored results are sums of very many monomials. These are cut out by the thousand, and read in bulk.
_POWER = r"[A-Za-z][A-Za-z0-9]*(?:_[0-9]+)*(?:(?:\^|\*\*)[0-9]{1,3})?"
_MONOMIAL = rf"(?:[0-9]{{1,4000}}|{_POWER})(?:[* ]{_POWER}){{0,99}}(?:/[1-9][0-9]{{0,39}})?"
_MONOMIALS = re.compile(rf"(?:[-+] ?{_MONOMIAL}(?: ?(?=[-+][^->])|(?=\)|\Z))){{20,1000}}")
_BULK_LENGTH = 2000

# Comparisons occur only in the range of an index, where the end points do not matter.
_SIGNS = {
    "**": "^",
    ".^": "^",
    ".*": "*",
    "./": "/",
    "==": "=",
    "&&": ";",
    "..": "...",
    "…": "...",
    "≡": "=",
    "≠": "!=",
    **dict.fromkeys(["<=", "≤"], "<"),
    **dict.fromkeys([">=", "≥", "∈"], ">"),
    **dict.fromkeys(["→", "-->", "|->", "|-->", "=>"], "->"),
}
_COMMANDS = {
    **dict.fromkeys(["cdot", "times", "ast"], "*"),
    **dict.fromkeys(["frac", "dfrac", "tfrac", "cfrac"], "frac"),
    **dict.fromkeys(["to", "mapsto", "longmapsto", "rightarrow", "longrightarrow"], "->"),
    **dict.fromkeys(["ge", "geq", "geqslant", "in"], ">"),
    **dict.fromkeys(["dots", "ldots", "cdots"], "..."),
    **dict.fromkeys(["le", "leq", "leqslant"], "<"),
    **dict.fromkeys(["ne", "neq"], "!="),
    "equiv": "=",
    "over": "over",
    "div": "/",
    "colon": ":",
}


def tokenize(passage: Passage, *, equations: bool = False) -> list[Token]:
    r"""The tokens of a passage. In `equations` every name is a token, since its role is yet to be found.

    >>> [token.text for token in tokenize(Passage(r"\ddot{x}_1 = −2α x₁²"))]
    ["x_1''", '=', '-', '2', 'alpha', 'x_1', '^', '2']
    """
    check_text(passage)
    return _Scanner(passage, equations).scan(0, len(passage.text))


def check_text(passage: Passage) -> None:
    """Refuse a text that is too long, or whose backslashes were lost on its way here."""
    if len(passage.text) > limits.CHARACTERS:
        raise passage.error(f"the text is longer than the limit of {limits.CHARACTERS:,} characters.")
    if escape := _SWALLOWED.search(passage.text):
        raise passage.error(SWALLOWED_BACKSLASH, Token("", "", *escape.span()))


class _Scanner:
    """It reads a passage from left to right, and joins each subscript and prime to its name."""

    def __init__(self, passage: Passage, equations: bool) -> None:
        self.passage, self.text = passage, passage.folded
        self.most = limits.EQUATION_TOKENS if equations else limits.FORMULA_TOKENS
        self.in_bulk = not equations and len(self.text) > _BULK_LENGTH
        self.tokens: list[Token] = []

    def scan(self, place: int, end: int) -> list[Token]:
        text, tokens = self.text, self.tokens
        while place < end:
            after_operand = (
                self.in_bulk and tokens and tokens[-1].kind in ("name", "number", ")", "monomials")
            )
            if after_operand and (run := _MONOMIALS.match(text, place, end)):
                tokens.append(Token("monomials", run[0], place, run.end()))
                place = run.end()
                continue
            found = _TOKEN.match(text, place, end)
            assert found is not None and found.lastgroup is not None
            if found.lastgroup != "blank":
                self._take(Token(found.lastgroup, found[0], place, found.end()), found)
            place = found.end()
            if len(tokens) > self.most:
                raise self.passage.error(
                    f"the text has more than the limit of {self.most:,} names, numbers and signs. "
                    "Only a single formula, multiplied out into terms like 3*x^2*y, may be longer."
                )
        return tokens

    def _take(self, token: Token, found: re.Match[str]) -> None:
        text = token.text
        match token.kind:
            case "newline" | "number":
                self.tokens.append(token)
            case "name" if text == "t" and self.tokens and self._is_increment(self.tokens[-1]):
                self._subscript(text, token)
            case "name":
                self._name(GREEK.get(text[0], text[0]) + text[1:], token)
            case "sign":
                self._emit(token, _SIGNS.get(text, text))
            case "primes":
                self._differentiate(text.count("prime") or sum(PRIMES[c] for c in text), token)
            case "order":
                self._differentiate(int(re.sub(r"\D", "", on_the_line(text))), token)
            case "index" if self._follows_name(token) and not is_function(self.tokens[-1].text):
                self._subscript(text[1:-1], token)
            case "index":
                self._emit(token, "[", text[1:-1], "]")
            case "subscript":
                self._subscript(on_the_line(text).removeprefix("_"), token)
            case "superscript":
                self._emit(token, "^", *re.findall(r"[-+]|\d+", on_the_line(text)))
            case "fraction":
                top, bottom = re.findall(r"\d" if text[0] == "\\" else r"\d+", on_the_line(text))
                self._emit(token, "frac", "{", top, "}", "{", bottom, "}")
            case "accent":
                inner = _Scanner(self.passage, equations=True).scan(*found.span("marked"))
                inner, mark = [part for part in inner if part.kind not in ("{", "}")], found["mark"]
                if [part.kind for part in inner] != ["name"]:
                    raise self.passage.error(f"this belongs on one variable, as in \\{mark}{{x}}.", token)
                self._name(inner[0].text + ACCENTS.get(mark, "'" * mark.count("d")), token)
            case "command":
                self._command(token)
            case _:
                self._other(token)

    def _emit(self, token: Token, *texts: str) -> None:
        self.tokens += [Token("number" if t.isdigit() else t, t, token.start, token.end) for t in texts]

    def _name(self, name: str, token: Token) -> None:
        self.tokens.append(Token("name", self._within_limit(name, token), token.start, token.end))

    def _within_limit(self, name: str, token: Token) -> str:
        if len(name) > limits.NAME_LENGTH:
            raise self.passage.error(f"a name may have at most {limits.NAME_LENGTH} characters.", token)
        return name

    def _is_increment(self, token: Token) -> bool:
        """Δt and \\Delta t are one name, or else Δt² would square only the t."""
        return token.text == "Delta" and self.text[token.start] in "Δ\\"

    def _follows_name(self, token: Token) -> bool:
        return bool(self.tokens) and self.tokens[-1].kind == "name" and self.tokens[-1].end == token.start

    def _unbrace(self) -> None:
        """Equation editors write {x}_1 and {x}'. After ^ or \\frac the braces have a meaning."""
        kinds = [earlier.kind for earlier in self.tokens[-4:]]
        if kinds[-3:] == ["{", "name", "}"] and kinds[0] not in ("^", "frac"):
            opening, name, closing = self.tokens[-3:]
            self.tokens[-3:] = [name._replace(start=opening.start, end=closing.end)]

    def _differentiate(self, order: int, token: Token) -> None:
        self._unbrace()
        if not self.tokens or self.tokens[-1].kind != "name":
            raise self.passage.error(
                "a prime belongs right after a variable, as in x'' = -x. Leave out quotation marks.", token
            )
        if order >= limits.STENCIL_POINTS:
            raise self.passage.error(f"the order is past the limit of {limits.STENCIL_POINTS - 1}.", token)
        name = self.tokens.pop()
        self._name(name.text + "'" * order, name._replace(end=token.end))

    def _subscript(self, script: str, token: Token) -> None:
        """Join a subscript to its name, which in LaTeX may lie behind an exponent: x^{2}_n."""
        self._unbrace()
        kinds = [earlier.kind for earlier in self.tokens[-5:]]
        shapes = (["name"], ["name", "^", "number"], ["name", "^", "{", "number", "}"])
        back = next((len(shape) for shape in shapes if kinds[-len(shape) :] == shape), None)
        if back is None:
            raise self.passage.error("a subscript belongs right after a name, as in x_1.", token)
        script = self._within_limit(script, token)
        script = "".join(GREEK.get(c, c) for c in script if c not in "\\{}()" and not c.isspace())
        if re.fullmatch(r"[A-Za-z0-9]+(,[A-Za-z0-9]+)*", script):
            script = script.replace(",", "_")
        elif re.fullmatch(r"[-+A-Za-z0-9]+", script):
            script = f"{{{script}}}"
        else:
            raise self.passage.error("this subscript cannot be read. Write x_1, x_n or x_{n+1}.", token)
        name = self.tokens[-back]
        # The base of \log_2 is dropped, so that the function is refused as one.
        if self.passage.text[name.start] == "\\" and is_function(name.text):
            return
        stem = name.text.rstrip(MARKS)
        text = self._within_limit(f"{stem}_{script}{name.text[len(stem) :]}", name)
        self.tokens[-back] = Token("name", text, name.start, token.end)

    def _command(self, token: Token) -> None:
        word = token.text.strip("\\[]")
        word = {"bmod": "mod", "pmod": "mod", "forall": "all"}.get(word, word)
        if token.text[1] == "[":
            # Mathematica writes \[Alpha] for α and \[CapitalOmega] for Ω.
            word = word[7:] if word.startswith("Capital") else word.removeprefix("Curly").lower()
        if word in _COMMANDS:
            self._emit(token, _COMMANDS[word])
        elif word.removeprefix("var") in GREEK_NAMES or word in ("ell", "hbar", "all") or is_function(word):
            self._name(word.removeprefix("var"), token)
        else:
            raise self.passage.error(unknown_command(token.text, [*_COMMANDS, *GREEK.values()]), token)

    def _other(self, token: Token) -> None:
        parts = unicodedata.normalize("NFD", token.text)
        letter, marks = parts[0], parts[1:]
        if letter in DOTS:
            self._differentiate(DOTS[letter], token)
        elif letter.isascii() and marks in DOTS:
            self._name(letter + "'" * DOTS[marks], token)
        elif letter in ACCENTS and self._follows_name(token):
            name = self.tokens.pop()
            self._name(name.text + ACCENTS[letter], name._replace(end=token.end))
        elif marks in ACCENTS and (letter.isascii() or letter in GREEK):
            self._name(GREEK.get(letter, letter) + ACCENTS[marks], token)
        elif letter == "√":
            self._name("sqrt", token)
        else:
            raise self.passage.error(stray_character(token.text), token)
