"""The errors of reading. They keep the file, the line and the cause apart, so no code reads their text."""

from tivc_dist.base.errors import InputError


class Refusal(InputError):
    """Whoever knows the file fills in its name."""

    def __init__(self, cause: str, line: int | None = None, file: str = "") -> None:
        super().__init__(cause)
        self.cause, self.line, self.file = cause, line, file

    def __str__(self) -> str:
        where = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else ""]))
        return f"{where}: {self.cause}" if where else self.cause


class Mismatch(Refusal):
    """The input does not have the shape that is being checked. It may have another."""
