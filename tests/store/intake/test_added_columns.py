"""Offsets, WIP, ranges and groups on their way into the store."""

import json
from dataclasses import replace
from datetime import date

from qualplan.fab.tables import Route, Wip
from qualplan.messages.sending import snapshot_of, table_events
from qualplan.store.feeds import remedies
from qualplan.store.intake import applying
from qualplan.store.queries.snapshot import stored_fab
from qualplan.store.queries.status import count_rows
from tests.store.building import FAB, TODAY, message, moment, read, send, state
from tests.support.fabs import small_fab

WIP = [{"product": "A", "started": "2020-12-20", "quantity": 30}]


def visits(day, *offsets, **more):
    rows = [{"product": "A", "operation": "cut", "visits": 1, "offset_days": offset} for offset in offsets]
    return message("master.data", day, routes=rows, **more)


def offsets(database):
    return [row.offset_days for row in stored_fab(database).routes if row.product == "A"]


def publish(database, fab, day, **limits):
    bodies = [
        json.loads(e.body) for e in table_events("master.data", snapshot_of(fab), moment(day), **limits)
    ]
    send(database, *(read(body, "master.data") for body in bodies))
    return bodies


def test_the_parts_of_a_message_replace_a_products_visits_together(loaded):
    send(loaded, visits(2, 1, 2))
    send(loaded, visits(3, 40, part={"of": "w", "number": 2, "count": 2}))
    assert offsets(loaded) == [1, 2]
    send(loaded, visits(3, -5, None, part={"of": "w", "number": 1, "count": 2}))
    assert offsets(loaded) == [-5, None, 40]
    assert count_rows(loaded)["routes"] == len(stored_fab(loaded).routes) == 6
    send(loaded, message("master.data", 4, routes=FAB["routes"][:1]))
    assert offsets(loaded) == [None]


def test_visits_that_lost_to_a_later_time_can_be_made_to_count(loaded):
    send(loaded, visits(5, 1, 2, source="erp"))
    send(loaded, visits(3, 7, 8, 9, source="slow"))
    assert offsets(loaded) == [1, 2]
    assert remedies.retime(loaded, "Ann", TODAY, "slow", None).restated == 1
    assert offsets(loaded) == [7, 8, 9]


def test_wip_that_was_dated_ahead_gives_way_to_its_correction(loaded):
    send(loaded, message("wip.update", 2, wip=WIP, source="mes"))
    send(loaded, message("wip.update", 9, id="ahead", mode="replace", wip=[], source="mes"))
    send(loaded, message("wip.update", 3, mode="replace", wip=[WIP[0] | {"quantity": 20}], source="mes"))
    assert stored_fab(loaded).wip == ()
    remedies.retime(loaded, "Ann", TODAY, "mes", None, ids=["ahead"])
    assert stored_fab(loaded).wip == (Wip("A", date(2020, 12, 20), 20),)


def test_a_preview_shows_only_the_visits_that_change(loaded):
    send(loaded, visits(2, 1, 2, 3))
    changes = [change[1:] for change in applying.preview(loaded, visits(3, 1, 9))]
    step = Route("A", "cut", 1)
    assert changes == [
        (step._replace(offset_days=2), step._replace(offset_days=9)),
        (step._replace(offset_days=3), None),
    ]


def test_the_mes_changes_neither_group_nor_upkeep(loaded):
    send(loaded, state(2, "qualifiable", qualification_group="G", upkeep_cost=3))
    unset = {"throughput": None, "qualification_group": None, "upkeep_cost": None}
    others = [row for row in FAB["qualifications"] if row["machine"] != "E2"]
    for update in (
        state(3, "in_progress"),
        message("qualification.state", 4, mode="replace", qualifications=others),
        message("qualification.state", 5, mode="replace", qualifications=FAB["qualifications"]),
        state(6, "held"),
        state(7, "qualified", **unset),
    ):
        send(loaded, update)
        (row,) = (row for row in stored_fab(loaded).qualifications if row.machine == "E2")
        assert (row.qualification_group, row.upkeep_cost) == ("G", 3)


def test_a_published_fab_without_wip_names_no_new_table_and_still_empties_it(database):
    plain = small_fab({"A": [10, 20]})
    publish(database, replace(plain, wip=(Wip("A", date(2026, 12, 1), 5),)), 1)
    assert len(stored_fab(database).wip) == 1
    bodies = publish(database, plain, 2, max_bytes=400)
    assert len(bodies) > 1
    assert not any("wip" in body["data"] for body in bodies)
    assert stored_fab(database).wip == ()


def test_another_senders_snapshot_of_the_other_tables_leaves_the_wip(loaded):
    send(loaded, message("wip.update", 2, wip=WIP))
    send(loaded, message("master.data", 3, mode="replace", lead_times=[], budgets=[], **FAB))
    assert len(stored_fab(loaded).wip) == 1
