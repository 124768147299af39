"""bell.csv: a jellyfish's bell, from the landmarks on its rim."""

import numpy as np
import pandas as pd

from aquatrack.measures.kinematics import heading
from aquatrack.model.scales import Scales

_LEAST_PULSE = 0.03  # of the radius


def bell_table(steps: pd.DataFrame, scales: Scales) -> pd.DataFrame:
    """A row for each frame that has every landmark. The offset is from where the relaxed bell is centred."""
    wide = steps.pivot(index="frame", columns="track", values=["x", "y"]).dropna()
    x, y = wide["x"].to_numpy(), wide["y"].to_numpy()
    across, down = scales.lengths(x, y)
    points = across + 1j * down
    centre = points.mean(axis=1)
    radius = np.abs(points - centre[:, None]).mean(axis=1)
    time = scales.times[wide.index.to_numpy() - 1]
    relaxed = centre[radius >= np.quantile(radius, 0.75)]
    offset = centre - complex(np.median(relaxed.real), np.median(relaxed.imag))
    return pd.DataFrame(
        {
            "frame": wide.index.to_numpy(),
            "time": time,
            "x": x.mean(axis=1),
            "y": y.mean(axis=1),
            "radius": radius,
            "contraction_rate": -np.gradient(radius, time),
            "offset": np.abs(offset),
            "offset_direction": heading(offset.real, offset.imag),
        }
    )


def pulses(bell: pd.DataFrame) -> dict[str, float | None]:
    """Contractions that go at least half as deep as the deepest, and how often they come."""
    from scipy.signal import find_peaks

    radius, time = bell["radius"].to_numpy(), bell["time"].to_numpy()
    deepest = find_peaks(-radius, prominence=max(np.ptp(radius) / 2, _LEAST_PULSE * radius.max()))[0]
    rate = (len(deepest) - 1) / float(np.ptp(time[deepest])) if len(deepest) > 1 else None
    return {"pulses": len(deepest), "pulse_rate": rate}
