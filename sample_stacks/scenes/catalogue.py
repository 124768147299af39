"""The named scenes that the tests and the accuracy benchmark share."""

from scenes.dish import Dish
from scenes.ground import Ground
from scenes.tank import Tank

DISHES = {
    "darting larvae": Dish(darting=True, animals=6, frames=200),
    "bright ovals": Dish(dark=False, shape="oval", animals=6, frames=200),
    "identical discs": Dish(shape="round", length=16, animals=6, frames=200, size_ratio=1),
    "heavy noise": Dish(noise=14, contrast=50, shape="oval"),
    "lengths 3 to 1": Dish(size_ratio=3, length=54, size=400, animals=5, shape="oval", frames=200),
    "resting among dust": Dish(resting=1, late=1, clutter=True, animals=5),
    "barely moving": Dish(speed=0.004, shape="oval", clutter=True),
    "lamp and shadows": Dish(lamp=True, shadows=True, clutter=True),
    "one hides": Dish(hidden=(30, 70), shape="oval", clutter=True),
    "8 px long": Dish(length=8, size=200, shape="oval", animals=8, speed=0.25),
    "110 px long": Dish(length=110, size=900, frames=80),
    "30 larvae": Dish(animals=30, size=720, frames=150, length=30),
}

GROUNDS = {
    "grey on gravel": Ground(),
    "slender on gravel": Ground(shape="larva", length=64),
    "black and white halves": Ground("halves", shade=70, shape="larva"),
    "long at rest on gravel": Ground(resting=0.7),
}

TANKS = {
    "full crossing": Tank(crossing=True),
    "equals crossing": Tank(crossing=True, lengths=(70, 70)),
    "one hovers": Tank(hovering=True),
    "slender, lit from the side": Tank(shape="slender", sideways=True, gradient=8),
    "bells without comb rows": Tank(shape="bell", contrast=0.25, sparks=False, lengths=(70, 50)),
    "darker than the water": Tank(shape="lobed", contrast=-0.1, lengths=(90, 75)),
    "small": Tank(lengths=(36, 30, 26), speed=0.03),
    "large": Tank(lengths=(200, 120), size=(720, 960), frames=120),
    "3% contrast": Tank(contrast=0.03),
}
