"""What is wrong with an input, and where."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Fault:
    """One problem. `message` says what was found, what is allowed and what to do."""

    code: str  # stable, such as "unknown-machine"
    message: str
    place: str | None = None  # a file, a sheet or a table
    row: int | None = None  # as an editor or spreadsheet numbers it
    column: str | None = None
    severity: Literal["error", "warning"] = "error"
    work_center: str | None = None  # None: the fault is not confined to one

    def __str__(self) -> str:
        line = " ".join(filter(None, [self.place, None if self.row is None else f"row {self.row}"]))
        where = ", ".join(filter(None, [line, self.column]))
        return f"{where}{': ' if where else ''}{self.message} [{self.code}]"


class InputError(ValueError):
    """Bad input, with all of its faults."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        count = len(self.faults)
        head = f"{count} problem{'' if count == 1 else 's'} in the input:"
        return "\n".join([head, *(f"  {fault}" for fault in self.faults)])
