"""Threads, memory and time for a job, from the size of its sample."""

from dataclasses import dataclass
from math import ceil

BASE_MB = 600
BYTES_PER_PIXEL = {"ingest": 12, "regions": 16, "segment": 24, "test": 28, "sample": 28}
OTHER_BYTES_PER_PIXEL = 12
# Several times what a core manages, as a job that runs out of time is lost.
PIXELS_PER_MINUTE = 3e7
# Above this many pixels in all, a sample is worth a cluster job and threads of its own.
LARGE_PIXELS = 2**24
MOST_THREADS = 4  # each holds a tile of its own
# From this many new samples on, each is one job. With fewer, a job a step keeps the cores busier.
LEAST_WHOLE_SAMPLES = 10


@dataclass(frozen=True)
class Size:
    pixels: int  # of one frame of one channel
    frames: int = 1
    parts: int = 1
    variants: int = 1

    @property
    def large(self) -> bool:
        return self.parts > 1 or self.pixels * self.frames * self.variants > LARGE_PIXELS

    def memory_mb(self, stage: str) -> int:
        per_pixel = BYTES_PER_PIXEL.get(stage, OTHER_BYTES_PER_PIXEL)
        return BASE_MB + ceil(self.pixels * per_pixel / 1e6)

    def minutes(self, stage: str) -> int:
        if stage == "sample":
            return self.minutes("segment") + self.minutes("test") + self.minutes("view")
        per_part = stage in ("segment", "test")
        passes = self.variants / self.parts if per_part else 1
        return 2 + ceil(self.pixels * self.frames * passes / PIXELS_PER_MINUTE)
