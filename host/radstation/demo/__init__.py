"""The whole flow on simulated hardware."""

from radstation.demo.flow import run

__all__ = ["run"]
