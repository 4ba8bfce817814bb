import pytest


@pytest.fixture
def without_figures(monkeypatch):
    """Drawing takes most of a small scene's time, so only the tests of the report draw."""
    monkeypatch.setattr("radstation.reporting.Report.figure", lambda *arguments: None)
    for name in ("maps", "sharpening", "beside_tower"):
        monkeypatch.setattr(f"radstation.satellite.figures.{name}", lambda *arguments: None)
