"""`--method landmarks`: small discs on one animal, such as a box jellyfish's four rhopalia."""

from aquatrack.detection.methods import About

ABOUT = About("as disc-shaped landmarks, with sparse templates", tracks_are="parts of one animal")
