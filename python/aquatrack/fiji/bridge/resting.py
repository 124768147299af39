"""Between two commands. The process lives on, so that the next one need not wait for its libraries."""

import gc

from aquatrack.fiji.bridge import experiments, previews, reviews, videos
from aquatrack.fiji.messages import Request
from aquatrack.preprocess import placement


def rest(_request: Request) -> dict:
    """Let go of recordings and of what was kept for a window. A new process loads all the commands by this."""
    for module in (experiments, previews, reviews, videos, placement):
        module.forget()
    gc.collect()
    return {}
