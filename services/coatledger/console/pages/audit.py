"""For an auditor: what changed between two times, and the bundle that replays a plant offline."""

from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.background import BackgroundTask
from starlette.responses import FileResponse, Response

from coatledger.bundles.exporting import export_bundle
from coatledger.console.pages.account import instant_typed
from coatledger.console.pages.imports import known_imports
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.history import Differences, PastImport, SignedStatement, Statement

_LOOK_BACK = timedelta(days=30)


@pages.get("/plants/{plant}/differences")
def differences(visit: Visit) -> Response:
    zone, found = visit.plant.zone, None
    since = visit.query.get("since") or str(visit.today - _LOOK_BACK)
    with visit.attempt():
        until = instant_typed(visit.query["until"], zone) if visit.query.get("until") else None
        is_past = until and datetime.fromisoformat(until) < visit.now
        asked = {"since": instant_typed(since, zone, at_start=True), "until": until if is_past else visit.at}
        found = visit.api.get(Differences, f"{visit.base}/differences", **asked)
    return visit.page("differences", found=found, since=since, stored=_stored_in(visit, found) if found else [])


def _stored_in(visit: Visit, found: Differences) -> list[list[PastImport]]:
    """Every import and entry of that time, whether or not it moved a verdict. The newest come first."""
    since, until = datetime.fromisoformat(found.since), datetime.fromisoformat(found.until)
    within = (
        [part for part in parts if since < datetime.fromisoformat(part.recorded_at) <= until]
        for parts in known_imports(visit).values()
    )
    return list(filter(None, within))[::-1]


@pages.get("/plants/{plant}/bundle")
def bundle(visit: Visit) -> Response:
    signed = visit.get(SignedStatement, f"/plants/{visit.plant.plant}/signed-heads")
    return visit.page("bundle", signed=signed, statement=Statement.model_validate_json(signed.statement))


@pages.get("/plants/{plant}/bundle.zip")
def download_bundle(visit: Visit) -> Response:
    plant, folder = visit.plant.plant, TemporaryDirectory(prefix="coatledger-bundle-")
    target = Path(folder.name) / "bundle.zip"
    try:
        export_bundle(visit.api, plant, target, visit.at)
    except BaseException:
        folder.cleanup()
        raise
    return FileResponse(target, filename=f"{plant}-{visit.today}.zip", background=BackgroundTask(folder.cleanup))
