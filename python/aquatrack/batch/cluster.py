"""`--cluster`: the same jobs on a Dask scheduler's workers, which must see the same files."""

import threading
from contextlib import suppress

from aquatrack.batch.executors import JobTask, in_worker
from aquatrack.chunks.workers import Worker
from aquatrack.errors import AquaTrackError
from aquatrack.model.job import Job, Outcome
from aquatrack.progress import Listener
from aquatrack.version import VERSION

_PATIENCE = 15  # seconds to reach the scheduler
_own = threading.local()


def _on_cluster(task: JobTask, job: Job, version: str) -> Outcome:
    """Each of Dask's threads keeps a process of its own: neither a JVM nor matplotlib can be shared."""
    if version != VERSION:
        return Outcome(job.source.name, f"{job.source.path}: the worker has AquaTrack {VERSION}, not {version}.")
    if missing := [path for path in (job.source.path, job.out) if not path.exists()]:
        return Outcome(job.source.name, f"{missing[0]}: the worker cannot see this. Workers need the same paths.")
    if not (hasattr(_own, "worker") and _own.worker.alive):
        _own.worker = Worker(threads=1)
    return in_worker(_own.worker, task, job, lambda *_: None)


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise AquaTrackError('--cluster needs Dask. In AquaTrack\'s folder: pip install ".[cluster]"') from None
        try:
            where = {"scheduler_file" if address.endswith(".json") else "address": address}
            self._client = Client(**where, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            raise AquaTrackError(f"{address}: no Dask scheduler answers there ({error}).") from None

    def map(self, task: JobTask, jobs: list[Job], listener: Listener) -> list[Outcome]:
        from distributed import as_completed

        futures = {self._client.submit(_on_cluster, task, job, VERSION, pure=False): job for job in jobs}
        outcomes = {}
        for future in as_completed(futures, loop=self._client.loop):
            source = futures[future].source
            try:
                outcomes[source.name] = future.result()
            except Exception as error:  # whatever Dask raises when workers or the scheduler are lost
                outcomes[source.name] = Outcome(source.name, f"{source.path}: the cluster lost it ({error!r}).")
            future.release()  # or a finished job would be done again when its worker dies
            listener.finished(source.name)
        return [outcomes[job.source.name] for job in jobs]

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()
