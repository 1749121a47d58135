"""A table of a report, as text that any format can lay out."""

from dataclasses import dataclass, field, replace

from tivc_dist.base.amounts import Amount, spelt

NOTHING = "-"


class Bold(str):
    __slots__ = ()


@dataclass
class ReportTable:
    title: str
    header: list[str]
    """Without one, there is only the title and the note."""
    rows: list[list[str]]
    note: str = ""
    text_columns: int = 1
    """How many columns, from the left, hold text and not numbers."""
    groups: list[str] = field(default_factory=list)
    """Headings above the columns that follow the text, one to every three."""

    def cut_to(self, rows: int) -> "ReportTable":
        if len(self.rows) <= rows:
            return self
        rest = f"These are {rows} of {len(self.rows):,} rows. tivc report -o report.html has all."
        return replace(self, rows=self.rows[:rows], note=f"{rest} {self.note}".rstrip())


def number(value: Amount | float | None, digits: int = 0, best: Amount | float | None = None) -> str:
    """Spells a number. Without `digits` it is exact. It is bold if it equals `best`."""
    text = NOTHING if value is None else f"{value:,.{digits}f}" if digits else spelt(value, grouped=True)
    return Bold(text) if value is not None and value == best else text


def marked(text: str, before: str = "", after: str = "") -> str:
    """Adds marks to a text. Bold text stays bold."""
    return type(text)(before + text + after)
