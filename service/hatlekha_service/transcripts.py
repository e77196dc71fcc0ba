"""Text readings in the formats that other tools take: plain text, hOCR 1.2 and ALTO 4."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring

from hatlekha import TextReading, __version__
from hatlekha.arrays import Box
from hatlekha.files.picture import Picture
from hatlekha.geometry import union

_LANGUAGE = "bn"
_XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


@dataclass(frozen=True)
class TextPage:
    reading: TextReading
    box: Box
    """The whole image, in the pixels that the reading's boxes refer to."""

    @classmethod
    def of(cls, reading: TextReading, picture: Picture) -> "TextPage":
        return cls(reading, picture.whole_box)

    @property
    def counterclockwise_turn(self) -> int:
        return -self.reading.rotation % 360


def plain_text(pages: Sequence[TextPage]) -> str:
    """With a form feed between pages."""
    return "\f".join(f"{page.reading.text}\n" for page in pages)


def _hocr_element(parent: Element, tag: str, kind: str, box: Box, *properties: str) -> Element:
    x, y, width, height = box
    title = "; ".join([f"bbox {x} {y} {x + width} {y + height}", *properties])
    return SubElement(parent, tag, {"class": kind, "title": title})


def hocr(pages: Sequence[TextPage]) -> str:
    """As XHTML, which both HTML and XML parsers read."""
    html = Element("html", xmlns="http://www.w3.org/1999/xhtml", lang=_LANGUAGE)
    head, body = SubElement(html, "head"), SubElement(html, "body")
    SubElement(head, "title").text = "hatlekha"
    SubElement(head, "meta", {"http-equiv": "Content-Type", "content": "text/html; charset=utf-8"})
    SubElement(head, "meta", name="ocr-system", content=f"hatlekha {__version__}")
    SubElement(head, "meta", name="ocr-langs", content=_LANGUAGE)
    SubElement(head, "meta", name="ocr-scripts", content="Beng")
    SubElement(head, "meta", name="ocr-number-of-pages", content=str(len(pages)))
    SubElement(head, "meta", name="ocr-capabilities", content="ocr_page ocr_line ocrx_word ocrp_wconf ocrp_lang")
    for number, page in enumerate(pages):
        sheet = _hocr_element(body, "div", "ocr_page", page.box, f"ppageno {number}")
        sheet.text = "\n"  # To an HTML parser, <div/> is never closed.
        turn = [f"textangle {page.counterclockwise_turn}"] if page.counterclockwise_turn else []
        for line in page.reading.lines:
            row = _hocr_element(sheet, "span", "ocr_line", line.box, *turn)
            row.tail = "\n"
            for word in line.words:
                span = _hocr_element(row, "span", "ocrx_word", word.box, f"x_wconf {round(100 * word.confidence)}")
                span.text, span.tail = word.text, None if word is line.words[-1] else " "
    return f"{_XML_DECLARATION}<!DOCTYPE html>\n{tostring(html, 'unicode')}\n"


def _alto_element(parent: Element, tag: str, box: Box, **attributes: str) -> Element:
    return SubElement(
        parent, tag, attributes | dict(zip(("HPOS", "VPOS", "WIDTH", "HEIGHT"), map(str, box), strict=True))
    )


def _add_alto_page(layout: Element, page: TextPage, number: int) -> None:
    name, (_, _, width, height), lines = f"page{number}", page.box, page.reading.lines
    sheet = SubElement(layout, "Page", ID=name, PHYSICAL_IMG_NR=str(number), WIDTH=str(width), HEIGHT=str(height))
    space = _alto_element(sheet, "PrintSpace", page.box)
    if not lines:
        return
    about = {"ID": f"{name}_block", "LANG": _LANGUAGE, "ROTATION": str(page.counterclockwise_turn)}
    block = _alto_element(space, "TextBlock", union([line.box for line in lines]), **about)
    for place, line in enumerate(lines, 1):
        row = _alto_element(block, "TextLine", line.box, ID=f"{name}_line{place}")
        for word in line.words:
            if len(row):
                SubElement(row, "SP")
            _alto_element(row, "String", word.box, CONTENT=word.text, WC=f"{word.confidence:.4f}")


def alto(pages: Sequence[TextPage]) -> str:
    root = Element("alto", xmlns="http://www.loc.gov/standards/alto/ns-v4#")
    description = SubElement(root, "Description")
    SubElement(description, "MeasurementUnit").text = "pixel"
    software = SubElement(SubElement(description, "Processing", ID="reading"), "processingSoftware")
    SubElement(software, "softwareName").text = "hatlekha"
    SubElement(software, "softwareVersion").text = __version__
    layout = SubElement(root, "Layout")
    for number, page in enumerate(pages, 1):
        _add_alto_page(layout, page, number)
    return f"{_XML_DECLARATION}{tostring(root, 'unicode')}\n"


FORMATS: dict[str, Callable[[Sequence[TextPage]], str]] = {"text": plain_text, "hocr": hocr, "alto": alto}
MEDIA_TYPES = {"text/plain": "text", "text/vnd.hocr+html": "hocr", "application/alto+xml": "alto"}
