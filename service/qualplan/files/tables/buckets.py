"""Figures for other days than a period's: rates, other buckets, and times outside the calendar."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial
from itertools import chain, pairwise
from typing import Any

from qualplan.fab.checks.hints import first_few, if_meant, quoted
from qualplan.fab.checks.rows import misplaced_end
from qualplan.fab.checks.values import REPORTED, Unreadable
from qualplan.fab.tables import RANGE_ENDS
from qualplan.files.formats.cells import text_of
from qualplan.files.layout.frame import Frame
from qualplan.files.tables.hours import general_rows, with_machines_own
from qualplan.files.values.dates import Span
from qualplan.files.values.periods import OtherDays, PeriodFinder, is_one
from qualplan.files.values.spreading import covered_in_part, shares
from qualplan.files.values.units import BY_PERIOD

Values = dict[str, list[Any]]
Pieces = list[tuple[int, float]]  # rows, each with the share of it that goes into a sum
_DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}
_AMOUNTS = (*BY_PERIOD, "hours")
_LONG_WEEKEND = 4  # days
_MOST_NAMED = 24


def to_periods(frame: Frame, values: Values, finder: PeriodFinder) -> Collection[str]:
    """Leaves each row with the amounts of one whole period. Returns the columns that a rate has changed."""
    rates = {name: per for name in _AMOUNTS if name in values and (per := frame.measure_of(name).per)}
    if "hours" in rates and "machine" in values and not finder.has_only(rates["hours"]):
        _one_row_a_period(frame, values, finder)
    if "period" not in values or not finder.extent:
        return ()
    weeks = _read_as_weeks(frame, values, finder)
    changed = {name for name, per in rates.items() if _from_rate(values, name, per, finder)}
    if not weeks:
        _warn_of_inner_days(frame, values, finder)
    if others := {label for label in set(values["period"]) if isinstance(label, OtherDays)}:
        frame.explained_rows.update(frame.rows)
        others -= _leave_out_beyond(frame, values, finder, finder.extent, others)
        if frame.layout.name == "demand" and "quantity" in values and "product" in values:
            _spread(frame, values, finder, others)
        _refuse_by_column(frame, values)
    return changed


def _pick(frame: Frame, values: Values, indexes: Sequence[int]) -> None:
    frame.pick(indexes)
    values.update({name: [column[index] for index in indexes] for name, column in values.items()})


def _one_row_a_period(frame: Frame, values: Values, finder: PeriodFinder) -> None:
    """Hours a week come to other hours in each month, so each period needs a row of its own."""
    periods = values.setdefault("period", [None] * len(frame.rows))
    given = set(zip(values["machine"], periods, strict=True))
    general, hours = general_rows(values), with_machines_own(values, values["hours"])
    added = [(i, label) for m, i in general.items() for label in finder.spans if (m, label) not in given]
    _pick(frame, values, [*range(len(periods)), *(index for index, _ in added)])
    values["period"] = [*periods, *(label for _, label in added)]
    values["hours"] = [h if p else None for h, p in zip(hours, periods, strict=True)] + [
        hours[i] for i, _ in added
    ]


def _from_rate(values: Values, name: str, per: str, finder: PeriodFinder) -> bool:
    def days_of(label: Any) -> int | None:
        span = label.span if isinstance(label, OtherDays) else finder.spans.get(label)
        return span.days if span and not is_one(per, span.days) else None

    days = {label: days_of(label) for label in set(values["period"])}
    values[name] = [
        float(f"{value * count / _DAYS[per]:.15g}")
        if isinstance(value, float) and (count := days[label])
        else value
        for value, label in zip(values[name], values["period"], strict=True)
    ]
    return any(days.values())


def _read_as_weeks(frame: Frame, values: Values, finder: PeriodFinder) -> bool:
    """Days a week apart stand for their weeks, if some period would otherwise have two figures."""
    column = frame.columns.get("period")
    weeks = finder.weeks(column.texts) if column and frame.layout.name == "demand" else {}
    keys = (
        list(zip(*(values[n] for n in ("product", "period", "segment") if n in values), strict=True))
        if weeks
        else []
    )
    if not column or len(set(keys)) == len(keys):
        return False
    labels = {cell: finder.other_days(text_of(cell), span) for cell, span in weeks.items()}
    values["period"] = [labels.get(c, label) for c, label in zip(column.cells, values["period"], strict=True)]
    first = min(weeks, key=weeks.__getitem__)
    _caution(
        frame, "spread-by-days", f"{quoted(text_of(first))} and the like are read as first days of weeks."
    )
    return True


def _warn_of_inner_days(frame: Frame, values: Values, finder: PeriodFinder) -> None:
    column = frame.columns.get("period")
    days = finder.inner_days(column.texts) if column else []
    if inner := sorted(text_of(c) for c, label in finder.match(days).items() if isinstance(label, str)):
        message = (
            f"{quoted(inner[0])} neither starts nor ends a period, and counts wholly for the one it lies in. "
            "If the figures are for other buckets than the calendar's, spread them with a mapping file."
        )
        _caution(frame, "date-inside-period", message)


def _caution(frame: Frame, code: str, message: str, row: int | None = None) -> None:
    frame.log.caution(code, if_meant(code, message), row)


def _leave_out_beyond(
    frame: Frame, values: Values, finder: PeriodFinder, extent: Span, others: set[OtherDays]
) -> set[OtherDays]:
    """A forecast may run on past the calendar. A lone time far from it is likelier a slip, and an error."""
    outside = sorted({label.span for label in others if label.span.gap(extent)}, key=extent.gap)
    is_wide = "period" in frame.columns and frame.columns["period"].headings is not None
    longest, reach, joined = max(span.days for span in finder.spans.values()), extent, set()
    fills_calendar = is_wide and finder.labels <= set(values["period"])
    inside = [label.span for label in others if not label.span.gap(extent)]
    for span in outside:
        near = span.gap(reach) <= _LONG_WEEKEND + longest * (span.days == 1)
        if fills_calendar or near or any(other.gap(span) <= 1 for other in inside):
            joined.add(span)
            reach = Span(min(reach.first, span.first), max(reach.last, span.last))
    gone = {label for label in others if label.span in joined}
    kept = [index for index, label in enumerate(values["period"]) if label not in gone]
    if not gone or not kept or frame.layout.name not in ("demand", "budgets", "capacity"):
        return set()
    indexes = sorted(set(range(len(frame.rows))).difference(kept), key=lambda i: values["period"][i].span)
    names = list(dict.fromkeys(quoted(text_of(frame.columns["period"].cells[index])) for index in indexes))
    rows = [str(number) for number in sorted({frame.rows[index] for index in indexes})]
    where = (
        ""
        if is_wide
        else f", in rows {', '.join(rows[:_MOST_NAMED])}{' and more' * (len(rows) > _MOST_NAMED)}"
    )
    message = (
        f"The figures for {first_few(names, _MOST_NAMED)}{where} are left out, as the calendar covers "
        f"only {extent.first} to {extent.last}. To plan for them, add periods."
    )
    _caution(frame, "outside-calendar", message, frame.header_row if is_wide else int(rows[0]))
    _pick(frame, values, kept)
    return gone


def _spread(frame: Frame, values: Values, finder: PeriodFinder, others: set[OtherDays]) -> None:
    """Shares each amount out over the periods by its days. Buckets that overlap would count demand twice."""
    parts = {
        label: [
            (share.period.period, share.fraction)
            for share in shares(label.span, finder.periods)
            if share.period
        ]
        for label in others
        if label.span.days > 1
    }
    parts = {label: found for label, found in parts.items() if found}
    spans = {label.span for label in parts} | {finder.spans[t] for t in set(values["period"]) & finder.labels}
    if not parts or any(not a.gap(b) for a, b in pairwise(sorted(spans))):
        return
    blank = [None] * len(frame.rows)
    keys = list(zip(values["product"], values.get("segment", blank), values["period"], strict=True))
    pieces: dict[tuple[Any, ...], Pieces] = {}
    seen: Counter[tuple[Any, ...]] = Counter()
    for index, (product, segment, label) in enumerate(keys):
        # A repeated row stays apart, for the checks to report.
        seen[key := (product, segment, label.span if label in parts else label)] += 1
        for period, fraction in parts.get(label, [(label, 1.0)]):
            pieces.setdefault((period, product, segment, seen[key]), []).append((index, fraction))
    for name in values.keys() & set(RANGE_ENDS):  # A sum would hide an end on the wrong side.
        values[name] = list(map(partial(_checked_end, name), values[name], values["quantity"]))
    add_up(frame, values, list(pieces.values()))
    values["period"] = [key[0] for key in pieces]
    frame.log.note("spread over the periods by days")
    shortest = min(span.days for span in finder.spans.values())
    if longer := sorted((o.span, o.text) for o in parts if o.span.days > 1.5 * shortest):
        _caution(
            frame,
            "spread-by-days",
            f"{quoted(longer[0][1])} is spread evenly over its periods, so no peak in it is seen.",
        )
    if partly := covered_in_part(spans, finder.periods):
        first, last = min(spans).first, max(spans).last
        message = (
            f"The forecast runs from {first} to {last}, so it covers only part of "
            f"{' and '.join(map(quoted, partly))}. The other days have no demand."
        )
        _caution(frame, "part-of-period", message)


def _checked_end(name: str, end: Any, quantity: Any) -> Any:
    both = isinstance(end, float) and isinstance(quantity, float)
    return (both and misplaced_end(name, end, quantity)) or end


def add_up(frame: Frame, values: Values, sums: Sequence[Pieces]) -> None:
    """Gives each sum one row, with the amounts of its pieces."""
    amounts = {name: values[name] for name in _AMOUNTS if name in values}
    added = {name: [_added(name, amounts, pieces) for pieces in sums] for name in amounts}
    frame.added_rows.update(frame.rows)
    _pick(frame, values, [_first_bad(amounts, pieces) for pieces in sums])
    values.update(added)


def _first_bad(amounts: Values, pieces: Pieces) -> int:
    """The piece whose place an error should name."""
    blank = (i for i, _ in pieces if amounts["quantity"][i] is None)
    bad = (i for column in amounts.values() for i, _ in pieces if _is_bad(column[i]))
    return next(chain(blank, bad), pieces[0][0])


def _is_bad(amount: Any) -> bool:
    return isinstance(amount, Unreadable) or (amount is not None and amount < 0)


def _added(name: str, amounts: Values, pieces: Pieces) -> Any:
    column = amounts[name]
    if name in RANGE_ENDS:  # A row without demand needs no end, as in the weeks before a launch.
        pieces = [
            (i, share) for i, share in pieces if column[i] is not None or amounts["quantity"][i]
        ] or pieces
    terms = [column[index] for index, _ in pieces]
    if bad := list(filter(_is_bad, terms)):
        return bad[0]
    if None in terms:
        message = "Only some of a period's parts have a value. Give one to all of them, or to none."
        said = any(terms) or (name in RANGE_ENDS and 0 in terms)
        return Unreadable("missing-value", message) if said else None
    return float(f"{sum(column[index] * fraction for index, fraction in pieces):.13g}")


def _refuse_by_column(frame: Frame, values: Values) -> None:
    """Where the period is a heading, one error serves all its rows."""
    headings = frame.columns["period"].headings if "period" in frame.columns else None
    if headings:
        for heading, label in dict(zip(headings, values["period"], strict=True)).items():
            if isinstance(label, OtherDays):
                message = f'{label} To pass it over, set --column "ignore={heading}".'
                frame.log.refuse(label.code, message, frame.header_row, heading)
        values["period"] = [REPORTED if isinstance(label, OtherDays) else label for label in values["period"]]
