"""The SQLite archive. All of the project's SQL is in this package; importing it does not load pandas."""

from radstation.archive.copies import backup
from radstation.archive.database import connect, opened

__all__ = ["backup", "connect", "opened"]
