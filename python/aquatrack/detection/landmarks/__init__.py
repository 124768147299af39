"""`--method landmarks`: small discs on one animal, such as a box jellyfish's four rhopalia."""
