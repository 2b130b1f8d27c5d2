"""The rows that a mapping's `keep` and `drop` leave, with an account of the others."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from qualplan.fab.checks.hints import composed, plain, quoted
from qualplan.fab.faults import Fault
from qualplan.files.formats.cells import text_of
from qualplan.mapping.records import Record, Source
from qualplan.mapping.spec import RowMapping

_MOST_WARNINGS = 10


class Filtered(NamedTuple):
    records: list[Record]
    left_out: dict[str, dict[str, int]]  # rows, for each field and value
    warnings: list[Fault]


class _Rule(NamedTuple):
    key: str  # "keep" or "drop"
    field: str
    values: tuple[str, ...]
    only_with: str | None = None  # it judges only the rows that have this field
    only_without: str | None = None

    def text(self, record: Record) -> str | None:
        """None for a row that it does not judge."""
        if (self.only_with and not record.has(self.only_with)) or (
            self.only_without and record.has(self.only_without)
        ):
            return None
        return text_of(record.cell(self.field))


def _rules(mapping: RowMapping) -> Iterator[_Rule]:
    for field, values in mapping.keep.items():
        instead = mapping.keep_instead.get(field, {})
        yield from (_Rule("keep", other, its, only_with=other) for other, its in instead.items())
        yield _Rule("keep", field, values, only_without=next(iter(instead), None))
    yield from (_Rule("drop", field, values) for field, values in mapping.drop.items())


def unlisted_values(record: Record, mapping: RowMapping) -> list[str]:
    """Of a row that only `keep_instead` has kept. They tell it from the row that `keep` would have taken."""
    texts = ((field, text_of(record.cell(field))) for field in mapping.keep_instead)
    return [text for field, text in texts if _loosely(text) not in map(_loosely, mapping.keep[field])]


def apply_filters(source: Source, mapping: RowMapping) -> Filtered:
    records, left_out, warnings = list(source.records), {}, []
    for rule in _rules(mapping):
        texts = list(map(rule.text, records))
        counts = Counter(text for text in texts if text is not None)
        words = {composed(value).casefold() for value in rule.values}
        listed = {text for text in counts if text.casefold() in words}
        kept = listed if rule.key == "keep" else counts.keys() - listed
        records = [
            record for record, text in zip(records, texts, strict=True) if text is None or text in kept
        ]
        if others := {text: count for text, count in counts.most_common() if text not in kept}:
            left_out[rule.field] = others
        alike = {_loosely(value): value for value in rule.values if value}
        for text in counts:
            if text not in listed and text and (value := alike.get(_loosely(text))):
                message = f"{quoted(text)} is not taken for {quoted(value)}. If it is, add it to {rule.key}."
                warnings.append(Fault("alike-names", message, source.place, None, rule.field, "warning"))
    if source.records and not records:
        message = f"The filters on {' and '.join(left_out)} leave none of its rows."
        warnings.insert(0, Fault("no-rows", message, source.place, severity="warning"))
    return Filtered(records, left_out, warnings[:_MOST_WARNINGS])


def _loosely(text: str) -> str:
    """The same for 0 and 00, and for names that differ in signs only."""
    return plain(text.removesuffix(".0")).lstrip("0")
