"""Tables as CSV, Markdown and LaTeX. In each, users' text stays text."""

import re
from collections.abc import Sequence

from optistrat.files.csv_writer import csv_text
from optistrat.report.comparison.tables import ComparisonTable, Record
from optistrat.report.text.tables import Table
from optistrat.wording import printable

_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]<>|&~$#]")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: "{" + character + "}" for character in "[]*"}  # At the start of a row they would be options.
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\textquotedbl{}",
    }
)


def as_csv(records: Sequence[Record]) -> str:
    """Numbers at full precision, and text that no spreadsheet takes for a formula."""
    return csv_text(list(records[0]), (list(record.values()) for record in records))


def as_markdown(table: Table) -> str:
    """A pipe table with its caption below."""
    headers, *rows = ([markdown_text(cell) for cell in row] for row in table.texts)
    rule = ["---:" if side == "r" else "---" for side in table.align]
    lines = [f"| {' | '.join(row)} |" for row in (headers, rule, *rows)]
    return "\n".join([*lines, "", markdown_text(table.note), ""])


def as_latex(table: ComparisonTable) -> str:
    """A floating table, to be brought in with `\\input`."""
    headers, *rows = (" & ".join(map(_latex_text, row)) + r" \\" for row in table.texts)
    lines = [
        r"% Needs \usepackage{booktabs} and \usepackage[T1]{fontenc}.",
        r"\begin{table}",
        r"\centering\footnotesize",
        rf"\caption{{{_latex_text(table.note)}}}\smallskip",
        rf"\label{{tab:{table.stem}}}",
        rf"\begin{{tabular}}{{{table.align}}}",
        *(r"\toprule", headers, r"\midrule", *rows, r"\bottomrule"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def markdown_text(text: str) -> str:
    """Text that Markdown shows as it is, on one line."""
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", _one_line(text))


def _latex_text(text: str) -> str:
    escaped = _one_line(text).translate(_LATEX)
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # Doubled, these would join into a dash or a quote.


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())
