"""Tables for LaTeX with booktabs, each ready for \\input, and a document with them and the figures."""

import re
from collections.abc import Mapping, Sequence

from hfsp_cli.report.tables.table import Table
from hfsp_cli.report.text import printable

MOST_ON_A_PAGE = 24
MOST_MEASURED = 3
MOST_LETTERS_UPRIGHT = 120  # in a row of a long table

_ESCAPES = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    # In braces, since after a row's \\ a bracket or a star would be taken for its argument.
    | {sign: "{" + sign + "}" for sign in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\textquotedbl{}",
        "`": r"\textasciigrave{}",
        "'": r"\textquotesingle{}",
        "±": r"$\pm$",
        "×": r"$\times$",
        "–": r"\textendash{}",
    }
)
_LIGATURE = re.compile(r"([-,])(?=\1)")
_BEFORE_PERCENT = re.compile(r"(?<=[0-9]) (?=\\%)")
_NEGATIVE = re.compile(r"^-(?=[0-9])")
_BEYOND_PDFLATEX = re.compile("[^\x00-\u0125]")
_CHINESE = re.compile("[\u2e80-\u9fff\uff00-\uffef]")

_PDFLATEX = [r"\usepackage[T1]{fontenc}", r"\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}"]
_XELATEX = [
    r"\usepackage{iftex}\RequireXeTeX % for the names' letters: compile this with xelatex",
    r"\usepackage{fontspec}",
    r"\IfFontExistsTF{DejaVu Serif}{\setmainfont{DejaVu Serif}[Scale=0.85]}{}",
]
_XECJK = [r"\usepackage{xeCJK}", r"\IfFontExistsTF{Noto Serif CJK SC}{\setCJKmainfont{Noto Serif CJK SC}}{}"]


def literal(text: str) -> str:
    return _BEFORE_PERCENT.sub("~", _LIGATURE.sub(r"\1{}", printable(text).translate(_ESCAPES)))


def latex_table(table: Table) -> str:
    """A float; or, where that would not fit a page, a longtable. Either shrinks to the text's width."""
    columns = "l" * table.text_columns + "r" * (len(table.header) - table.text_columns)
    caption = rf"\caption{{{literal(table.title)}}}\label{{tab:hfsp-{table.name}}}"
    head = [r"\toprule", " & ".join(map(literal, table.header)) + r" \\", r"\midrule"]
    body = []
    for number, row in enumerate(table.rows):
        body += [r"\addlinespace"] * (number in table.breaks)
        body.append(" & ".join(_cell(table, number, place) for place in range(len(row))) + r" \\")
    notes = [r"{\footnotesize\centering", *map(literal, table.notes), r"\par}"] if table.notes else []
    if len(table.rows) <= MOST_ON_A_PAGE:
        lines = [
            r"% Needs \usepackage{booktabs}; with graphicx, a wide table shrinks to fit",
            r"\begin{table}[htbp]\centering\small\setlength{\tabcolsep}{4pt}",
            caption + r"\smallskip",
            rf"\sbox0{{\begin{{tabular}}{{{columns}}}",
            *head,
            *body,
            r"\bottomrule",
            r"\end{tabular}}",
            r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi",
            r"\usebox0\par\smallskip",
            *notes,
            r"\end{table}",
        ]
    else:
        # Without this row, the head would stand over its columns only from the second compilation on.
        widest = _widest_row(table)
        lines = [
            r"% Needs \usepackage{booktabs,longtable}",
            rf"{{\def\hfspwidest{{{widest}}}",
            rf"\def\hfspfit#1{{\sbox0{{\begin{{tabular}}{{{columns}}}\hfspwidest\end{{tabular}}}}%",
            r"\ifdim\wd0>\linewidth#1\setlength{\tabcolsep}{2pt}\fi}%",
            r"\small\setlength{\tabcolsep}{4pt}\hfspfit\footnotesize\hfspfit\scriptsize\hfspfit\tiny",
            rf"\begin{{longtable}}{{{columns}}}",
            r"\hfspwidest\kill",
            caption + r"\\",
            *head,
            r"\endfirsthead",
            *head,
            r"\endhead",
            r"\bottomrule",
            r"\endfoot",
            *body,
            r"\end{longtable}}",
            *notes,
        ]
    return "\n".join(lines) + "\n"


def _cell(table: Table, row: int, column: int) -> str:
    text = literal(table.texts[row][column])
    if column >= table.text_columns:
        text = _NEGATIVE.sub("$-$", text)
    return rf"\textbf{{{text}}}" if (row, column) in table.bold else text


def _widest_row(table: Table) -> str:
    """Each column's longest cells, stacked, since only TeX knows which of them is widest."""
    stacks = []
    for column, title in enumerate(table.header):
        cells = dict.fromkeys(_cell(table, row, column) for row in range(len(table.rows)))
        plain = sorted((cell for cell in cells if not cell.startswith(r"\textbf")), key=len)
        bold = sorted((cell for cell in cells if cell.startswith(r"\textbf")), key=len)
        stack = r"\\".join([literal(title), *plain[-MOST_MEASURED:], *bold[-MOST_MEASURED:]])
        stacks.append(rf"\shortstack{{{stack}}}")
    return " &\n".join(stacks)


def _latex_figure(name: str, caption: str) -> str:
    """It is left out where its file is, as after --no-plots."""
    size = r"width=0.9\linewidth,height=0.85\textheight,keepaspectratio"
    return "\n".join(
        [
            rf"\IfFileExists{{{name}.pdf}}{{\begin{{figure}}[H]\centering",
            rf"\includegraphics[{size}]{{{name}.pdf}}",
            rf"\caption{{{literal(caption)}}}\label{{fig:hfsp-{name}}}",
            r"\end{figure}}{}",
        ]
    )


def _input(table: Table) -> str:
    """A longtable can't be scaled, so a wide one lies on its side."""
    command = rf"\input{{{table.name}}}"
    is_wide = len(table.rows) > MOST_ON_A_PAGE and table.width > MOST_LETTERS_UPRIGHT
    return rf"\begin{{landscape}}{command}\end{{landscape}}" if is_wide else command


def latex_document(tables: Sequence[Table], captions: Mapping[str, str], verdict: str) -> str:
    """`captions` holds each figure's, by the name of its file. The long tables come last."""
    figures = list(map(_latex_figure, captions, captions.values()))
    body = "".join([*map(latex_table, tables), *figures])
    fonts = _XELATEX + _XECJK * bool(_CHINESE.search(body)) if _BEYOND_PDFLATEX.search(body) else _PDFLATEX
    lines = [
        r"\documentclass{article}",
        r"\usepackage[a4paper,margin=22mm]{geometry}",
        r"\usepackage{booktabs,graphicx,longtable,pdflscape}",
        *fonts,
        r"% Tables and figures stand in their order, since there is no text to flow around them.",
        r"\usepackage{float}\let\floatingtable\table\renewcommand{\table}[1][]{\floatingtable[H]}",
        r"\begin{document}\sloppy",
        rf"\noindent {literal(verdict)}",
        "",
        *(_input(table) for table in tables if len(table.rows) <= MOST_ON_A_PAGE),
        *figures,
        r"\clearpage",
        *(_input(table) for table in tables if len(table.rows) > MOST_ON_A_PAGE),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"
