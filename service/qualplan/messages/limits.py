"""How large a message may be. The defaults are far above a whole fab in one message."""

from dataclasses import dataclass

MAX_NAME_LENGTH = 200  # characters in an identifier, an id or a source
MAX_TEXT_LENGTH = 2000  # characters in a reason
MAX_PARTS = 1000


@dataclass(frozen=True, kw_only=True)
class Limits:
    max_bytes: int = 32 * 2**20  # of the body as it is delivered
    max_inflated_bytes: int = 64 * 2**20
    max_depth: int = 32  # objects and lists inside each other
    max_rows: int = 500_000  # all tables of one message or part together
    max_future_days: float = 3 * 365  # how far `time` may lie past both the clock and the worker's today
