"""A light and dark experiment on two rendered plates, with three doses: python benchmarks/light_and_dark.py FOLDER

It leaves the recordings and the report in FOLDER, and compares the bouts with those that were planted.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "sample_stacks"))
from aquatrack.model.regions import well_name
from scenes.light_and_dark import MM_PER_PX, LightAndDark

_SETTINGS = f"""wells = "8x12"
animals = 1
mm_per_px = {MM_PER_PX}
samples = "samples.csv"
schedule = "schedule.csv"
group_by = "dose"
"""


def main(folder: Path) -> None:
    plates, sheet, planted = folder / "plates", [], []
    for plate in (LightAndDark(seed) for seed in (1, 2)):
        scene, bouts = plate.render()
        if not (file := plates / f"plate{plate.seed}.mp4").exists():
            scene.save(file, plate.fps)
        sheet += [(file.stem, well_name(*well), plate.dose_of(*well)) for well in np.ndindex(8, 12)]
        planted += bouts.tolist()
    pd.DataFrame(sheet, columns=["recording", "arena", "dose"]).to_csv(plates / "samples.csv", index=False)
    (plates / "schedule.csv").write_text("name,start\nlight,0\ndark,30\nlight,60\ndark,90\n")
    (plates / "aquatrack.toml").write_text(_SETTINGS)
    subprocess.run([sys.executable, "-m", "aquatrack", "run", plates, "-o", folder / "results"], check=True)
    summary = pd.read_csv(folder / "results" / "summary.csv")
    print(f"Bouts: {summary['bouts'].sum()} of {sum(planted)}; exact in {(summary['bouts'] == planted).sum()} wells.")
    print(summary[["mean_bout_duration", "mean_bout_distance"]].mean().to_string(), "\nPlanted: 0.4 s and 2.1 mm.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
