"""Text readings in the formats that other tools take: plain text, hOCR 1.2 and ALTO 4.

An item that could not be read is an empty page, so that the later pages keep their numbers.
"""

import re
import shutil
from typing import IO
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement, tostring

from hatlekha import __version__
from hatlekha.arrays import Box
from hatlekha.geometry import union
from hatlekha.results import Row, printable
from hatlekha_service.outputs.source_pages import SOURCE, SourcePage
from hatlekha_service.outputs.writer import Contents

_LANGUAGE = "bn"
"""Of a document. A word in another says so itself."""
_XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_CAPABILITIES = "ocr_page ocr_carea ocr_par ocr_line ocrx_word ocrp_wconf ocrp_lang"
_ALTO = "http://www.loc.gov/standards/alto/ns-v4#"


def _counterclockwise_turn(row: Row) -> int:
    return -row["rotation"] % 360


class PlainText:
    """With a form feed between pages."""

    def __init__(self, file: IO[bytes], contents: Contents) -> None:
        self._file, self._separator = file, ""

    def add(self, row: Row) -> None:
        self._file.write(f"{self._separator}{row.get('text', '')}\n".encode())
        self._separator = "\f"

    def finish(self) -> None:
        pass


class _XmlDocument:
    """Its head tells of all its pages, so those wait in a spool."""

    def __init__(self, file: IO[bytes], contents: Contents) -> None:
        self._file, self._spool, self._count = file, contents.spool(), 0

    def _add_page(self, page: Element) -> None:
        self._spool.write(tostring(page, "unicode").encode() + b"\n")
        self._count += 1

    def _write(self, before: str, after: str) -> None:
        self._file.write(f"{_XML_DECLARATION}{before}\n".encode())
        with self._spool:
            self._spool.seek(0)
            shutil.copyfileobj(self._spool, self._file)
        self._file.write(f"{after}\n".encode())


def _hocr_string(text: str) -> str:
    """hOCR has no escapes, so what would end a property is spelt as in a URL."""
    return '"' + re.sub(r'[";%]', lambda found: quote(found[0]), printable(text)) + '"'


def _hocr_element(tag: str, kind: str, box: Box, *properties: str) -> Element:
    x, y, width, height = box
    title = "; ".join([f"bbox {x} {y} {x + width} {y + height}", *properties])
    element = Element(tag, {"class": kind, "title": title})
    element.text = element.tail = "\n"  # To an HTML parser, <div/> is never closed.
    return element


def _hocr_source(source: SourcePage) -> list[str]:
    dpi, orientation, file = source.geometry.dpi, source.geometry.orientation, _hocr_string(source.file)
    return [
        f"image {file}",
        *([f'x_source {file} "{source.number}"'] if source.number else []),
        *([f"scan_res {round(dpi[0])} {round(dpi[1])}"] if dpi else []),
        *([f"x_exif_orientation {orientation}"] if orientation != 1 else []),
    ]


def _hocr_area(row: Row, source: SourcePage) -> Element:
    box = source.in_file(union([line.box for line in row["lines"]]))
    area, paragraph = _hocr_element("div", "ocr_carea", box), _hocr_element("p", "ocr_par", box)
    paragraph.set("lang", _LANGUAGE)
    area.append(paragraph)
    turn = [f"textangle {_counterclockwise_turn(row)}"] if row["rotation"] else []
    for line in row["lines"]:
        paragraph.append(span := _hocr_element("span", "ocr_line", source.in_file(line.box), *turn))
        span.text = None
        for word in line.words:
            confidence = f"x_wconf {round(100 * word.confidence)}"
            span.append(inner := _hocr_element("span", "ocrx_word", source.in_file(word.box), confidence))
            inner.attrib |= {} if word.language == _LANGUAGE else {"lang": word.language}
            inner.text, inner.tail = word.text, None if word is line.words[-1] else " "
    return area


