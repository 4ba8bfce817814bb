"""A second, long copy of the records on an SD card, as files of frames.

FAT does not survive every power cut, so nothing depends on the card, and each line has its own checksum.
"""

from radlogger import boards, files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from radlogger.logger import Logger

_RECORDS_PER_FILE = 1440
_RECORDS_BETWEEN_TRIES = 30


class SdCopy:
    def __init__(self, logger: "Logger") -> None:
        self._logger = logger
        self._folder = self._path = ""
        self._wait = 0

    def append(self, frame: bytes) -> None:
        if self._wait:
            self._wait -= 1
            return
        try:
            self._write(frame)
        except OSError:
            self._folder = self._path = ""
            self._wait = _RECORDS_BETWEEN_TRIES
            raise

    def _write(self, frame: bytes) -> None:
        logger = self._logger
        store = logger.store
        if not self._folder:
            self._folder = boards.mount_sd(logger.profile) + "/" + store.log
            files.ensure_folder(self._folder)
        path = "%s/%08d.txt" % (self._folder, store.last - store.last % _RECORDS_PER_FILE)
        with open(path, "ab") as file:
            if path != self._path:  # each file can be read alone
                file.write(logger.config_frame(store.layout.config) or b"")
            file.write(frame)
        self._path = path
