"""Saves a fab as some planner might: one random but ordinary form."""

import csv
import io
from dataclasses import dataclass
from datetime import date

from openpyxl import Workbook

from qualplan.fab.tables import TABLES

FILE_NAMES = {"periods": "Calendar", "capacity": "Tools", "routes": "Routing", "demand": "Forecast"}
HEADINGS = {"machine": "Tool", "operation": "Step", "product": "SKU", "quantity": "Qty", "state": "Status"}
DAYS = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y/%m/%d", "%d-%b-%y", "serial"]
MONTHS = ["%Y-%m", "%b-%y", "%Y%m", "%B %Y", "%m/%Y", "%d.%m.%Y"]
WEEKS = ["%G-W%V", "%G%V", "WW%V %G", "%d.%m.%Y"]


@dataclass
class Form:
    rng: object

    def __post_init__(self):
        pick = self.rng.choice
        self.workbook = self.rng.random() < 0.25
        self.delimiter = pick(",;\t")
        self.decimal = "." if self.workbook or self.delimiter == "," else pick(".,")
        self.thousands = pick(["", "\xa0", "," if self.decimal == "." else "."])
        self.day = pick(DAYS)
        self.date_order = "mdy" if self.day.startswith("%m") else "dmy"

    def save(self, fab, folder):
        """Returns the path to read."""
        sheets = {
            self.title(name): self.dress(self.table(fab, name)) for name in TABLES if getattr(fab, name)
        }
        if not self.workbook:
            for name, rows in sheets.items():
                (folder / f"{name}.{self.rng.choice(['csv', 'CSV', 'txt'])}").write_bytes(self.encode(rows))
            return folder
        book = Workbook()
        book.active["A1"] = "Notes"
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(folder / "plan.xlsx")
        return folder / "plan.xlsx"

    def chance(self):
        return self.rng.random() < 0.4

    def case(self, text):
        return self.rng.choice([str, str.upper, str.title])(text)

    def title(self, name):
        return self.case(FILE_NAMES.get(name, name) if self.chance() else name.replace("_", " "))

    def table(self, fab, name):
        records = [row._asdict() for row in getattr(fab, name)]
        columns = [column for column in records[0] if any(record[column] is not None for record in records)]
        self.rng.shuffle(columns)
        weekly = (fab.periods[0].end - fab.periods[0].start).days < 10
        spelling = self.rng.choice(WEEKS if weekly else MONTHS)
        spelt = {row.period: row.start.strftime(spelling) for row in fab.periods if name != "periods"}
        if name == "demand" and len(columns) == 3 and self.rng.random() < 0.7:
            return self.wide(fab.demand, spelt)
        if name == "qualifications" and len(columns) == 4 and self.rng.random() < 0.7:
            return self.matrix(fab.qualifications)
        timed = name == "qualifications" and self.chance()
        header = [self.heading(column, timed) for column in columns]
        return [header, *([self.cell(c, record[c], spelt, timed) for c in columns] for record in records)]

    def heading(self, column, timed):
        if timed and column == "throughput":
            return "Process time (min)"
        return self.case(HEADINGS.get(column, column) if self.chance() else column.replace("_", " "))

    def wide(self, demand, spelt):
        quantity = {row[:2]: row.quantity for row in demand}
        products = sorted({row.product for row in demand})
        rows = [[product, *(self.number(quantity.get((product, p))) for p in spelt)] for product in products]
        totals = [
            "Total",
            *(self.number(sum(row.quantity for row in demand if row.period == p)) for p in spelt),
        ]
        return [["Product", *spelt.values()], *rows, *([totals] if self.chance() else [])]

    def matrix(self, pairs):
        entry = {row[:2]: f"{row.state} {self.number(row.throughput) or ''}" for row in pairs}
        operations, machines = (sorted({pair[side] for pair in entry}) for side in (0, 1))
        return [["Operation", *machines], *([o, *(entry.get((o, m)) for m in machines)] for o in operations)]

    def cell(self, column, value, spelt, timed):
        if isinstance(value, date):
            if self.workbook and self.chance():
                return value
            return (value - date(1899, 12, 30)).days if self.day == "serial" else value.strftime(self.day)
        if column == "state":
            return self.case(value.replace("_", " "))
        if isinstance(value, str):
            text = spelt.get(value, value) if column == "period" else value
            return f" {text} " if self.chance() else text
        if value is not None and column == "max_utilization" and self.chance():
            return f"{self.number(round(value * 100, 9))}%"
        return self.number(60 / value if value and timed and column == "throughput" else value)

    def number(self, value):
        if value is None or self.workbook:
            return value
        return f"{value:_.15g}".replace(".", self.decimal).replace("_", self.thousands)

    def dress(self, rows):
        if self.chance():
            rows.insert(self.rng.randint(1, len(rows)), [])
        if self.chance():
            rows = [[None, *row] for row in rows]
        return [["Fab 3, plan für 2027"], [], *rows] if self.chance() else rows

    def encode(self, rows):
        text = io.StringIO()
        quoting = self.rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        ending = self.rng.choice(["\n", "\r\n", "\r"])
        csv.writer(text, delimiter=self.delimiter, quoting=quoting, lineterminator=ending).writerows(rows)
        return text.getvalue().encode(self.rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
