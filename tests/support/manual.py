"""The examples in a page of the manual."""

import re

from tests.support.tools import ROOT


def code_blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```$", (ROOT / "docs" / page).read_text(), re.DOTALL | re.MULTILINE
    )
