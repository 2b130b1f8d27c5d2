"""Rows that have gained columns since their release, and still unpack to their released length."""

from typing import Any, ClassVar, Self


class AddedColumns(tuple[Any, ...]):
    """Comes before a named tuple among a row's bases. An added column is an attribute and not an item.

    Only a filled one is kept on the row, so a row with none is as small as its named tuple, and equals it.
    """

    __slots__ = ()
    _added: ClassVar[tuple[str, ...]]  # each also has a class attribute of None, for a blank cell

    @classmethod
    def _filled(cls, released: tuple[Any, ...], *added: Any) -> Self:
        row = tuple.__new__(cls, released)
        for name, cell in zip(cls._added, added, strict=True):
            if cell is not None:
                object.__setattr__(row, name, cell)
        return row

    def _added_cells(self) -> dict[str, Any]:
        return {name: cell for name in self._added if (cell := getattr(self, name)) is not None}

    def _asdict(self) -> dict[str, Any]:
        """Without the added columns that are blank."""
        return {**super()._asdict(), **self._added_cells()}  # type: ignore[misc]

    def _replace(self, /, **changes: Any) -> Self:
        cells = self._asdict()
        if unknown := sorted(changes.keys() - {*cells, *self._added}):
            raise ValueError(f"Got unexpected field names: {unknown!r}")
        return type(self)(**cells | changes)

    __replace__ = _replace

    def __eq__(self, other: object) -> bool:
        if (same := tuple.__eq__(self, other)) is not True:
            return same
        return self._added_cells() == (other._added_cells() if isinstance(other, AddedColumns) else {})

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A row cannot be changed. Use _replace({name}=...).")

    def __repr__(self) -> str:
        cells = ", ".join(f"{name}={cell!r}" for name, cell in self._asdict().items())
        return f"{type(self).__name__}({cells})"
