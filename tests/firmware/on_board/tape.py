"""Runs under MicroPython: a mounted flash that notes every write, so that the power can be cut within any."""

import io

from simulated import flash


class Tape(flash.Flash):
    def __init__(self, blocks):
        disk = io.BytesIO()
        flash.formatted(disk, blocks)
        self._blocks = blocks
        self.restore(disk.getvalue())

    def image(self):
        return self._file.getvalue()

    def restore(self, image):
        super().__init__(io.BytesIO(image), self._blocks)
        self._writes = []
        flash.mount(self)

    def writeblocks(self, block, buffer, offset=0):
        self._writes.append((block * flash.BLOCK_BYTES + offset, bytes(buffer)))
        super().writeblocks(block, buffer, offset)

    def cut_everywhere(self, work, after_boot, stride):
        """Do the work. Then replay it, cut every `stride` bytes, and collect what `after_boot` gives."""
        image, self._writes = bytearray(self.image()), []
        work()
        outcomes, cuts = [], 0
        for address, data in self._writes + [(0, b"")]:
            erasing = len(data) == flash.BLOCK_BYTES
            for length in range(0, len(data) or 1, 1024 if erasing else stride):
                image[address : address + length] = data[:length]
                self.restore(bytes(image))
                outcome, cuts = after_boot(), cuts + 1
                if outcome not in outcomes:
                    outcomes.append(outcome)
            image[address : address + len(data)] = data
        return {"cuts": cuts, "outcomes": outcomes}
