"""Quality control. Flags stand beside the values and never change them."""

from radstation.quality.checks import Quality, check
from radstation.quality.flags import Finding, Flag

__all__ = ["Finding", "Flag", "Quality", "check"]
