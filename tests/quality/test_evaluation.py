import numpy as np
import pandas as pd
import pytest

import aquatrack
from scoring import score


def test_by_hand(cli, write):
    truth = write("truth.csv", "frame,track,x,y\n1,1,0,0\n2,1,0,0\n3,1,0,0\n4,1,0,0\n")
    tracks = write("found.csv", "frame,track,x,y\n1,1,3,0\n2,1,0,0\n3,2,0,0\n4,2,9,0\n")
    # A switch, a miss and a false positive in four positions; one track holds the animal for two.
    output = cli("evaluate", tracks, truth, "--radius", 5).split()
    assert output[:9] == ["MOTA", "0.250", "MOTP", "1.000", "px", "IDF1", "0.500", "switches", "1"]


@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_motmetrics(seed):
    rng = np.random.default_rng(seed)
    frame, track = np.indices((40, 5)).reshape(2, -1) + 1
    truth = pd.DataFrame({"frame": frame, "track": track, "x": 6.0 * track, "y": rng.normal(0, 1, 200)})
    tracks = truth.assign(x=truth["x"] + rng.normal(0, 3, 200), track=(track + frame // 15) % 5).sample(
        170, random_state=seed
    )
    ours, theirs = aquatrack.evaluate(tracks, truth, 5), score(tracks, truth, 5)
    assert [ours[name] for name in ("mota", "motp", "idf1", "switches")] == pytest.approx(list(theirs))
