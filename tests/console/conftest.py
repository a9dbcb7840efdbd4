import pytest

from tests.console.visitors import Site
from tests.support.plants import plant_folder, usage_row


def two_plants(folder):
    site = Site(folder / "store")
    for plant in ("dayton", "reno"):
        site.import_(plant_folder(folder / plant, plant))
    site.post("usage", [usage_row()])
    return site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Holds `dayton`, which has used LOW, and `reno`. A module's tests share it, each with accounts of its own."""
    with two_plants(tmp_path_factory.mktemp("site")) as site:
        yield site
