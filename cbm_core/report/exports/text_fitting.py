"""How much room text takes on a slide. PowerPoint shrinks text to fit only once it is edited."""

import textwrap
from collections.abc import Sequence

SMALLEST = 11  # Points. Less cannot be read in a meeting.
# Of Calibri and its stand-ins, in ems: a letter's mean width, with some to spare, and a line.
_LETTER, _LINE = 0.53, 1.2
_PARAGRAPH_GAP = 0.35  # In lines.
_INSET, _TOP_AND_BOTTOM = 0.2, 0.1  # Inches.


def height_of(lines: Sequence[str], width: float, size: float) -> float:
    """In inches, as the width is."""
    letters = max(int((width - _INSET) * 72 / (_LETTER * size)), 1)
    count = sum(len(textwrap.wrap(line, letters)) or 1 for line in lines)
    return (count + _PARAGRAPH_GAP * (len(lines) - 1)) * _LINE * size / 72 + _TOP_AND_BOTTOM


def fitted(
    lines: Sequence[str], width: float, height: float, largest: int
) -> tuple[list[str], int]:
    """The largest size at which the text fits. If there is none, its end is cut."""
    kept = list(lines)
    for size in range(largest, SMALLEST, -1):
        if height_of(kept, width, size) <= height:
            return kept, size
    while height_of(kept, width, SMALLEST) > height:
        last = kept.pop()
        if len(last) > 20:
            kept.append(f"{last[: int(0.9 * len(last)) - 1]}…")
    return kept, SMALLEST


def row_height(cells: Sequence[str], widths: Sequence[float], size: int) -> float:
    return max(height_of([text], width, size) for text, width in zip(cells, widths, strict=True))
