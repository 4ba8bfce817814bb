"""The common style of every report."""

from radstation.reporting.figures import COLOURS, new_figure
from radstation.reporting.page import Report

__all__ = ["COLOURS", "Report", "new_figure"]
