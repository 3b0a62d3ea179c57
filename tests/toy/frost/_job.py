import dataclasses

from plumrain.bulk.job import SoundingJob

from ._margin import margin


@dataclasses.dataclass(kw_only=True)
class Frost(SoundingJob):
    dim = "sounding"
    cooling_k: float = 0.0

    def work(self, payload, log):
        soundings = self.reader.bundle(payload, log)
        return {} if soundings is None else {"result": margin(soundings, self.cooling_k)}
