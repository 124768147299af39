"""population.csv: all the animals of a frame as one."""

from collections import defaultdict

import numpy as np
import pandas as pd

from aquatrack.measures.summary import is_estimated, ratio
from aquatrack.measures.zones import Membership
from aquatrack.model.regions import Lights
from aquatrack.model.scales import Scales


class Population:
    """Sums for each frame, to which tracks are added a few at a time."""

    def __init__(self, scales: Scales) -> None:
        self._scales = scales
        self.count, self._estimated = np.zeros((2, len(scales.times)), int)
        self._sums: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(scales.times)))
        self._origin = np.zeros((2, len(scales.times)))  # each frame's first place; sums from there lose no digits

    def add(self, steps: pd.DataFrame, inside: Membership) -> None:
        frame, x, y = steps["frame"].to_numpy() - 1, steps["x"].to_numpy(), steps["y"].to_numpy()
        across, down = self._scales.lengths(x, y)
        fresh = np.flatnonzero(self.count[frame] == 0)
        fresh = fresh[np.unique(frame[fresh], return_index=True)[1]]
        self._origin[:, frame[fresh]] = across[fresh], down[fresh]
        across, down = across - self._origin[0, frame], down - self._origin[1, frame]
        np.add.at(self.count, frame, 1)
        np.add.at(self._estimated, frame[is_estimated(steps)], 1)
        values = {"x": x, "y": y, "across": across, "down": down, "across²": across**2, "down²": down**2}
        for name, value in (values | {f"percent_in_{name}": 100.0 * rows for name, rows in inside.items()}).items():
            np.add.at(self._sums[name], frame, value)

    def table(self, lights: Lights) -> pd.DataFrame:
        count, scales = self.count, self._scales
        mean = {name: ratio(sums, count) for name, sums in self._sums.items()}
        variances = [
            np.maximum(mean[f"{axis}²"] - mean[axis] ** 2, 0) * ratio(count, count - 1) for axis in ("across", "down")
        ]
        columns = {
            "frame": np.arange(len(count)) + 1,
            "time": scales.times,
            "count": count,
            "estimated": self._estimated,
            "x": mean["x"],
            "y": mean["y"],
            "x_error": np.sqrt(ratio(variances[0], count)),
            "y_error": np.sqrt(ratio(variances[1], count)),
            "spread": np.sqrt(variances[0] + variances[1]),
        }
        across, down = self._origin[0] + mean["across"], self._origin[1] + mean["down"]
        for name, place in lights.items():
            light = scales.lengths(np.array(place[0]), np.array(place[1]))
            columns[f"distance_to_{name}"] = np.hypot(across - light[0], down - light[1])
        return pd.DataFrame(columns | {name: values for name, values in mean.items() if name.startswith("percent_in_")})
