"""Tables as LaTeX. They need the packages booktabs and longtable, and T1 font encoding."""

import unicodedata
from functools import partial

from .table import Cell, Table

_SPECIAL = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}", "[": "{[}", "]": "{]}", "*": "{*}", "-": "{-}", "\n": "; ",
    "α": r"$\alpha$", "λ": r"$\lambda$", "η": r"$\eta$", "²": r"$^2$", "×": r"$\times$",
    "ε": r"$\varepsilon$",
    "–": "--", "—": "---", "…": r"\dots{}", "€": r"\texteuro{}", "’": "'",
}  # fmt: skip
_NOT_IN_T1 = "ĦħĸĿŀŉŦŧſ"
# XeLaTeX and LuaLaTeX print any character that the font has; pdfLaTeX prints its code instead.
_ANY_CHARACTER = r'\providecommand{\gutpchar}[1]{\ifdefined\Umathchar\symbol{"#1}\else[U+#1]\fi}'
PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,booktabs,longtable}
\usepackage[a4paper,landscape,margin=12mm]{geometry}
"""
WRAP_FROM = 30  # characters
MOST_COLUMNS = 18


def escape(text: str) -> str:
    def letter(one: str) -> str:
        if one in _SPECIAL:
            return _SPECIAL[one]
        if not one.isprintable():
            return " "
        return (
            one if ord(one) < 0x180 and one not in _NOT_IN_T1 else f"\\gutpchar{{{ord(one):04X}}}"
        )

    return "".join(map(letter, unicodedata.normalize("NFC", text)))


def _cell(cell: Cell) -> str:
    return f"\\textbf{{{escape(cell.text)}}}" if cell.bold else escape(cell.text)


def table(source: Table, caption: str, name: str) -> str:
    """A table too wide for a page goes on in further parts, each with the first column.

    Its label is `tab:NAME`, and those of further parts are `tab:NAME-2` and so on.
    """
    count = len(source.header)
    parts = [
        [0, *range(first, min(first + MOST_COLUMNS, count))]
        for first in range(1, count, MOST_COLUMNS)
    ]
    labels = [f"tab:{name}", *(f"tab:{name}-{at + 1}" for at in range(1, len(parts)))]
    return "\n".join([_ANY_CHARACTER, *map(partial(_part, source, caption), labels, parts)])


def _part(source: Table, caption: str, label: str, columns: list[int]) -> str:
    rows = [[row[at] for at in columns] for row in source.cells()]
    kinds = [
        r"p{0.19\linewidth}"
        if max(len(cell.text) for cell in cells) > WRAP_FROM
        else "r"
        if cells[0].numeric
        else "l"
        for cells in zip(*rows, strict=True)
    ] or ["l"] * len(columns)
    header = " & ".join(escape(source.header[at]) for at in columns)
    lines = [
        r"{\footnotesize\setlength{\tabcolsep}{4pt}\setlength{\LTcapwidth}{0.9\linewidth}",
        f"\\begin{{longtable}}{{{''.join(kinds)}}}",
        f"\\caption{{{escape(caption)}}}\\label{{{label}}}\\\\",
        f"\\toprule {header}\\\\ \\midrule \\endfirsthead",
        f"\\toprule {header}\\\\ \\midrule \\endhead",
        r"\bottomrule \endfoot",
        *(" & ".join(map(_cell, row)) + r" \\" for row in rows),
        "\\end{longtable}}\n",
    ]
    return "\n".join(lines)


def document(names: list[str]) -> str:
    """A file that typesets the named tables."""
    inputs = "".join(f"\\input{{{name}}}\n" for name in names)
    return f"{PREAMBLE}\\begin{{document}}\n{inputs}\\end{{document}}\n"
