"""A document as a complete LaTeX article, for pdflatex with the packages of any basic installation."""

from __future__ import annotations

from collections.abc import Iterable

from polarlab.output.reports.document import (
    MARK,
    Block,
    Code,
    Command,
    Display,
    Document,
    Figure,
    Heading,
    Math,
    Paragraph,
    Reference,
    Span,
    Table,
)
from polarlab.output.reports.latex_text import declarations, escaped

SUFFIX = ".tex"
FIGURE_SUFFIX = ".pdf"

# The size of the type and the margins fix `lines.LINE`.
_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage[utf8]{inputenc}
\usepackage{lmodern,textcomp}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,graphicx,longtable}
\allowdisplaybreaks
\emergencystretch=4em"""


def written(document: Document) -> str:
    title = f"\\begin{{center}}\\Large\\bfseries {escaped(document.title)}\\end{{center}}"
    body, previous = title, None
    for block in document.blocks:
        # An empty line around a display would end the sentence that holds it.
        continues = isinstance(block, Display) or (
            isinstance(previous, Display) and isinstance(block, Paragraph)
        )
        body += ("\n" if continues else "\n\n") + _block(block)
        previous = block
    lines = [f"% {MARK}", _PREAMBLE, *declarations(body), "", r"\begin{document}", "", body, ""]
    return "\n".join([*lines, r"\end{document}", ""])


def aligned(display: Display) -> str:
    body = " \\\\\n".join(f"  {left} &{right}" for left, right in display.lines)
    return f"\\begin{{align*}}\n{body}\n\\end{{align*}}"


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return f"\\subsection*{{{escaped(text)}}}"
        case Paragraph(spans):
            return _spans(spans).rstrip()
        case Display():
            return aligned(block)
        case Command(text):
            return f"\\begin{{quote}}\\raggedright\\small\\ttfamily\n{escaped(text)}\n\\end{{quote}}"
        case Figure(stem, caption, _, width):
            return (
                "\\begin{figure}[!htb]\n\\centering\n"
                f"\\includegraphics[width={width:g}\\linewidth]{{{stem}{FIGURE_SUFFIX}}}\n"
                f"\\caption{{{_spans(caption)}}}\n\\end{{figure}}"
            )
        case Table(columns, rows):
            layout = "".join(
                f">{{\\raggedright\\arraybackslash}}p{{{share:g}\\linewidth}}" if share else "r"
                for _, share in columns
            )
            titles = " & ".join(escaped(title) for title, _ in columns)
            lines = "".join("\\relax " + " & ".join(map(_span, row)) + " \\\\\n" for row in rows)
            return (
                f"{{\\small\\setlength{{\\tabcolsep}}{{4pt}}\n\\begin{{longtable}}{{@{{}}{layout}@{{}}}}\n"
                f"\\toprule\n{titles} \\\\\n\\midrule\n\\endhead\n{lines}\\bottomrule\n\\end{{longtable}}}}"
            )


def _spans(spans: Iterable[Span]) -> str:
    return "".join(map(_span, spans))


def _span(span: Span) -> str:
    match span:
        case Math(latex):
            return f"${latex}$"
        case Code(text) | Reference(text):
            return f"\\texttt{{{escaped(text)}}}"
        case _:
            return escaped(span)
