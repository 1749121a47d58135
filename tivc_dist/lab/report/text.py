"""Tables in the terminal, Markdown, LaTeX and CSV. In each, users' names stay text."""

import csv
import io
import re
import sys
import textwrap

from tivc_dist.base.console import printable
from tivc_dist.lab.report.comparison import Comparison
from tivc_dist.lab.report.machines import NOT_RECORDED, Machines
from tivc_dist.lab.report.table import Bold, ReportTable
from tivc_dist.lab.report.targets import success_of, unit_of
from tivc_dist.model.limits import COLUMNS
from tivc_dist.output.writing import spreadsheet_safe

_TEX = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "-": "{-}",
}
_CSV_COLUMNS = (
    "instance solver time_limit step_limit target vertices min avg t_avg runs failed missing lower_bound gap "
    "merged published threads gap_limit stall_limit problem max upper_bound overran untimed "
    "best_known reached par10 cpu software warning budget"
)
"""New columns go at the end, since users' scripts may count them."""
_LONG_TEXT = 45  # characters, beyond which a column would leave the page unless it wraps


def _flat_header(table: ReportTable) -> list[str]:
    above = [""] * table.text_columns + [group for group in table.groups for _ in range(3)]
    return (
        [f"{group} {name}".strip() for group, name in zip(above, table.header, strict=True)]
        if table.groups
        else table.header
    )


def terminal(tables: list[ReportTable]) -> str:
    """Lays tables out as plain text. Nothing is cut or wrapped, so that figures can be copied."""
    blocks = []
    for table in tables:
        rows = [_flat_header(table), *table.rows]
        widths = [min(max(len(printable(row[i])) for row in rows), 60) for i in range(len(table.header))]
        lines = [_strong(table.title)]
        for row in [rows[0], ["-" * width for width in widths], *rows[1:]] if table.header else ():
            cells = [
                printable(text).ljust(width) if i < table.text_columns else printable(text).rjust(width)
                for i, (text, width) in enumerate(zip(row, widths, strict=True))
            ]
            lines.append(
                "  ".join(
                    _strong(cell) if isinstance(text, Bold) else cell
                    for cell, text in zip(cells, row, strict=True)
                ).rstrip()
            )
        note = table.note if sys.stdout.isatty() else table.note.replace(" The best are bold.", "")
        blocks.append(
            "\n".join([*lines, *(line for part in note.splitlines() for line in textwrap.wrap(part, 80))])
        )
    return "\n\n".join(blocks)


def _strong(text: str) -> str:
    return f"\x1b[1m{text}\x1b[0m" if sys.stdout.isatty() else text


def markdown(tables: list[ReportTable]) -> str:
    def cell(text: str) -> str:
        plain = re.sub(r"[\\`*|\[\]~$!]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
        plain = plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return f"**{plain}**" if isinstance(text, Bold) else plain

    blocks = []
    for table in tables:
        rule = ["---" if i < table.text_columns else "---:" for i in range(len(table.header))]
        rows = [list(map(cell, _flat_header(table))), rule, *(list(map(cell, row)) for row in table.rows)]
        blocks += [
            f"## {cell(table.title)}",
            "\n".join(f"| {' | '.join(row)} |" for row in rows if table.header),
            *map(cell, table.note.splitlines()),
        ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _tex(text: str) -> str:
    if magnitude := re.fullmatch(r"10\^(\d+)", text):
        return f"$10^{{{magnitude[1]}}}$"
    plain = re.sub(r"[\\&%$#_{}~^<>|\[*]|-(?=-)", lambda match: _TEX[match[0]], printable(text))
    return f"\\textbf{{{plain}}}" if isinstance(text, Bold) else plain


def latex(tables: list[ReportTable]) -> str:
    lines = [r"% To \input into a manuscript, with \usepackage{booktabs,longtable}."]
    for table in tables:
        if not table.header:
            lines += ["", f"\\paragraph{{{_tex(table.title)}.}}", *map(_tex, table.note.splitlines())]
            continue
        long = [max(len(row[i]) for row in table.rows) > _LONG_TEXT for i in range(table.text_columns)]
        columns = "".join(r"p{0.4\linewidth}" if wraps else "l" for wraps in long) + "r" * (
            len(table.header) - len(long)
        )
        lines += [
            "",
            r"\begingroup"
            + (r"\scriptsize\setlength{\tabcolsep}{2pt}" if len(table.header) > 8 else r"\small"),
        ]
        lines += [
            f"\\begin{{longtable}}{{{columns}}}",
            f"\\caption{{{_tex(f'{table.title}. {table.note}'.strip())}}} \\\\",
        ]
        head = [r"\toprule"]
        if table.groups:
            spans = [f"\\multicolumn{{3}}{{c}}{{{_tex(group)}}}" for group in table.groups]
            head.append(" & ".join([""] * table.text_columns + spans) + r" \\")
        head += [" & ".join(map(_tex, table.header)) + r" \\", r"\midrule"]
        lines += [*head, r"\endfirsthead", *head, r"\endhead"]
        lines += [" & ".join(map(_tex, row)) + r" \\" for row in table.rows]
        lines += [r"\bottomrule", r"\end{longtable}", r"\endgroup"]
    return "\n".join(lines) + "\n"


def tidy_csv(comparisons: list[Comparison], machines: Machines) -> str:
    """Returns one row for each set of limits, instance and solver, with plain numbers."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys([*_CSV_COLUMNS.split(), *COLUMNS.values()])))
    writer.writeheader()
    for comparison in comparisons:
        limits, question = comparison.limits, comparison.question
        common = {
            "problem": question.name,
            **limits.columns,
            "threads": limits.cores,
            "software": spreadsheet_safe(machines.software),
            "warning": machines.warning,
        }
        for line in comparison.lines:
            bound, published = line.bound, line.published
            facts = {
                "instance": spreadsheet_safe(line.name),
                "vertices": line.vertices,
                "merged": line.merged,
                "target": line.target if comparison.to_best_known else limits.target,
                "best_known": line.known,
                "budget": line.budget,
            }
            for label, cell in line.cells.items():
                figures = {
                    "solver": spreadsheet_safe(label),
                    comparison.best_word.lower(): cell.best,
                    "avg": cell.mean("cost"),
                    "t_avg": cell.mean("time_to_best"),
                    "runs": len(cell.runs),
                    "failed": len(cell.failed),
                    "missing": cell.missing,
                    "gap": None if cell.best is None or bound is None else abs(cell.best - bound),
                    "published": published.get(label, min(published.values(), default=None)),
                    "overran": len(cell.overruns),
                    "untimed": len(cell.untimed),
                    "cpu": spreadsheet_safe(
                        "; ".join(sorted({run["cpu"] or NOT_RECORDED for run in cell.runs}))
                    ),
                }
                if line.target is not None:
                    success = success_of(cell, line.target, unit_of(comparison))
                    figures |= {"reached": success.reached, "par10": success.par10}
                writer.writerow(common | facts | question.bounds(bound) | figures)
    return text.getvalue()
