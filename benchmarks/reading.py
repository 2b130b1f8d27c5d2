"""How much of `check` goes to reading and checking the files.

python -m benchmarks.reading [--quick] [FOLDER ...]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from qualplan.fab.synthetic.generator import generate
from qualplan.fab.tables import TABLES
from qualplan.files.writing import write_fab
from qualplan.reading.inspection import inspect_fab


def least_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def measure(path: Path, repeats: int) -> str:
    if errors := inspect_fab(path).errors:
        sys.exit(f"{path}: {errors[0]}")
    command = [sys.executable, "-m", "qualplan", "check", str(path), "--json", "--time-limit", "600"]

    def check() -> None:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode > 1:
            sys.exit(done.stderr)

    reading, checking = least_seconds(lambda: inspect_fab(path), repeats), least_seconds(check, repeats)
    rows = sum(len(getattr(inspect_fab(path).fab, table)) for table in TABLES)
    target = "a small part" if path.name == "a-x10" else "none"
    return (
        f"| {path.name} | {rows:,} | {reading:.2f} | {checking:.2f} | {reading / checking:.0%} | {target} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="How much of `check` goes to reading the files.")
    parser.add_argument("folders", nargs="*", type=Path, help="fabs to use in place of generated ones")
    parser.add_argument("--quick", action="store_true", help="one run of each, and no large fab")
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        generated = {Path(scratch, "a"): 1, Path(scratch, "a.xlsx"): 1}
        generated |= {} if flags.quick else {Path(scratch, "a-x10"): 10}
        for path, scale in () if flags.folders else generated.items():
            write_fab(generate(kind="a", seed=1, scale=scale), path)
        print("| fab | rows | reading (s) | whole `check` (s) | share | target |\n|---|---|---|---|---|---|")
        for path in flags.folders or generated:
            print(measure(path, 1 if flags.quick else 3), flush=True)


if __name__ == "__main__":
    main()
