"""What logger and host must agree on. Every module here runs on both MicroPython and CPython."""

__version__ = "0.1.0"
