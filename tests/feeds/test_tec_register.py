"""How snapshots of the TEC register and single TEC changes combine. The stations are made up."""

import json

from gridledger.charges.tnuos.tec import tec_steps
from gridledger.core.facts import FactIndex, Known
from gridledger_events.catalogue import decode
from tests.support.books import NOW, fact


def row(connected, total=None, on=None, *, station="Wind", project="1", built=True):
    total = connected if total is None else total
    return {
        "station": station,
        "project": project,
        "connected_mw": connected,
        "total_mw": total,
        "effective_from": on,
        "built": built,
    }


def register(published, *rows, **more):
    return fact("tec-register.published", at=published, stages=rows, **more)


def steps(*events):
    known = [Known.from_event(decode(it["type"], json.dumps(it)), position) for position, it in enumerate(events)]
    found = tec_steps(FactIndex(known).before(NOW), "Wind")
    return [(str(day), int(mw)) for at, (day, mw) in enumerate(found) if not at or mw != found[at - 1][1]]


FIRST = register("2025-01-10", row(100), row(0, 150, "2025-09-01", built=False))


def test_connected_capacity_holds_from_publication_and_a_total_from_its_date():
    assert steps(FIRST) == [("2025-01-10", 100), ("2025-09-01", 150)]


def test_a_newer_snapshot_moves_a_change():
    newer = register("2025-06-01", row(100), row(0, 150, "2026-05-01", built=False))
    assert steps(FIRST, newer) == steps(newer, FIRST) == [("2025-01-10", 100), ("2026-05-01", 150)]


def test_a_newer_snapshot_withdraws_one_change_and_adds_another():
    assert steps(FIRST, register("2025-06-01", row(100, 80, "2026-04-01"))) == [("2025-01-10", 100), ("2026-04-01", 80)]


def test_a_change_whose_date_has_passed_stands_only_if_the_next_snapshot_bears_it_out():
    assert steps(FIRST, register("2025-10-01", row(150))) == [("2025-01-10", 100), ("2025-09-01", 150)]
    slipped = register("2025-10-01", row(100), row(0, 150, "2026-05-01", built=False))
    assert steps(FIRST, slipped) == [("2025-01-10", 100), ("2026-05-01", 150)]


def test_a_station_that_leaves_the_register_has_no_tec_from_then():
    assert steps(FIRST, register("2025-06-01", row(5, station="Other"))) == [("2025-01-10", 100), ("2025-06-01", 0)]


def test_a_station_whose_row_was_unreadable_keeps_what_the_last_snapshot_said():
    assert steps(FIRST, register("2025-06-01", row(5, station="Other"), unread=["Wind"])) == steps(FIRST)


def test_an_overdue_stage_is_not_used_until_a_fact_settles_it():
    overdue = register("2025-10-01", row(0, 50, "2025-06-01", built=False))
    settled = fact("tec.changed", at="2025-10-05", station="Wind", effective_from="2025-07-01", tec_mw=50)
    assert steps(overdue) == [("2025-10-01", 0)]
    assert steps(overdue, settled) == [("2025-07-01", 50)]


def test_a_name_that_two_projects_share_is_not_used():
    assert steps(register("2025-01-10", row(100), row(0, 900, "2030-01-01", project="2"))) == []


def test_stages_add_up_but_one_still_to_come_does_not_repeat_what_is_connected():
    assert steps(register("2025-01-10", row(25), row(2, 27)))[0][1] == 27
    assert steps(register("2025-01-10", row(210), row(210, 300, "2026-04-01")))[0][1] == 210