class Hocr(_XmlDocument):
    """As XHTML, which both HTML and XML parsers read."""

    def add(self, row: Row) -> None:
        if source := row.get(SOURCE):
            (width, height), about = source.geometry.size, _hocr_source(source)
        else:
            width, height, about = 1, 1, [f"image {_hocr_string(row['name'])}", f"x_error {row['error'].code}"]
        page = _hocr_element("div", "ocr_page", (0, 0, width, height), f"ppageno {self._count}", *about)
        page.extend([_hocr_area(row, source)] if source and row["lines"] else [])
        self._add_page(page)

    def finish(self) -> None:
        head = Element("head")
        SubElement(head, "title").text = "hatlekha"
        SubElement(head, "meta", {"http-equiv": "Content-Type", "content": "text/html; charset=utf-8"})
        about = {"system": f"hatlekha {__version__}", "langs": _LANGUAGE, "scripts": "Beng"}
        for name, content in (about | {"number-of-pages": str(self._count), "capabilities": _CAPABILITIES}).items():
            SubElement(head, "meta", name=f"ocr-{name}", content=content)
        html = f'<html xmlns="http://www.w3.org/1999/xhtml" lang="{_LANGUAGE}">'
        self._write(f"<!DOCTYPE html>\n{html}{tostring(head, 'unicode')}<body>", "</body></html>")


def _alto_element(parent: Element, tag: str, box: Box, **attributes: str) -> Element:
    return SubElement(
        parent, tag, attributes | dict(zip(("HPOS", "VPOS", "WIDTH", "HEIGHT"), map(str, box), strict=True))
    )


def _add_alto_block(space: Element, row: Row, source: SourcePage, name: str) -> None:
    about = {"ID": f"{name}_block", "LANG": _LANGUAGE, "ROTATION": str(_counterclockwise_turn(row))}
    block = _alto_element(space, "TextBlock", source.in_file(union([line.box for line in row["lines"]])), **about)
    for place, line in enumerate(row["lines"], 1):
        words = _alto_element(block, "TextLine", source.in_file(line.box), ID=f"{name}_line{place}")
        for word in line.words:
            if len(words):
                SubElement(words, "SP")
            about = {"WC": f"{word.confidence:.4f}"} | ({} if word.language == _LANGUAGE else {"LANG": word.language})
            _alto_element(words, "String", source.in_file(word.box), CONTENT=word.text, **about)


class Alto(_XmlDocument):
    def __init__(self, file: IO[bytes], contents: Contents) -> None:
        super().__init__(file, contents)
        self._names, self._files, self._orientations = list[str](), set[str](), set[int]()

    def add(self, row: Row) -> None:
        name, source = f"page{self._count + 1}", row.get(SOURCE)
        page = Element("Page", ID=name, PHYSICAL_IMG_NR=str(self._count + 1))
        self._names.append(printable(row["name"]))
        self._files.add(printable(source.file if source else row["name"]))
        if source is None:
            page.attrib |= {"QUALITY": "Missing", "QUALITY_DETAIL": row["error"].code}
            return self._add_page(page)
        width, height = source.geometry.size
        page.attrib |= {"WIDTH": str(width), "HEIGHT": str(height)}
        if (orientation := source.geometry.orientation) != 1:
            page.set("PROCESSING", f"exif_orientation_{orientation}")
            self._orientations.add(orientation)
        space = _alto_element(page, "PrintSpace", (0, 0, width, height))
        if row["lines"]:
            _add_alto_block(space, row, source, name)
        return self._add_page(page)

    def finish(self) -> None:
        description = Element("Description")
        SubElement(description, "MeasurementUnit").text = "pixel"
        images = SubElement(description, "sourceImageInformation")
        if len(self._files) == 1:
            SubElement(images, "fileName").text = min(self._files)
        for number, name in enumerate(self._names, 1):
            SubElement(images, "fileIdentifier", fileIdentifierLocation=f"page{number}").text = name
        for orientation in sorted(self._orientations):
            step = SubElement(description, "Processing", ID=f"exif_orientation_{orientation}")
            said = f"The page's size and boxes are of the image once it is turned by EXIF orientation {orientation}."
            SubElement(step, "processingStepDescription").text = said
        software = SubElement(SubElement(description, "Processing", ID="reading"), "processingSoftware")
        SubElement(software, "softwareName").text = "hatlekha"
        SubElement(software, "softwareVersion").text = __version__
        self._write(f'<alto xmlns="{_ALTO}">{tostring(description, "unicode")}<Layout>', "</Layout></alto>")
