"""Read a PDF with PDFium, which had no part in binding it, and find the faults of its layout.

python -m tests.book.paper FILE    # lists them for a whole book
"""

import ctypes
import re
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pypdfium2
from pypdfium2 import raw

LEFT, RIGHT, BOTTOM, TOP = 75, 520, 70, 770  # the text area, in points


@dataclass
class Link:
    """It leads to `address`, or else to the height `top` on the page of index `page`."""

    text: str
    height: float
    address: str = ""
    page: int | None = None
    top: float = 0


class Sheet:
    def __init__(self, document, index):
        self.document, self.index, self.page = document, index, document[index]
        self.folio, self.letters = document.get_page_label(index), self.page.get_textpage()
        self.text = self.within(BOTTOM, TOP + 3)
        self.head, self.foot = self.within(TOP + 10, 842), self.within(0, BOTTOM - 8)
        self.pictures = [each.get_bounds() for each in self.objects(raw.FPDF_PAGEOBJ_IMAGE)]

    def objects(self, kind):
        return list(self.page.get_objects([kind], max_depth=1))

    def within(self, bottom, top, left=0, right=600):
        return " ".join(self.letters.get_text_bounded(left, bottom, right, top).split())

    def links(self):
        position, link = ctypes.c_int(0), raw.FPDF_LINK()
        while raw.FPDFLink_Enumerate(self.page, position, link):
            box = raw.FS_RECTF()
            raw.FPDFLink_GetAnnotRect(link, box)
            text = self.within(box.bottom + 2, box.top - 2, box.left + 1, box.right - 1)
            if destination := raw.FPDFLink_GetDest(self.document, link):
                flags, (x, y, zoom) = [ctypes.c_int() for _ in "xyz"], map(raw.FS_FLOAT, [0] * 3)
                raw.FPDFDest_GetLocationInPage(destination, *flags, x, y, zoom)
                page = raw.FPDFDest_GetDestPageIndex(self.document, destination)
                yield Link(text, box.top, page=page, top=y.value)
            else:
                address = ctypes.create_string_buffer(2000)
                action = raw.FPDFLink_GetAction(link)
                raw.FPDFAction_GetURIPath(self.document, action, address, len(address))
                yield Link(text, box.top, address.value.decode())

    @cached_property
    def runs(self):
        """The box of each letter or run of letters, less the running head and the page number."""
        boxes = map(self.letters.get_rect, range(self.letters.count_rects()))
        return [box for box in boxes if box[3] > BOTTOM - 8 and box[1] < TOP + 10]

    def words_in(self, box):
        return any(map(str.isalnum, self.letters.get_text_bounded(*box)))

    @cached_property
    def lowest(self):
        return min((box[1] for box in self.runs + self.pictures), default=TOP)

    def filled(self):
        return (TOP - self.lowest) / (TOP - BOTTOM)

    def ends_in_heading(self):
        """Whether the words of the last line are bold, but for its links to other pages."""
        line = [box for box in self.runs if box[1] < self.lowest + 6 and box[0] < RIGHT - 170]
        fonts = {self._font(box) for box in line if self.words_in(box)} - {""}
        is_verdict = "passed." in self.within(self.lowest, self.lowest + 6)
        return fonts == {"STIXGeneral-Bold"} and not (
            is_verdict or "Contents" in self.text[:8] + self.head
        )

    def _font(self, box):
        name = ctypes.create_string_buffer(100)
        letter = self.letters.get_index(box[0] + 1, (box[1] + box[3]) / 2, 3, 3) or 0
        raw.FPDFText_GetFontInfo(self.letters, letter, name, len(name), None)
        return name.value.decode().rpartition("+")[2]

    def faults(self):
        if self.filled() < 0.15:
            yield "nearly empty"
        if self.ends_in_heading():
            yield "a heading at the foot"
        if tex := re.search(r"\\[(\[]|\\(frac|alpha|nabla|begin|text|le)\b|\$\$", self.text):
            yield f"raw TeX: {tex[0]}"
        # A brace is a far longer piece, clipped, in one of the nameless fonts of the formulas.
        outside = [b for b in self.runs + self.pictures if b[0] < LEFT - 3 or b[2] > RIGHT + 3]
        if any(box in self.pictures or box[2] - box[0] < 100 or self._font(box) for box in outside):
            yield "outside the margins"


def read(pdf):
    document = pypdfium2.PdfDocument(pdf)
    return [Sheet(document, index) for index in range(len(document))]


def faults(sheets):
    return [f"page {sheet.folio}: {fault}" for sheet in sheets for fault in sheet.faults()]


if __name__ == "__main__":
    sys.exit("\n".join(faults(read(Path(sys.argv[1])))) or 0)
