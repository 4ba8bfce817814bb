"""Ld models fitted to one site: the site model for the host, and the small device model for the logger."""

from radstation.sitemodel.fitting import Fitted, fit
from radstation.sitemodel.model_file import device_part
from radstation.sitemodel.replay import device_estimates

__all__ = ["Fitted", "device_estimates", "device_part", "fit"]
