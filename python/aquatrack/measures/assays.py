"""What an assay adds to a recording's tables once all its tracks are measured: responses, pooling and preference."""

import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.measures.pooling import pooled_occupancy, pooled_periods
from aquatrack.model.job import Period
from aquatrack.model.regions import Region
from aquatrack.settings import Settings
from aquatrack.wording import suggestion

Tables = dict[str, pd.DataFrame]  # by the stem of their file
_RESPONSE = ["latency", "responded"]


def with_responses(tables: Tables) -> Tables:
    """The summary gets the response to the first stimulus, and each stimulus's period the response to that."""
    if "stimuli" not in tables:
        return tables
    stimuli = tables["stimuli"].assign(kind="period")
    first = stimuli.drop_duplicates("track")[["track", *_RESPONSE]]
    return tables | {
        "summary": tables["summary"].merge(first, how="left"),
        "periods": tables["periods"].merge(stimuli[["track", "kind", "period", *_RESPONSE]], how="left"),
    }


def with_periods_pooled(tables: Tables, periods: list[Period]) -> Tables:
    """Periods of one name become one condition."""
    if "periods" not in tables:
        return tables
    return tables | {
        "periods": pooled_periods(tables["periods"], periods),
        "period_occupancy": pooled_occupancy(tables["period_occupancy"], periods),
    }


def compared_zones(settings: Settings, drawn: list[Region], names: list[str]) -> list[str]:
    """The two zones of the preference index: the user's, or the only two that were drawn. Otherwise none."""
    for name in settings.preference:
        if name not in names:
            raise AquaTrackError(f"--preference: there is no zone '{name}'.{suggestion(name, names, 0)}")
    return list(settings.preference) or [zone.name for zone in drawn if len(drawn) == 2]


def with_preference(tables: Tables, zones: list[str]) -> Tables:
    """The time in the first zone less that in the second, over their sum: from 1 to -1."""
    changed = {}
    for name, occupancy, keys in (
        ("summary", "occupancy", ["track"]),
        ("periods", "period_occupancy", ["track", "kind", "period"]),
    ):
        if zones and name in tables:
            times = tables[occupancy].set_index(keys)
            one, other = (times.loc[times["zone"] == zone, "time"] for zone in zones)
            index = ((one - other) / (one + other)).rename("preference_index")
            changed[name] = tables[name].merge(index.reset_index(), how="left")
    return tables | changed
