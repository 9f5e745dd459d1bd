"""What surrounds the equations in a program, a model file or a page of LaTeX.

These rules work on text, since comments and declarations hold characters that no formula may have.
Each one turns a foreign form into the one grammar, or leaves it out. Nothing is run.
"""

from __future__ import annotations

import re

from polarlab.systems.notation.characters import GREEK_NAMES, folded
from polarlab.systems.notation.passage import Passage
from polarlab.systems.notation.programs import as_equations
from polarlab.systems.notation.prose import MEANINGFUL, Omissions
from polarlab.systems.notation.tokens import Token

_COMMENT = re.compile(
    r"""\(\*(?s:.{0,3000}?)\*\) | /\*(?s:.{0,3000}?)\*/ | \#.*
    | (?:^|(?<=;))[ \t]{0,99}(?:%|//|!(?!=)).* | (?<!\\)%[ \t]{0,99}$
    | ^[ \t]{0,99}(?:```.* | \\(?:documentclass|usepackage|(?:sub)*section)\b.*)
    | ^\((?:PARI|Maple|Magma|Mathematica|Python)\) | [ ]-[ ]_[A-Z][^_\n]{1,60}_,.*""",
    re.VERBOSE | re.MULTILINE,
)
# After a formula, % and // may also be a remainder and a quotient, so only words count as a comment there.
_LATE_COMMENT = re.compile(r"(?m)[ \t](?:%|//)[ \t]?((?:[A-Za-z]{1,2} )?[A-Za-z]{3,}(?:[ ,.'].*)?)$")
_DECLARATION = re.compile(
    r"""[ \t]*(?: @(?!\(|parameters).* | (?:using|import|from|aux|options?)[ ].* | "[ ].*
    | (?:function|def|model)[ ][^=]*(?:=[ ]?\w+\([\w, ]*\))?:? | return\b[^-+*/^=]*
    | for[ ]\w[ ]?(?:=[ ]?\d+[ ]?:[ ]?[-+\w]+ | [ ]in[ ](?:range\([-+\w ]+(?:,[-+\w ]+)?\):|\d+:[-+\w]+))
    | (?:Real|double|float)[ ]\w+(?:\(.*\))?(?:,[ ]?\w+)*(?:[ ]".*")?;?
    | \w+[ ]?=[ ]?Differential\(\w+\) | \w+(?:,[ ]?\w+)+[ ]?=[ ]?[A-Za-z]\w*;? )[ \t]*""",
    re.VERBOSE,
)
# The single letters are keywords only before plain numbers, since p x_1 = x_0 is a product.
_ASSIGNMENTS = re.compile(
    r"""(?:^|(?<=;)) [ \t]{0,99}
    (?P<keyword> (?i:init|initial|par|params?|@?parameters?|num|number|const|constants?)
        | [ip](?=(?:[ ,]+\w+[ ]?=[ ]?-?[\d.]+(?:e-?\d+)?)+[ ]*$) )
    [ \t]+ (?:(?:Real|double|float)[ \t]+)? (?P<list>(?:(?<=@parameters[ ])|(?=\w+[ ]?=))[^;\n]*)""",
    re.VERBOSE | re.MULTILINE,
)
_CYCLIC = re.compile(
    r"(?:(?:\band|\bplus|\bet|[+&(])\W{0,9}(?:text\w{0,2}\W{1,3}|its )?"
    r"cycl?(?:ic(?:ally)?|\.)(?![\w ]{0,200}=)"
    r"|\bcyclic(?:ally)? permut\w+)"
)
_PLACE = r"(?P<letter>[a-z])(?P<offset> ?[-+] ?\d{1,3})?"
_PERIOD = r"(?P<period>\d{1,2})\b"
_CYCLIC_TERMS = [
    rf"\b(?P<name>[A-Za-z]+)(?:_\{{|[(\[]) ?\(?{_PLACE}\)?(?: |\\,)*(?:\\?[bp]?mod|%) ?{_PERIOD} ?[}})\]]",
    rf"\b(?P<name>[A-Za-z]+)\[Mod\[{_PLACE}, ?{_PERIOD}\]\]",
]
_PERIODIC = re.compile(
    r"\$?(?P<name>\\?\b[A-Za-z]+)(?:\([a-z]\)|\[[a-z]\]|_[a-z]|_\{[a-z]\})?\$? "
    r"(?:(?:has|is of|of|(?:is )?periodic (?:with|of)) period \$?(\d{1,2})\b|is \$?(\d{1,2})\$?-periodic)"
)

