"""Any text as LaTeX that prints it and does nothing else."""

from __future__ import annotations

import re
import unicodedata

from polarlab.algebra.text import name_latex

_SPECIAL = {c: f"\\{c}" for c in "%_#&${}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
}
# What LaTeX prints by itself with the T1 fonts and textcomp.
_BUILT_IN = re.compile(
    "[\u00a1-\u00ac\u00ae-\u00b1\u00b4-\u00b8\u00ba-\u0125\u0128-\u0137\u0139-\u013e\u0141-\u0148\u014a-\u0165\u0168-\u017e–—‘’‚“”„†‡•…‰‹›€™]"
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327\u0328",
        "`'^~=u.\"rHvdcck",
        strict=True,
    )
)
_SIGNS = {
    "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "≡": r"\equiv", "→": r"\to", "←": r"\gets",
    "↦": r"\mapsto", "⇒": r"\Rightarrow", "∘": r"\circ", "−": "-", "∞": r"\infty", "∂": r"\partial",
    "∇": r"\nabla", "√": r"\surd", "∈": r"\in", "∑": r"\sum", "∏": r"\prod", "∫": r"\int", "∧": r"\wedge",
    "⋅": r"\cdot", "′": "'", "″": "''", "‖": r"\Vert", "ℝ": r"\mathbb{R}", "ℂ": r"\mathbb{C}",
    "ℚ": r"\mathbb{Q}", "ℤ": r"\mathbb{Z}", "ℕ": r"\mathbb{N}", "ℙ": r"\mathbb{P}", "ħ": r"\hbar",
    "ℓ": r"\ell", "λ": r"\lambda", "Λ": r"\Lambda", "φ": r"\varphi", "ε": r"\varepsilon",
}  # fmt: skip
_LONGEST_WORD = 18


def escaped(text: str) -> str:
    r"""Letters outside ASCII stay as they are; `declarations` teaches them to LaTeX.

    >>> print(escaped("50% of a_1 & <b>"))
    50\% of a\_1 \& \textless{}b\textgreater{}
    """
    words = unicodedata.normalize("NFC", text).split(" ")
    return " ".join(map(_word, words))


def _word(word: str) -> str:
    pieces = []
    for place, character in enumerate(word):
        before, after = word[place - 1 : place], word[place + 1 : place + 2]
        if character == "'" and not (before.isalpha() and after.isalpha()):
            pieces.append(r"\textquotesingle{}")
        else:
            # Two hyphens or two commas would melt into one sign.
            pieces.append(
                _SPECIAL.get(character, character) + "{}" * (character in "-," and after == character)
            )
    # An address or a formula has no hyphenation points.
    if len(word) <= _LONGEST_WORD:
        return "".join(pieces)
    return r"\allowbreak{}".join("".join(pieces[i : i + 4]) for i in range(0, len(pieces), 4))


def declarations(source: str) -> list[str]:
    r"""A line of preamble for each character that pdflatex would stop at. At worst it prints the code.

    >>> print(*declarations("é α"))
    \DeclareUnicodeCharacter{03B1}{\ensuremath{\alpha}}
    """
    unknown = sorted(c for c in set(source) if not c.isascii() and not _BUILT_IN.match(c))
    return [f"\\DeclareUnicodeCharacter{{{ord(c):04X}}}{{{_stand_in(c)}}}" for c in unknown]


def _stand_in(character: str) -> str:
    if character in _SIGNS:
        return f"\\ensuremath{{{_SIGNS[character]}}}"
    kind = unicodedata.decomposition(character).partition(" ")[0]
    parts = unicodedata.normalize("NFKD", character).replace("−", "-")
    base, marks = parts[0], parts[1:]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(base, "")):
        name = greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
        symbol = name_latex(name)
        # The Greek letters that LaTeX lacks look like Latin ones.
        latin = {"Eta": "H", "Rho": "P", "Chi": "X"}.get(name, name[0])
        return f"\\ensuremath{{{symbol}}}" if symbol == f"\\{name}" else latin
    if base.isascii() and all(mark in _ACCENTS for mark in marks):
        text = escaped(base)
        for mark in marks:
            text = f"\\{_ACCENTS[mark]}{{{text}}}"
        script = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}.get(kind)
        return f"{script}{{{text}}}" if script else text
    if base.isascii():
        return escaped("".join(c for c in parts if c.isascii()))
    return f"{{\\tiny[U+{ord(character):04X}]}}\\hspace{{0pt plus 2pt}}"
