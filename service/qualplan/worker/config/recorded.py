"""The rules that a worker records in its store, and how a command's own settings go on top of them."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from pydantic import ValidationError

from qualplan.fab.faults import Fault, InputError
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.store.queries.recorded import entry_for
from qualplan.worker.config.rules import Rules
from qualplan.worker.config.settings import Settings


def record_of(settings: Settings) -> dict[str, Any]:
    """An entry for each work center that this worker is limited to, or else one for the whole fab.

    It holds no address and no secret. The version is in it so that an upgrade has everything judged anew.
    """
    own = {name: rules.stated() for name, rules in settings.work_centers.items()}
    entry = {"version": version("qualplan"), "rules": settings.stated()}
    return {
        name: entry | {"work_centers": own if name == WHOLE_FAB else {name: own.get(name, {})}}
        for name in settings.only_work_centers or [WHOLE_FAB]
    }


def rules_in_force(work_center: str, recorded: Mapping[str, Any], local: Settings | None = None) -> Rules:
    """The recorded rules, unless `local` states others. A work center's own rule wins over the fab's."""
    for_fab, own, its_version = entry_for(work_center, recorded)
    if local is not None:
        for_fab, own = for_fab | local.stated(), own | local.work_centers.get(work_center, Rules()).stated()
    try:
        return Rules(**for_fab | own)
    except ValidationError as invalid:
        names = ", ".join(sorted({str(error["loc"][0]) for error in invalid.errors()}))
        message = (
            f"The worker runs version {its_version} with settings that version {version('qualplan')} "
            f"cannot follow: {names}. Use the worker's version."
        )
        raise InputError([Fault("bad-setting", message)]) from None
