"""What the logger has to tell. Events ride in the next record, so they are stored and delivered like data."""

_MAX_EVENTS = 6
_MAX_CHARACTERS = 160
_QUIET_RECORDS = 60


class Journal:
    def __init__(self) -> None:
        self.last_error = self._refusal = ""
        self._events: "list[str]" = []
        self._dropped = 0
        self._recent_errors: "list[str]" = []
        self._records = 0

    def event(self, text: str) -> None:
        if len(self._events) < _MAX_EVENTS:
            self._events.append(_plain(text))
        else:
            self._dropped += 1

    def error(self, text: str) -> None:
        """A lasting fault becomes an event only now and then, or it would fill the log."""
        self.last_error = _plain(text)
        if text not in self._recent_errors and len(self._recent_errors) < _MAX_EVENTS:
            self._recent_errors.append(text)
            self.event(text)

    def refusal(self, text: str) -> None:
        """An error that holds until the next boot, so that no later one hides it."""
        self.error(text)
        self._refusal = self._refusal or self.last_error

    def summary(self) -> str:
        return (
            self._refusal + "; " + self.last_error
            if self._refusal not in ("", self.last_error)
            else self.last_error
        )

    def failure(self, where: str, error: BaseException) -> None:
        self.error("%s: %s %s" % (where, type(error).__name__, error))

    def take(self) -> "list[str]":
        """The events for the record now being made."""
        events, self._events = self._events, []
        if self._dropped:
            events.append("%d more events" % self._dropped)
            self._dropped = 0
        self._records += 1
        if self._records % _QUIET_RECORDS == 0:
            self._recent_errors = []
        return events


def _plain(text: str) -> str:
    # One byte a character keeps a record's size bounded.
    return "".join(
        c if " " <= c <= "~" and c not in '"\\' else "?" for c in text[:_MAX_CHARACTERS].replace('"', "'")
    )
