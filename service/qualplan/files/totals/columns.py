"""Columns that add up the periods or machines beside them."""

from collections.abc import Sequence

from qualplan.fab.checks.hints import plain, quoted
from qualplan.files.layout.frame import Column, Frame, letter
from qualplan.files.totals.sums import (
    Miss,
    Values,
    agree,
    figures_of,
    is_total,
    miss_of,
    tell_of_misses,
    values_of,
)
from qualplan.files.vocabulary import WORDS

_SAMPLE = 9  # rows by which a column's parts are found


def explain_total_columns(frame: Frame, amounts: Sequence[Column]) -> None:
    """A column that adds up all the amounts, or those next to it, says nothing new."""
    others = [column for column in frame.others if column not in amounts and _may_be_total(column)]
    terms = values_of(amounts) if others else []
    for column in others:
        _explain_if_total(frame, column, amounts, terms)


def _may_be_total(column: Column) -> bool:
    """A column of words needs no look at the amounts."""
    return is_total(column.heading) or any(values_of([column])[0])


def _explain_if_total(frame: Frame, column: Column, amounts: Sequence[Column], terms: list[Values]) -> None:
    (values,) = values_of([column], amounts)
    # A matrix's total may count its entries. Any other column passes only as a sum, or a stated average.
    counts = frame.layout.name == "qualifications" and is_total(column.heading)
    only_sum = not counts and plain(column.heading) not in WORDS["averages"]

    def misses(run: slice, rows: Sequence[int]) -> list[Miss]:
        figures = (
            figures_of([t[r] for t in terms[run]], [a.cells[r] for a in amounts[run]], only_sum) for r in rows
        )
        found = (
            miss_of(row, column, values[row] or 0.0, own) for row, own in zip(rows, figures, strict=True)
        )
        return [miss for miss in found if miss]

    given = [row for row, value in enumerate(values) if value is not None]
    sample = [row for row in given if values[row]][:_SAMPLE]
    here = sum(amount.sources < column.sources for amount in amounts)
    runs = [slice(None), *(slice(start, here) for start in range(here - 1))]
    runs += [slice(here, stop) for stop in range(here + 2, len(amounts) + 1)]
    wrong = [sum(not agree(miss.stated, miss.found) for miss in misses(run, sample)) for run in runs]
    if is_total(column.heading) or min(wrong) < len(sample) / 2:
        frame.log.note(f"{quoted(column.heading or letter(column.sources[0]))} skipped as a total")
        tell_of_misses(frame, misses(runs[wrong.index(min(wrong))], given), "columns")
        frame.explain(column)
