"""Turning what is said of a site into the registrations that the billing rules ask for."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from gridledger.core.errors import listing
from gridledger.feeds.items import build
from gridledger.quotes.sites.inputs import Inputs
from gridledger.quotes.sites.site_list import Listed
from gridledger_events.duos import ConnectionPointRegistered, MpanRegistered
from gridledger_events.duos_schedule import Direction, SchedulePublished
from gridledger_events.envelope import LONG_AGO, Fact
from gridledger_events.mpans import mpan_core, tariff_key

LEAST_LOSS_FACTOR, MOST_LOSS_FACTOR = Decimal("0.5"), Decimal(2)
_HOME_GROUPS = {str(number): f"_{letter}" for number, letter in enumerate("ABCDEFGPNJHKLM", 10)}
"""An MPAN's first two digits are its distributor's. These are the GSP Groups of the fourteen regional ones."""


def register(inputs: Inputs, rows: Sequence[Listed], *, given: Mapping[str, Any]) -> dict[str, Decimal]:
    """Add each row's MPAN and connection point to the facts. `given` stands for what a row does not say.

    Gives the loss factors that were stated, by MPAN. A row that is at fault is rejected.
    """
    schedules = [known.fact for known in inputs.facts().every(SchedulePublished)]
    points: dict[str, dict[str, Any]] = defaultdict(dict)
    registered: set[tuple[object, ...]] = set()
    loss_factors = {}
    for row in sorted(rows, key=lambda row: str(row.fields.get("effective_from", LONG_AGO))):
        try:
            fields = _completed(row.fields, given, schedules)
            mpan = build(MpanRegistered, **_own(MpanRegistered, fields))
            if mpan.about in registered:
                raise ValueError(f"an earlier row has the MPAN {mpan.mpan} too")
            point = _point_with(points[mpan.connection_point], _own(ConnectionPointRegistered, fields))
            site = build(ConnectionPointRegistered, **_own(ConnectionPointRegistered, given) | point)
            if "loss_factor" in fields:
                loss_factors[mpan.mpan] = checked_loss_factor(fields["loss_factor"])
        except ValueError as error:
            inputs.reject(row.origin, error)
            continue
        points[mpan.connection_point] = point
        registered.add(mpan.about)
        inputs.add(mpan)
        inputs.add(site)
        home = _HOME_GROUPS.get(mpan.mpan[:2], site.gsp_group)
        if home != site.gsp_group and "gsp_group" not in row.fields and "gsp_group" not in given:
            inputs.notices.append(
                f"MPAN {mpan.mpan} has the number of GSP Group {home}'s distributor, but is priced on the workbook "
                f"for {site.gsp_group}. Check that it is the right workbook."
            )
    return loss_factors


def checked_loss_factor(factor: Decimal) -> Decimal:
    if not LEAST_LOSS_FACTOR <= factor <= MOST_LOSS_FACTOR:
        raise ValueError(f"a loss factor is from {LEAST_LOSS_FACTOR} to {MOST_LOSS_FACTOR}, such as 1.08, not {factor}")
    return factor


def _completed(
    stated: Mapping[str, Any], given: Mapping[str, Any], schedules: Sequence[SchedulePublished]
) -> dict[str, Any]:
    """A capacity that is given for every site is added last, as another row of the point may state its own."""
    fields = {name: value for name, value in given.items() if name not in ("mic_kva", "mec_kva")} | dict(stated)
    if lacking := [name for name in ("mpan", "tariff_id") if name not in fields]:
        raise ValueError(f"it gives no {lacking[0]}")
    try:
        mpan = mpan_core(fields["mpan"])
    except ValueError as error:
        raise ValueError(f"mpan {error}, but is {fields['mpan']}") from error
    own = _schedules_for(mpan, fields, schedules)
    only_exports = "mec_kva" in {*given, *stated} and "mic_kva" not in {*given, *stated}
    directions = _directions(fields["tariff_id"], own)
    usual = {
        "connection_point": mpan,
        "supplier": "supplier",
        "effective_from": LONG_AGO,
        "direction": directions.pop() if len(directions) == 1 else "export" if only_exports else "import",
    }
    return usual | fields | {"distributor": own[0].distributor, "gsp_group": own[0].gsp_group}


def _schedules_for(
    mpan: str, fields: Mapping[str, Any], schedules: Sequence[SchedulePublished]
) -> list[SchedulePublished]:
    """Those of the one distributor and GSP Group that the site is in."""
    group = fields.get("gsp_group")
    if not (found := [schedule for schedule in schedules if group in (None, schedule.gsp_group)]):
        raise ValueError(f"no workbook is given for GSP Group {group}")
    found = [schedule for schedule in found if schedule.distributor == fields.get("distributor")] or found
    found = [schedule for schedule in found if schedule.gsp_group == _HOME_GROUPS.get(mpan[:2])] or found
    found = [schedule for schedule in found if _directions(fields["tariff_id"], [schedule])] or found
    areas = sorted({f"{schedule.distributor} in {schedule.gsp_group}" for schedule in found})
    if len(areas) > 1:
        raise ValueError(
            f"its charges could be those of {listing(areas)}. Give --gsp-group, or gsp_group and distributor in a list"
        )
    return found


def _directions(tariff_id: str, schedules: Sequence[SchedulePublished]) -> set[Direction]:
    """Those of the tariffs that have this id or name."""
    key = tariff_key(tariff_id)
    tariffs = (tariff for schedule in schedules for tariff in schedule.tariffs)
    return {tariff.direction for tariff in tariffs if key in map(tariff_key, (*tariff.ids, tariff.name))}


def _own(kind: type[Fact], fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if name in kind.model_fields}


def _point_with(earlier: Mapping[str, Any], row: Mapping[str, Any]) -> dict[str, Any]:
    """An empty cell keeps the point's earlier value. An MPAN's last day is not the point's."""
    stated = {name: value for name, value in row.items() if name != "effective_to"}
    clash = [name for name, value in stated.items() if earlier.get(name, value) != value]
    if clash and "effective_from" not in clash:
        raise ValueError(f"an earlier row gives {row['connection_point']} another {listing(clash)}")
    return {**earlier, **stated}
