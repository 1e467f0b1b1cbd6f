"""The colours that the terminal, the plots and the pages share."""

import colorsys

# Okabe and Ito's set, which colour-blind readers can tell apart.
SERIES_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c8c8c")
PLAIN_COLOUR = "#a9c3dd"  # of jobs that have no colour of their own
MARK_COLOURS = {
    "setup": "#333333",
    "closed": "#d9d9d9",
    "blocked": "#7a5c00",
    "late": "#d40000",
    "now": "#0040c0",
}
DISTINCT_COLOURS = 40  # after which those of jobs come round again
# The first are picked to be far apart, and from the red of "late" and the grey of "closed".
_FIRST_COLOURS = (
    *("#6fa8e8", "#f5a340", "#5fc46a", "#c79bea", "#f3e45b", "#f79ac0"),
    *("#45c6c0", "#c4986c", "#bfe8ff", "#a9b93a", "#ffd9b8", "#c8f3c0"),
)
_GOLDEN_TURN = 0.381966
_LEAST_LUMA = 0.6


def series_colour(index: int) -> str:
    return SERIES_COLOURS[index % len(SERIES_COLOURS)]


def job_colour(index: int) -> str:
    """Return a job's or family's colour: far from its neighbours', and light enough for black text."""
    index %= DISTINCT_COLOURS
    if index < len(_FIRST_COLOURS):
        return _FIRST_COLOURS[index]
    lightness, saturation = ((0.66, 0.62), (0.80, 0.70), (0.58, 0.48))[index % 3]
    channels = colorsys.hls_to_rgb((0.58 + index * _GOLDEN_TURN) % 1, lightness, saturation)
    luma = colorsys.rgb_to_yiq(*channels)[0]
    white = max(0.0, (_LEAST_LUMA - luma) / (1 - luma))  # blues and purples look darker than the rest
    return "#" + "".join(f"{round((channel + (1 - channel) * white) * 255):02x}" for channel in channels)
