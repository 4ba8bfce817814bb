import os

import pytest

from support.needs import skip_without_wheel


@pytest.fixture(scope="session")
def cache_folder(tmp_path_factory):
    """One for the whole run, so that parallel workers share their look-up tables."""
    base = tmp_path_factory.getbasetemp()
    return (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "atmosphere-cache"


@pytest.fixture(autouse=True)
def temporary_cache(cache_folder, monkeypatch):
    monkeypatch.setenv("RADSTATION_CACHE", str(cache_folder))


@pytest.fixture(scope="session")
def rrtmg():
    import climt

    if not climt.has_fortran_extensions():
        skip_without_wheel("RRTMG")
