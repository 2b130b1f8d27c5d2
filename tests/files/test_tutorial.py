"""docs/tutorial.md, step by step."""

import re
import shlex

from openpyxl import load_workbook

from tests.support.tools import ROOT

STEP = re.compile(r"^```(sh|csv|text)\n(.*?)^```$|^[^\n]*Change `(\S+)` to `(\S+)`", re.DOTALL | re.MULTILINE)


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_the_tutorial_leads_from_a_spreadsheet_to_a_plan(run, tmp_path):
    sheet, statuses, printed = tmp_path / "my-fab/demand.csv", [], []
    for kind, block, wrong, right in STEP.findall((ROOT / "docs/tutorial.md").read_text()):
        if kind == "sh":
            done = run(*shlex.split(block)[1:])
            statuses.append(done.returncode)
            printed = squeezed(done.stdout + done.stderr)
        elif kind == "text":
            assert [line for line in squeezed(block) if line not in (*printed, "...")] == [], printed
        else:
            sheet.write_text(block or sheet.read_text().replace(wrong, right))
    assert statuses == [0, 2, 0, 1, 0, 0, 0, 0]
    assert load_workbook(tmp_path / "orders.xlsx").active.max_row == 3
    assert "trench-etch" in (tmp_path / "report.html").read_text()
