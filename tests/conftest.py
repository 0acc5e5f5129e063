import pytest
from files import ROOT, Site
from hypothesis import HealthCheck, settings

SHARED = ROOT.parent / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    if not (SHARED / "data").is_dir():
        pytest.skip("the real scenes in ../shared/data are absent")
    return SHARED / "data"


@pytest.fixture(scope="session")
def shared_sensors():
    if not (SHARED / "sensors").is_dir():
        pytest.skip("the samples in ../shared/sensors are absent")
    return SHARED / "sensors"


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture(scope="session")
def clean_map(tmp_path_factory):
    """What ``site.classify()`` gives from clean inputs."""
    return Site(tmp_path_factory.mktemp("clean")).classify().map
