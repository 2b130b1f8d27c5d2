import json
import sys
from itertools import count
from typing import NamedTuple

import pytest

from qualplan.cli.main import main
from qualplan.fab.tables import Fab
from qualplan.files.writing import write_fab


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def folder_of(tmp_path):
    numbers = count()

    def write(fab):
        folder = tmp_path / f"fab-{next(numbers)}"
        write_fab(fab, folder)
        return folder

    return write


@pytest.fixture
def qualplan(monkeypatch, capsys, folder_of):
    """The command, in this process so that its solver stays warm. A `Fab` stands for its folder."""

    def run(*arguments):
        words = [str(folder_of(word) if isinstance(word, Fab) else word) for word in arguments]
        monkeypatch.setattr(sys, "argv", ["qualplan", *words])
        with pytest.raises(SystemExit) as ending:
            main()
        return Ended(ending.value.code, *capsys.readouterr())

    return run
