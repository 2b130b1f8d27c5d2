"""Labels that the calendar lacks: outside it, or perhaps one of its periods."""

from datetime import date, timedelta

import pytest
from dateutil.relativedelta import relativedelta

from qualplan.fab.dates.calendar import Calendar
from qualplan.fab.tables import Period, Qualification

STEPS = {"months": relativedelta(months=1), "weeks": timedelta(7), "quarters": relativedelta(months=3)}


def calendar(labels, first=date(2027, 1, 1), step="months"):
    starts = [first + STEPS[step] * t for t in range(len(labels.split(",")) + 1)]
    return Calendar(
        Period(label, starts[t], starts[t + 1] - timedelta(1)) for t, label in enumerate(labels.split(","))
    )


MONTHS = calendar("2027-01,2027-02,2027-03")
FISCAL = calendar("2027-01,2027-02,2027-03", date(2026, 10, 1))


@pytest.mark.parametrize(
    ("periods", "after", "before", "in_doubt"),
    [
        (
            MONTHS,
            "2027-04,2027-4,2028-02,202707,Jul 27,July 2027,07/2027,27-07,2027-Q4,2027-W30,2027-04-01,May",
            "2026-12,2026-02,Dec-26,2026-12-31,Dec",
            "2027-3,2027/03,202703,Mar 27,March,2027-13,2027-00,227-03,20227-03,2027-03-31,2027-W06,2027,x,-",
        ),
        (FISCAL, "2027-04,Jun 27", "2026-12,Aug 26", "2027-2,FY27 P02,Nov 26,Feb 27"),
        (calendar("jan,feb,mar"), "apr,Jul,2027-04,2028-01", "dec,2026-12,2026-02", "Feb,febuary,2027-02"),
        (calendar("nov,dec,jan", date(2026, 11, 1)), "feb", "oct", "Dec,January"),
        (calendar("P1,P2,P3"), "P4,p10", "P0", "p2,P02,2,Q4,2027-02,FY28 P2"),
        (calendar("P12,P1,P2"), "2029-07", "2020-07", "P3,P11"),
        (calendar("FY27 P01,FY27 P02"), "FY27 P03,FY28 P01", "FY26 P12", "FY27 P1,FY27 P14"),
        (
            calendar("2026WW52,2027WW01", date(2026, 12, 21), "weeks"),
            "2027WW02,WW09'27,2027-03",
            "2026WW51",
            "2027-W01,WW01'27,2026WW53,2027WW60,2027-01",
        ),
        (calendar("WW51,WW52,WW01", date(2026, 12, 14), "weeks"), "WW02", "WW50", "WW1,WW53,WW54"),
        (
            calendar("2027Q1,2027Q2", step="quarters"),
            "2027Q3,Q1 2028,2027-08",
            "2026Q4",
            "Q2-27,2027Q5,2027-05",
        ),
        (calendar("2027-01-01,2027-02-01"), "2027-03-01", "2026-12-01", "2027-02-15,2027-02-30,01/03/2027"),
        (calendar("spring,summer", step="quarters"), "2027-09", "2026-09", "autumn,Spring"),
    ],
)
def test_a_label_is_outside_the_calendar_only_beyond_doubt(periods, after, before, in_doubt):
    sides = {True: after, False: before, None: in_doubt}
    expected = {label: side for side, labels in sides.items() for label in labels.split(",")}
    assert {label: (found := periods.outside(label)) and found.after for label in expected} == expected


def test_a_pair_that_expires_after_the_calendar_is_kept_and_any_other_unknown_expiry_loses_it():
    assert [MONTHS.expiry_index(label) for label in ("2027-09", "2027-02", "2026-12", "2027-3")] == [
        3,
        1,
        0,
        0,
    ]


def test_a_label_outside_the_calendar_becomes_its_own_day_or_else_the_day_after_the_calendar():
    pair = Qualification("cut", "E1", "in_progress", ready="2027-05", expires="2027-09")
    assert MONTHS.dated(pair) == pair._replace(ready=date(2027, 5, 16), expires=date(2027, 9, 1))
    assert FISCAL.dated(pair).ready == date(2027, 1, 1)
    assert MONTHS.dated(pair._replace(ready="2027-3")).ready == "2027-3"
