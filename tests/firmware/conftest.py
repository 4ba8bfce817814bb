from contextlib import ExitStack

import pytest

from support.station import Station, settings


@pytest.fixture
def make_station(tmp_path):
    """A booted station. Keywords are Station's own, and `changes` to the reference settings."""
    with ExitStack() as stack:

        def make(changes=None, **options):
            station = stack.enter_context(Station(tmp_path, settings(**(changes or {})), **options))
            station.boot(0)
            return station

        yield make


@pytest.fixture
def station(make_station):
    return make_station()
