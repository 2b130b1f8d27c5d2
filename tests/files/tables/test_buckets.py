"""The calendar's own numbering, other buckets, and times outside the calendar."""

from datetime import date, timedelta

import pytest

from qualplan.files.style import Style


def calendar(first, days, *labels):
    starts = (first + timedelta(days * n) for n in range(len(labels)))
    rows = (f"{label},{s},{s + timedelta(days - 1)}\n" for label, s in zip(labels, starts, strict=True))
    return "period,start,end\n" + "".join(rows)


def demand_of(fab):
    return {row.period: row.quantity for row in fab.demand}


OWN_WEEKS = calendar(date(2026, 12, 28), 7, "2027WW01", "2027WW02")
FISCAL = "period,start,end\nFY27-Q1,2026-10-01,2026-12-31\nFY27-Q2,2027-01-01,2027-03-31\n"
SMALL = "machine,hours\nE1,150\nE2,150\n"


@pytest.mark.parametrize(
    ("periods", "heads"),
    [
        (OWN_WEEKS, "WW01'27,WW02'27"),
        (OWN_WEEKS, "2027-W01,2027-W02"),
        (OWN_WEEKS, "202701,202702"),
        (OWN_WEEKS, "WW1,KW 2"),
        (OWN_WEEKS, "2027년 1주,2027年第2周"),
        (FISCAL, "Q1 2027,2Q27"),
        (FISCAL, "Q1FY27,FY2027 Q2"),
        (FISCAL, "Q1,T2"),
        (FISCAL, "CY26 Q4,CY27 Q1"),
        (calendar(date(2026, 11, 1), 28, "FY27 P01", "FY27 P02"), "P1,P02 FY27"),
    ],
)
def test_the_calendars_own_numbers_win(folder, periods, heads):
    fab = folder.read(periods=periods, capacity=SMALL, demand=f"product,{heads}\nA,100,200\n")
    assert demand_of(fab) == {fab.periods[0].period: 100, fab.periods[1].period: 200}


def test_a_week_past_the_calendars_own_does_not_land_in_an_iso_week(folder):
    periods = calendar(date(2027, 1, 11), 7, "2027WW01", "2027WW02")  # ISO's weeks 2 and 3
    demand = "product,WW01'27,WW02'27,WW03'27\nA,100,200,300\n"
    fab = folder.read(warnings=["outside-calendar"], periods=periods, capacity=SMALL, demand=demand)
    assert demand_of(fab) == {"2027WW01": 100, "2027WW02": 200}


def test_a_fiscal_quarter_is_not_taken_for_the_calendar_years(folder):
    assert folder.error(demand="product,period,qty\nA,FY27 Q1,900\n").code == "unknown-period"


def test_weeks_are_spread_over_months_by_their_days(folder):
    weeks = ["2026-W53", *(f"2027-W{n:02}" for n in range(1, 14))]
    fab = folder.read(demand=f"product,{','.join(weeks)}\nA{',70' * 14}\n")
    assert demand_of(fab) == {"2027-01": 310, "2027-02": 280, "2027-03": 310}


def test_a_month_that_the_weeks_cover_in_part_is_named(folder):
    demand = "product,period,qty,deviation\nA,2027-W08,700,70\nA,2027-W09,1400,7\n"
    fab = folder.read(warnings=["part-of-period"], demand=demand)
    assert [row[1:4] for row in fab.demand] == [("2027-02", 700, 70), ("2027-03", 1400, 7)]


def test_days_a_week_apart_are_the_weeks_that_they_start(folder):
    demand = "product,2027-01-14,2027-01-21,2027-01-28\nA,700,700,700\n"
    fab = folder.read(Style(accept=["part-of-period"]), ["spread-by-days"], demand=demand)
    assert demand_of(fab) == {"2027-01": 1800, "2027-02": 300}


def test_a_quarter_is_spread_with_a_warning(folder):
    fab = folder.read(warnings=["spread-by-days"], demand="product,period,qty\nA,1Q27,900\n")
    assert demand_of(fab) == {"2027-01": 310, "2027-02": 280, "2027-03": 310}


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ("A,2027-01,900\nA,2027-W02,200\n", "unknown-period"),
        ("A,2027-W02,200\nA,WW02 2027,200\n", "duplicate-row"),
        ("A,2027-W02,900\nA,2027-W03,-200\n", "negative-value"),
        ("A,2027-01,900\nA,2072-02,200\n", "unknown-period"),
    ],
)
def test_buckets_that_overlap_repeat_or_lie_far_off_are_refused(folder, rows, code):
    assert folder.error(demand=f"product,period,qty\n{rows}").code == code


@pytest.mark.parametrize(
    "demand",
    [
        "product,Dec-26,Jan-27,Feb-27,Mar-27,Apr-27,Q3 2027\nA,1,1200,950,,1,1\nB,1,,,2500,1,1\n",
        "product,Jan,Feb,Mar,Apr,May\nA,1200,950,,1,1\nB,,,2500,1,1\n",
        "product,period,qty\nA,2027-01,1200\nA,2027-02,950\nB,2027-03,2500\nB,2027-04,1\nB,2027-05,1\n",
        "product,date,qty\nA,2027-01-01,1200\nA,2027-02-01,950\nB,2027-03-01,2500\nB,2027-04-01,1\n",
    ],
)
def test_a_forecast_may_run_past_the_calendar(folder, demand):
    assert folder.reads_as_clean(warnings=["outside-calendar"], demand=demand)
    assert folder.reads_as_clean(Style(accept=["outside-calendar"]), demand=demand)


PAIRS = "operation,machine,state,throughput,expires\netch,E1,qualified,12,{}\nclean,E2,qualified,20,\n"


def test_a_date_that_fits_the_calendar_only_with_the_year_first_is_asked_about(folder):
    rows = PAIRS.format("27.03.31")
    assert (
        "2031-03-27 (--date-order dmy) or 2027-03-31 (--date-order ymd)"
        in folder.error(qualifications=rows).message
    )
    for order, day in (("ymd", date(2027, 3, 31)), ("dmy", date(2031, 3, 27))):
        assert folder.read(Style(date_order=order), qualifications=rows).qualifications[0].expires == day


@pytest.mark.parametrize("order", [None, "ymd"])
def test_a_date_that_fits_only_with_the_day_first_is_read_so(folder, order):
    fab = folder.read(Style(date_order=order), qualifications=PAIRS.format("15.02.27"))
    assert fab.qualifications[0].expires == date(2027, 2, 15)


@pytest.mark.parametrize("form", ["%y.%m.%d", "%y/%m/%d", "%y-%m-%d", "%d.%m.%y"])
def test_a_calendars_dates_settle_where_the_year_stands(folder, form):
    rows = (f"{p.period},{p.start:{form}},{p.end:{form}}\n" for p in folder.read().periods)
    assert folder.reads_as_clean(periods="period,start,end\n" + "".join(rows))
