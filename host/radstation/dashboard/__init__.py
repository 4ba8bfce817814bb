"""The web pages, the JSON API and the metrics."""

from radstation.dashboard.server import serve

__all__ = ["serve"]
