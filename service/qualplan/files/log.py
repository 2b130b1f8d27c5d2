"""What the reader has to say about one file or sheet: how it read it, and what is wrong."""

from dataclasses import dataclass, field

from qualplan.fab.checks.findings import Faults
from qualplan.fab.faults import Fault


@dataclass
class Log:
    place: str
    notes: list[str] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def refuse(self, code: str, message: str, row: int | None = None, column: str | None = None) -> None:
        self.faults.add(Fault(code, message, self.place, row, column))

    def caution(self, code: str, message: str, row: int | None = None, column: str | None = None) -> None:
        self.faults.add(Fault(code, message, self.place, row, column, "warning"))