# Each of these has one meaning in the grammar, which the replacement spells out.
_TRANSLATIONS = [
    (re.compile(pattern, re.MULTILINE), replacement)
    for pattern, replacement in (
        (r"(^|[\[,;])([^=,;\[~\n\\]{1,80}\)) ?~", r"\1\2 ="),
        (r" <- ", " = "),
        (r"(^|;)[ \t]{0,99}(?:Real|double|float|var|let) (?=[\w\[\]]+ ?=)", r"\1"),
        (r' "[A-Za-z][^"\n=]{2,200}" ?;', ";"),
        (r"^([ \t]{0,99})(\w+(?:, ?\w+){1,99}) ?= ?([-\d.]+(?:, ?[-\d.]+){1,99})[ \t;]*$", r"\1(\2) = (\3)"),
        (r"\b(?:np|numpy|math|Math)\.(?=sqrt|cos|sin|tan|pi\b)", ""),
        (r"(?<=[A-Za-z]{3})['’]s\b(?= [A-Za-z]{3})", "s"),
        (r"\.[ \t]+(?=[A-Z][a-z]+ )", ".\n"),
        (r"\bFunction\[(\{[\w, ]{1,200}\}),(.{1,2000})\]", r"\1 -> \2"),
        (r"^(?:\w+ ?= ?)?(?:lambda ([\w, ]{1,200}):(?!=)|@\(([\w, ]{1,200})\))", r"(\1\2) -> "),
        (r"`if`", "if"),
        (r"\(D@@(\d)\)\((\w+)\)\((\w)\)", r"diff(\2(\3), \3$\1)"),
        (r"^(\w+)\[(?:\w+_,? ?){1,20}\](?=\[\{)", r"\1"),
        (
            r"\b(\w+) ?:= ?(?:proc ?\((\w)\)(?:\s{0,99}option remember ?[;:])?\s{0,99}|([nk]) ?-> ?(?=if\b))",
            r"\1(\2\3) = ",
        ),
        (
            r"= if ([^;=]{1,80}(?:=[^;=]{1,20})?) then ([^;]{1,200}?);?"
            r"\s{1,99}else\s([^;]{1,2000}?);?\s{1,99}(?:fi|end if)\b",
            r"= if(\1, \2, \3)",
        ),
    )
]
_ENVIRONMENT = re.compile(
    r"(?P<before>=[\s&]{0,99}(?:\\left\s?\\\{\s{0,99})?)?"
    r"\\begin\{(?P<kind>[pbB]?matrix|smallmatrix|array|d?cases)\}(?:\{[lcr]{1,9}\})?"
    r"(?P<body>(?s:.{0,20000}?))\\end\{(?P=kind)\}(?P<mark>'+|_[a-z]|_\{[^{}]{1,9}\})?"
)


def plain_text(text: str, omissions: Omissions) -> str:
    r"""The text without comments and declarations, and with foreign forms translated.

    >>> plain_text("par a=1 b=2  # rates\nD(x) ~ a*x", Omissions())
    'a=1; b=2\nD(x) = a*x'
    """
    is_pari = "if(" in text or "for(" in text
    # In PARI's for(n = 2, #a, ...) the sign # is a length.
    text = re.sub(r"(\bfor\([a-z] ?= ?\d{1,9}, ?)#", r"\1", text)
    text = _COMMENT.sub(" ", re.sub(r"\r\n?", "\n", text))
    if is_pari:
        # In PARI two backslashes begin a comment.
        text = re.sub(r"\\\\.*", "", text)
    text = _LATE_COMMENT.sub(lambda found: omissions.note("prose", found[1]), text)
    if cyclic := _CYCLIC.search(text):
        raise Passage(text).error(
            "this stands for equations that polarlab cannot know. Write them all out.",
            Token("", "", *cyclic.span()),
        )
    text = _with_periods_stated(as_equations(text, omissions.readings))
    for pattern, replacement in _TRANSLATIONS:
        text = pattern.sub(replacement, text)
    text = _ENVIRONMENT.sub(_environment, _ASSIGNMENTS.sub(_assignments, text))
    return _without_other_lines(text, omissions)


