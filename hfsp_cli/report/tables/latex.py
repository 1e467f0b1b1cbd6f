"""Tables for LaTeX with booktabs, each ready for \\input, and a document with them and the figures."""

import re
from collections.abc import Mapping, Sequence

from hfsp_cli.report.tables.table import Table
from hfsp_cli.report.text import printable

MOST_ROWS_ON_A_PAGE = 24
MOST_CELLS_MEASURED = 3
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


def _escaped(text: str) -> str:
    return _BEFORE_PERCENT.sub("~", _LIGATURE.sub(r"\1{}", printable(text).translate(_ESCAPES)))


def latex_table(table: Table) -> str:
    """Return a table as a float, or as a longtable if it is too long. Either shrinks to the text's width."""
    columns = "l" * table.text_columns + "r" * (len(table.header) - table.text_columns)
    caption = rf"\caption{{{_escaped(table.title)}}}\label{{tab:hfsp-{table.name}}}"
    head = [r"\toprule", " & ".join(map(_escaped, table.header)) + r" \\", r"\midrule"]
    body = []
    for number, row in enumerate(table.rows):
        body += [r"\addlinespace"] * (number in table.breaks)
        body.append(" & ".join(_latex_cell(table, number, place) for place in range(len(row))) + r" \\")
    notes = [r"{\footnotesize\centering", *map(_escaped, table.notes), r"\par}"] if table.notes else []
    if len(table.rows) <= MOST_ROWS_ON_A_PAGE:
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


def _latex_cell(table: Table, row: int, column: int) -> str:
    text = _escaped(table.texts[row][column])
    if column >= table.text_columns:
        text = _NEGATIVE.sub("$-$", text)
    return rf"\textbf{{{text}}}" if (row, column) in table.bold else text


def _widest_row(table: Table) -> str:
    """Return a row with each column's longest cells stacked, since only TeX knows which is widest."""
    stacks = []
    for column, title in enumerate(table.header):
        cells = dict.fromkeys(_latex_cell(table, row, column) for row in range(len(table.rows)))
        plain = sorted((cell for cell in cells if not cell.startswith(r"\textbf")), key=len)
        bold = sorted((cell for cell in cells if cell.startswith(r"\textbf")), key=len)
        stack = r"\\".join([_escaped(title), *plain[-MOST_CELLS_MEASURED:], *bold[-MOST_CELLS_MEASURED:]])
        stacks.append(rf"\shortstack{{{stack}}}")
    return " &\n".join(stacks)


def _latex_figure(name: str, caption: str) -> str:
    """Return a figure environment that is skipped where its file is missing, as after --no-plots."""
    size = r"width=0.9\linewidth,height=0.85\textheight,keepaspectratio"
    return "\n".join(
        [
            rf"\IfFileExists{{{name}.pdf}}{{\begin{{figure}}[H]\centering",
            rf"\includegraphics[{size}]{{{name}.pdf}}",
            rf"\caption{{{_escaped(caption)}}}\label{{fig:hfsp-{name}}}",
            r"\end{figure}}{}",
        ]
    )


def _input_command(table: Table) -> str:
    """Return the command that inputs a table. A longtable can't be scaled, so a wide one lies on its side."""
    command = rf"\input{{{table.name}}}"
    is_wide = len(table.rows) > MOST_ROWS_ON_A_PAGE and table.width > MOST_LETTERS_UPRIGHT
    return rf"\begin{{landscape}}{command}\end{{landscape}}" if is_wide else command


def latex_document(tables: Sequence[Table], captions: Mapping[str, str], verdict: str) -> str:
    """Return a document of the verdict, the tables (long ones last), and the figures with these captions."""
    figures = [_latex_figure(file_name, caption) for file_name, caption in captions.items()]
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
        rf"\noindent {_escaped(verdict)}",
        "",
        *(_input_command(table) for table in tables if len(table.rows) <= MOST_ROWS_ON_A_PAGE),
        *figures,
        r"\clearpage",
        *(_input_command(table) for table in tables if len(table.rows) > MOST_ROWS_ON_A_PAGE),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"
