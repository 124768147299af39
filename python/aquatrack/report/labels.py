"""What the measures are called in figures and sentences."""

import re

LABELS = {
    "mean_speed": "Mean speed ({length}/{time})",
    "max_speed": "Maximum speed ({length}/{time})",
    "distance": "Distance ({length})",
    "reaction_time": "Reaction time ({time})",
    "latency": "Latency ({time})",
    "responded": "Responded (share)",
    "preference_index": "Preference index (-1 to 1)",
    "diffusion_coefficient": "Diffusion coefficient ({length}²/{time})",
    "persistence_time": "Persistence time ({time})",
    "percent_moving": "Time moving (%)",
    "turn_rate": "Turning (°/{time})",
    "bout_rate": "Bouts (1/{time})",
    "mean_bout_duration": "Bout duration ({time})",
    "mean_bout_distance": "Bout distance ({length})",
    "mean_bout_peak_speed": "Peak speed in a bout ({length}/{time})",
    "mean_bout_interval": "Time between bouts ({time})",
    "percent_freezing": "Time freezing (%)",
    "bend_rate": "Beats or bends (cycles/{time})",
    "pulse_rate": "Pulses (1/{time})",
    "mean_neighbour_distance": "Nearest neighbour ({length})",
    "mean_group_distance": "Distance to the others ({length})",
    "polarisation": "Polarisation (0 to 1)",
    "percent_in_contact": "Time in contact (%)",
    "straightness": "Straightness (0 to 1)",
    "mean_wall_distance": "Distance to the wall ({length})",
}
# Of a zone or a light, by how the measure's name begins.
_OF_A_PLACE = {
    "occupancy_": "Time in {place} (%)",
    "approach_": "Approach to {place} (-1 to 1)",
    "distance_in_": "Distance in {place} ({length})",
    "speed_in_": "Speed in {place} ({length}/{time})",
    "entries_to_": "Entries to {place}",
    "latency_to_": "Latency to {place} ({time})",
}
_UNITS = {
    "^time_|duration": "{time}",
    "^percent_": "%",
    "speed": "{length}/{time}",
    "dis(tance|placement)|length": "{length}",
}


def label_of(measure: str, units: str) -> str:
    """With its unit. `units` are such as mm/s."""
    length, time = units.split("/")
    for start, label in _OF_A_PLACE.items():
        if measure.startswith(start):
            return label.format(place=measure.removeprefix(start), length=length, time=time)
    unit = next((f" ({unit})" for pattern, unit in _UNITS.items() if re.search(pattern, measure)), "")
    words = "" if measure in LABELS else measure[:1].upper() + measure[1:].replace("_", " ")
    return words + LABELS.get(measure, unit).format(length=length, time=time)
