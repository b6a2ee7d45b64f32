"""What the figures share."""

from matplotlib.axes import Axes

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GREY, LIGHT_GREY = "#777777", "#DDDDDD"


def prepared(ax: Axes | None, height: float = 4.2) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt  # a report draws without it, and without a screen

        _, ax = plt.subplots(figsize=(6.4, height), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def colour_of(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def plain(text: str) -> str:
    """Keeps Matplotlib from reading a user's names as mathematics."""
    return text.replace("$", r"\$")
