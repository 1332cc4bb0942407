"""An empty 16:9 presentation, whose master and layouts carry the deck's whole look."""

import re
from typing import Any, NamedTuple

from pptx import Presentation
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from pptx.util import Inches, Length

from cbm_core.report.drawing.chart import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY

WIDTH, HEIGHT, MARGIN = 13.333, 7.5, 0.6
INNER = WIDTH - 2 * MARGIN
TITLE, TEXT, CONTENT, FOOTER, NUMBER = 0, 1, 2, 11, 12  # The placeholders' indexes.


class Frame(NamedTuple):
    """A place on a slide, in inches."""

    top: float
    height: float
    left: float = MARGIN
    width: float = INNER

    @property
    def emu(self) -> list[Length]:
        return [Inches(side) for side in (self.left, self.top, self.width, self.height)]


_MASTER = [
    Frame(0.3, 1.0),
    Frame(1.45, 5.35),
    Frame(6.98, 0.35, 10.2, 1.6),
    Frame(6.98, 0.35, width=9.5),
    Frame(6.98, 0.35, 11.9, 0.83),
]
FINDING_CONTENT, BESIDE_TEXT = Frame(2.3, 4.6), Frame(1.45, 5.35, width=7.4)
# Each layout's place in python-pptx's template, and its own boxes with their text sizes.
_LAYOUTS: dict[str, tuple[int, dict[int, tuple[Frame, int]]]] = {
    "Title Slide": (0, {TITLE: (Frame(2.1, 1.7), 42), TEXT: (Frame(3.9, 1.6), 22)}),
    "Title and Content": (1, {}),
    "Finding": (3, {TEXT: (Frame(1.3, 0.98), 15), CONTENT: (FINDING_CONTENT, 18)}),
    "Table and Text": (
        7,
        {
            TITLE: (_MASTER[0], 24),
            TEXT: (Frame(1.45, 5.35, 8.3, 4.4), 16),
            CONTENT: (BESIDE_TEXT, 18),
        },
    ),
    "Title Only": (5, {}),
}


def text_size(layout: str, placeholder: int) -> int:
    boxes = _LAYOUTS[layout][1]
    return boxes[placeholder][1] if placeholder in boxes else 24 if placeholder == TITLE else 18


def empty_deck() -> Any:
    deck: Any = Presentation()
    deck.slide_width, deck.slide_height = Inches(WIDTH), Inches(HEIGHT)
    del deck.element.find(qn("p:sldSz")).attrib["type"]  # It would go on saying 4:3.
    master, layouts = deck.slide_master, list(deck.slide_layouts)
    for shape, box in zip(master.placeholders, _MASTER, strict=True):
        _place(shape, box)
    styles = master.element.find(qn("p:txStyles"))
    title, body = (styles.find(qn(f"p:{name}Style")) for name in ("title", "body"))
    title.replace(title[0], _level(24, BLUE, bold=True))
    for depth, level in enumerate(body):
        level.find(qn("a:defRPr")).set("sz", str(max(1800 - 200 * depth, 1200)))
    _restyle(master.placeholders[3], 10, GREY)
    for name, (place, boxes) in _LAYOUTS.items():
        layout = layouts[place]
        layout.name = name
        for shape in layout.placeholders:
            if (index := shape.placeholder_format.idx) in boxes:
                _place(shape, boxes[index][0])
                _restyle(shape, boxes[index][1], *((BLUE, True) if index == TITLE else (INK,)))
        if len(boxes) > 1 and place:
            layout.element.attrib.pop("type", None)  # It is no longer the stock layout.
    for place in set(range(len(layouts))) - {place for place, _ in _LAYOUTS.values()}:
        deck.slide_layouts.remove(layouts[place])
    theme = master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
    for number, colour in enumerate((BLUE, ORANGE, GREEN, RED, SKY, PINK), start=1):
        accent = rf'(<a:accent{number}>\s*<a:srgbClr val=")\w+'.encode()
        theme._blob = re.sub(accent, rb"\g<1>" + colour[1:].encode(), theme.blob)
    _list_notes_master(deck)
    return deck


def _place(shape: Any, box: Frame) -> None:
    shape.left, shape.top, shape.width, shape.height = box.emu


def _level(size: int, colour: str, bold: bool = False) -> Any:
    return parse_xml(
        f'<a:lvl1pPr {nsdecls("a")} marL="0" indent="0" algn="l"><a:buNone/>'
        f'<a:defRPr sz="{100 * size}" b="{int(bold)}"><a:solidFill><a:srgbClr val="{colour[1:]}"/>'
        '</a:solidFill><a:latin typeface="+mn-lt"/></a:defRPr></a:lvl1pPr>'
    )


def _restyle(shape: Any, size: int, colour: str, bold: bool = False) -> None:
    levels = shape.element.txBody.find(qn("a:lstStyle"))
    levels[:] = [_level(size, colour, bold)]


def _list_notes_master(deck: Any) -> None:
    """python-pptx adds a notes master, but not the entry that tells PowerPoint of it."""
    link = deck.part.relate_to(deck.notes_master.part, RELATIONSHIP_TYPE.NOTES_MASTER)
    item = f'<p:notesMasterId r:id="{link}"/>'
    entry = f"<p:notesMasterIdLst {nsdecls('p', 'r')}>{item}</p:notesMasterIdLst>"
    deck.element.find(qn("p:sldMasterIdLst")).addnext(parse_xml(entry))
