"""population.csv: all the animals of a frame as one."""

import numpy as np
import pandas as pd

from aquatrack.analysis.scales import Scales
from aquatrack.analysis.summary import is_estimated, ratio
from aquatrack.analysis.zones import Membership

Lights = dict[str, tuple[float, float]]  # pixels, by name


def population_table(steps: pd.DataFrame, inside: Membership, lights: Lights, scales: Scales) -> pd.DataFrame:
    frame = steps["frame"].to_numpy() - 1
    frames = len(scales.times)
    count = np.bincount(frame, minlength=frames)

    def mean(values: np.ndarray) -> np.ndarray:
        return ratio(np.bincount(frame, values, frames), count)

    x, y = steps["x"].to_numpy(), steps["y"].to_numpy()
    across, down = scales.lengths(x, y)
    centre = mean(across), mean(down)
    variances = [
        mean((axis - middle[frame]) ** 2) * ratio(count, count - 1)
        for axis, middle in zip((across, down), centre, strict=True)
    ]
    columns = {
        "frame": np.arange(frames) + 1,
        "time": scales.times,
        "count": count,
        "estimated": np.bincount(frame[is_estimated(steps)], minlength=frames),
        "x": mean(x),
        "y": mean(y),
        "x_error": np.sqrt(ratio(variances[0], count)),
        "y_error": np.sqrt(ratio(variances[1], count)),
        "spread": np.sqrt(variances[0] + variances[1]),
    }
    for name, place in lights.items():
        light = scales.lengths(np.array(place[0]), np.array(place[1]))
        columns[f"distance_to_{name}"] = np.hypot(centre[0] - light[0], centre[1] - light[1])
    return pd.DataFrame(columns | {f"percent_in_{name}": 100 * mean(rows) for name, rows in inside.items()})