def _assignments(found: re.Match[str]) -> str:
    """The statements in `par a=1 b=2` or in `init x=1, y=0`."""
    parts = [part.strip(" \t,") for part in re.split(r"[ \t,]+(?=[A-Za-z]\w* ?=)", found["list"])]
    keyword = found["keyword"].lower()
    if keyword.startswith("@"):
        # Here a name may stand without a value, and a value has no blanks.
        parts = re.findall(r"\w+ ?= ?[^\s,]+", found["list"])
    return "; ".join(re.sub(r"^(\w+) ?=", r"\1(0) =", part) if keyword[0] == "i" else part for part in parts)


def _with_periods_stated(text: str) -> str:
    """The text with `a(n mod 3)` and `a has period 3` written by means of a(n+3) = a(n)."""
    rules: dict[str, None] = {}

    def term(found: re.Match[str]) -> str:
        name, letter = found["name"], found["letter"]
        rules[f"; {name}({letter}+{found['period']}) = {name}({letter})"] = None
        return f"{name}({letter}{found['offset'] or ''})"

    for pattern in _CYCLIC_TERMS:
        text = re.sub(pattern, term, text)
    if "period" in text and (shift := re.search(r"[(\[{]([a-z]) ?[-+] ?\d", text)):
        text = _PERIODIC.sub(rf"; \g<name>({shift[1]}+\2\3) = \g<name>({shift[1]});", text)
    return text + "".join(rules)


def _environment(found: re.Match[str]) -> str:
    """A matrix as a tuple of rows, and the cases after an = as formulas with their conditions."""
    before, body = found["before"] or "", found["body"]
    rows = [row for row in re.split(r"\\\\(?:\[[0-9.]+[a-z]{2}\])?", body.replace("\n", " ")) if row.strip()]
    if before and (found["kind"].endswith("cases") or "\\{" in before):
        return "= " + "; ".join(row.replace("&", ",") for row in rows) + ";"
    if found["kind"].endswith("cases") or re.search(r"=|\\mapsto|\\to\b", body):
        return found[0]
    entries = [f"({row.replace('&', ',')})" if "&" in row else row.strip(" ,.") for row in rows]
    mark = found["mark"] or ""
    if all(re.fullmatch(r"\\?[A-Za-z]+", entry) for entry in entries):
        entries, mark = [entry + mark for entry in entries], ""
    return f"{before} ({', '.join(entries)}){mark}"


def _without_other_lines(text: str, omissions: Omissions) -> str:
    """The text without its lines of declarations, and those of words alone."""
    kept, depth, is_open = [], 0, False
    for line in text.split("\n"):
        plain = folded(line).strip()
        if depth <= 0 and not is_open and len(line) < 2000:
            if _DECLARATION.fullmatch(line):
                omissions.note("declaration", line)
                continue
            if _is_sentence(plain):
                omissions.note("prose", plain)
                continue
        kept.append(line)
        depth += sum(map(plain.count, "([{")) - sum(map(plain.count, ")]}"))
        is_open = plain.endswith(tuple("+-*/^=")) if plain else is_open
    return "\n".join(kept)


def _is_sentence(line: str) -> bool:
    if re.search(r"[=+*/^\\<>→_\[\]{}]|(?<!\w)-|-(?!\w)|\w\(|\w['\"](?![a-z])", line):
        return False
    words = re.findall(r"[^\W\d]{3,}", line)
    is_meaningful = any(word.lower() in MEANINGFUL for word in words)
    return line.count("(") == line.count(")") and not is_meaningful and not GREEK_NAMES.issuperset(words)
