"""Reading every configured sensor once a scan, whatever fails."""

from radlogger.sensors.rack import Rack

__all__ = ["Rack"]
