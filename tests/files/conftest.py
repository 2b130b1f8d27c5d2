import subprocess
import sys

import pytest

from qualplan.fab.tables import TABLES
from qualplan.files.style import Style
from qualplan.reading.inspection import inspect_fab

CLEAN = {
    "periods": "period,start,end\n2027-01,2027-01-01,2027-01-31\n2027-02,2027-02-01,2027-02-28\n"
    "2027-03,2027-03-01,2027-03-31\n",
    "capacity": "machine,hours\nE1,600\nE2,500\n",
    "qualifications": "operation,machine,state,throughput\netch,E1,qualified,12\netch,E2,qualifiable,10\n"
    "clean,E2,qualified,20\n",
    "routes": "product,operation,visits\nA,etch,2\nB,clean,1\n",
    "demand": "product,period,quantity\nA,2027-01,1200\nA,2027-02,950\nB,2027-03,2500\n",
}


# Most tests give a row or two of demand, which leaves periods and operations without any.
SHORT = Style(accept=("no-demand", "on-no-route"))


class Folder:
    """A clean little fab, in which a test replaces some files."""

    def __init__(self, path):
        self.path = path

    def write(self, **files):
        self.path.mkdir(exist_ok=True)
        for name, content in (CLEAN | files).items():
            file = self.path / (name if "." in name else f"{name}.csv")
            file.unlink(missing_ok=True)
            if content is not None:
                file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return self.path

    def inspect(self, style=None, **files):
        return inspect_fab(self.write(**files), (style or Style()).over(SHORT))

    def read(self, style=None, warnings=(), **files):
        inspection = self.inspect(style, **files)
        assert [fault.code for fault in inspection.faults] == list(warnings), inspection.faults
        return inspection.fab

    def errors(self, style=None, **files):
        return [(f.code, f.place, f.row, f.column) for f in self.inspect(style, **files).errors]

    def error(self, style=None, **files):
        (fault,) = self.inspect(style, **files).errors
        return fault

    def reads_as_clean(self, style=None, warnings=(), **files):
        fab = self.read(style, warnings, **files)
        clean = Folder(self.path.with_name("clean")).read()
        return all(set(getattr(fab, name)) == set(getattr(clean, name)) for name in TABLES)


@pytest.fixture(autouse=True)
def _no_calendar_has_begun(before_2027):
    pass


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "fab")


@pytest.fixture
def run(tmp_path):
    def run_command(*words):
        command = [sys.executable, "-m", "qualplan", *map(str, words)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return run_command
