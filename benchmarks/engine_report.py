"""Markdown tables that are printed row by row, and the verdict on each target."""

import math


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    print("|" + "---|" * len(columns), flush=True)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def amount(value: float | None) -> str:
    return "-" if value is None or math.isinf(value) else f"{value:.10g}"


def verdict(met: bool | None) -> str:
    return "not measured" if met is None else "met" if met else "**missed**"


class Scores:
    def __init__(self) -> None:
        self._targets: list[tuple[str, str, bool | None]] = []
        self.contradictions: list[str] = []  # two answers that cannot both be right

    def add(self, target: str, measured: str, met: bool | None) -> None:
        self._targets.append((target, measured, met))

    def add_each(self, target: str, met_by_case: dict[str, bool]) -> None:
        missed = [name for name, met in met_by_case.items() if not met]
        measured = f"{len(met_by_case) - len(missed)} of {len(met_by_case)}"
        if met_by_case:
            self.add(target, measured + (f"; not {', '.join(missed)}" if missed else ""), not missed)
        else:
            self.add(target, "-", None)

    def show(self) -> None:
        heading("Targets", "target", "measured", "verdict")
        for target, measured, met in self._targets:
            row(target, measured, verdict(met))
        for text in self.contradictions:
            print(f"\n**Contradiction:** {text}")
