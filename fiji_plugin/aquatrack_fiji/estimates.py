"""Sizes and a search radius from the stack itself, where wrMTrck's defaults suit only worms."""

from aquatrack_fiji import images, particles
from aquatrack_fiji.linking import pixels_between

_SAMPLED_FRAMES = 20


def typical_size(image):
    """The size of particle that holds the middle of all animal pixels, so that specks do not count."""
    every = len(images.planes(image)) // _SAMPLED_FRAMES + 1
    sizes = sorted(each.pixels for frame in particles.find(image, 2, particles.ANY_SIZE, every) for each in frame)
    remaining = sum(sizes) / 2.0
    for size in sizes:
        remaining -= size
        if remaining <= 0:
            return size
    return 12.0


def search_radius(frames):
    """Half as much again as the quickest ordinary steps, and at least a body's length."""
    steps, lengths = [], []
    for index in range(0, len(frames) - 1, len(frames) // 300 + 1):
        here, there = frames[index], frames[index + 1]
        for particle in here[:50] if there else []:
            nearest = min(there, key=lambda other: pixels_between(particle, other))
            if min(here, key=lambda other: pixels_between(nearest, other)) is particle:
                steps.append(pixels_between(particle, nearest))
                lengths.append(particle.length)
    if not steps:
        return 10.0
    return round(max(1.5 * sorted(steps)[int(0.99 * len(steps))], sorted(lengths)[len(lengths) // 2], 2), 1)
