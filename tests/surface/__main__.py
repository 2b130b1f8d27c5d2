"""Regenerate the reference pages, and record additions to the public surface."""

import argparse
import sys

from tests.surface import promises, references

parser = argparse.ArgumentParser(prog="python -m tests.surface", description=__doc__)
parser.add_argument("--forget", action="store_true", help="also drop what is gone: for unreleased parts only")
forget = parser.parse_args().forget

for path, text in references.pages().items():
    path.write_text(text, "utf-8")
current = promises.current()
broken = set() if forget else promises.recorded() - current
promises.SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(current | broken)), "utf-8")
if broken:
    sys.exit("\n".join(["These promises no longer hold:", *sorted(broken)]))
