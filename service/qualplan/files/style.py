"""The settings that settle what a file leaves in doubt."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Style:
    """How files are written. What is left out is worked out from each file."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    time_unit: Literal["s", "min", "h"] | None = None  # of process times whose heading names none
    columns: Mapping[str, str] = field(default_factory=dict)  # our column: the file's heading
