"""A campaign's tables in LaTeX: a file that compiles alone, and that a paper can \\input."""

from collections.abc import Iterator

from echosola.analysis.campaign.result import Campaign
from echosola.writing.campaign.rounded import Cell, Heading, PrintedTable, printed_tables
from echosola.writing.latex import latex_text

ROWS_PER_PAGE = 36
# \@nodocument is \relax once a document has begun.
_START = r"""% Written by echosola. \input this file in a paper, or give it to pdflatex as it is.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\echosolabegin{}\def\echosolaend{}
\else
  \def\echosolabegin{\documentclass{article}\textwidth19cm\oddsidemargin-1.4cm\textheight24cm
    \topmargin-2cm\begin{document}}\def\echosolaend{\end{document}}
\fi
\echosolabegin
"""


def journal_bytes(result: Campaign) -> bytes:
    floats = [text for table in printed_tables(result) for text in _floats(table)]
    return "\n".join([_START, *floats, "\\echosolaend\n"]).encode("ascii")


def _floats(table: PrintedTable) -> Iterator[str]:
    """A float can't break across pages, so a long table is several."""
    align = "".join("l" if cell.is_text else "c" for cell in table.rows[0])
    units = [f"({latex_text(own.unit)})" if own.unit else "" for own in table.headings]
    for start in range(0, len(table.rows), ROWS_PER_PAGE):
        rows = table.rows[start : start + ROWS_PER_PAGE]
        is_last = start + ROWS_PER_PAGE >= len(table.rows)
        yield "\n".join(
            [
                r"\begin{table*}",
                *[r"\addtocounter{table}{-1}"] * (start > 0),
                rf"\caption{{{'Continued.' if start else latex_text(table.caption)}}}",
                r"\centering\footnotesize\renewcommand{\arraystretch}{1.35}\tabcolsep4pt",
                rf"\begin{{tabular}}{{{align}}}",
                r"\hline\hline",
                _row(list(map(_heading, table.headings))),
                _row(units),
                r"\hline",
                *(_row(list(map(_cell, row))) for row in rows),
                r"\hline",
                r"\end{tabular}",
                *[rf"\par\smallskip\parbox{{0.9\linewidth}}{{{latex_text(table.note)}}}"] * is_last,
                "\\end{table*}\n",
            ]
        )


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heading(heading: Heading) -> str:
    symbol = latex_text(heading.symbol)
    if len(heading.symbol) > 1:
        return symbol
    subscript = rf"_\mathrm{{{heading.subscript}}}" if heading.subscript else ""
    return f"${symbol.strip('$')}{subscript}$"


def _cell(cell: Cell) -> str:
    if cell.is_text:
        return latex_text(cell.value)
    if not cell.value:
        return r"$\cdots$"
    errors = (
        rf"\pm{cell.above}" if cell.above == cell.below else f"^{{+{cell.above}}}_{{-{cell.below}}}"
    )
    formula = cell.value + errors * bool(cell.above)
    if cell.is_quoted:
        return rf"{{\boldmath${formula}$}}"
    return f"$({formula})$" if cell.is_doubtful else f"${formula}$"
