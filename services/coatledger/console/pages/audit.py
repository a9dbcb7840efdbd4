"""For an auditor: what changed between two times, and the bundle that replays a plant offline."""

from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.background import BackgroundTask
from starlette.responses import FileResponse, Response

from coatledger.bundles.exporting import export_bundle
from coatledger.console.pages.account import instant_typed
from coatledger.console.routing import Pages
from coatledger.console.visit import Visit
from coatledger.contracts.history import Differences, SignedStatement, Statement

pages = Pages()
_LOOK_BACK = timedelta(days=30)


@pages.get("/plants/{plant}/differences")
def differences(visit: Visit) -> Response:
    zone, found = visit.plant.zone, None
    since = visit.query.get("since") or str(visit.today - _LOOK_BACK)
    with visit.attempt():
        until = instant_typed(visit.query["until"], zone) if visit.query.get("until") else None
        until = until if until and visit.was_known(until) else visit.at
        found = visit.api.get(Differences, f"{visit.base}/differences", since=instant_typed(since, zone), until=until)
    return visit.page("differences", found=found, since=since)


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
