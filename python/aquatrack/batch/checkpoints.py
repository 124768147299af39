"""The file in which a recording's detections outlast a stopped run."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager

from aquatrack.chunks.disk_cache import CheckpointFile
from aquatrack.detection.segments import CHECKPOINT
from aquatrack.model.job import Job


@contextmanager
def kept_detections(job: Job, tracking_key: str) -> Iterator[CheckpointFile]:
    """The file goes once the block has finished, or has failed in a way that another try would not mend."""
    recording, key = (hashlib.sha256(ascii(text).encode()).hexdigest()[:16] for text in (job.source.name, tracking_key))
    path = job.out / f".resume-{recording}-{key}"
    for earlier in job.out.glob(f".resume-{recording}-*"):
        if earlier != path or job.settings.redo:
            earlier.unlink()
    cache, is_needed = CheckpointFile.opened(path, CHECKPOINT), False
    try:
        yield cache
    except (KeyboardInterrupt, MemoryError, OSError):
        is_needed = bool(cache.keys())
        raise
    finally:
        cache.close()
        if not is_needed:
            path.unlink(missing_ok=True)
