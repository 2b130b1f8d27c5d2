"""What a spreadsheet shows about its cells besides their values: what is hidden, and what is struck out."""

from dataclasses import dataclass, field
from typing import Literal

from qualplan.files.formats.cells import Cell

Hiding = Literal["filtered", "hidden", "collapsed"]  # by a filter, by hand, or in a closed outline group


@dataclass
class Markup:
    """Rows and columns count from 0."""

    hidden_sheet: bool = False
    hidden_rows: dict[int, Hiding] = field(default_factory=dict)
    hidden_columns: set[int] = field(default_factory=set)
    # By row and column: what is left of a filled cell without its struck text, which is often nothing.
    struck: dict[tuple[int, int], Cell] = field(default_factory=dict)
