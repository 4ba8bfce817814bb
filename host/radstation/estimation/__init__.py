"""Ld for any weather record, from a published model or a fitted one."""

from radstation.estimation.run import Estimate, estimate

__all__ = ["Estimate", "estimate"]
