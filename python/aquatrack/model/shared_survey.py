"""How the animals were best seen in one recording of a rig, for the rig's other recordings to follow."""

from dataclasses import dataclass

from aquatrack.settings import Settings

# An outline is steadiest at about half of a body's contrast, and hardly less so within this factor of that.
_NEAR = 1.2


@dataclass(frozen=True)
class SharedSurvey:
    """The choices that the survey of `recording` made for the threshold method."""

    recording: str
    shape: tuple[int, int]  # a frame's rows and columns
    polarity: str  # dark or bright
    blur: int  # pixels
    threshold: float  # grey levels

    def is_allowed_by(self, settings: Settings) -> bool:
        """Whether the user has chosen nothing else."""
        return settings.polarity in ("auto", self.polarity) and settings.blur in (None, self.blur)

    def is_near(self, threshold: float) -> bool:
        """Whether it can stand in for the threshold that another recording's animals call for."""
        return 1 / _NEAR <= threshold / self.threshold <= _NEAR
