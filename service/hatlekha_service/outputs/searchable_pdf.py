"""A PDF of the pages as they came, with each word that was read invisible in its place."""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

import numpy as np
from pypdf import PdfReader
from pypdf.generic import ArrayObject, DictionaryObject, NameObject

from hatlekha import HatlekhaError
from hatlekha.arrays import Array
from hatlekha.files.pdf import PDF_DPI
from hatlekha.files.picture import Picture
from hatlekha.files.raster import Raster, encoded_grey
from hatlekha.results import Row
from hatlekha_service.outputs.pdf_file import PdfFile, reference
from hatlekha_service.outputs.source_pages import ATTACHMENT, SOURCE, SourcePage, StoredPixels, source_page
from hatlekha_service.outputs.writer import Contents
from hatlekha_service.unpacking import Item

_FONT = "/HatlekhaWords"
_ADVANCE, _DESCENT = 0.5, 0.2  # Of the font's size.
_LONGEST_SIDE = 14_400  # Points. Viewers refuse a larger page.
_ORIENTED = {
    1: (1, 0, 0, 1, 0, 0),
    2: (-1, 0, 0, 1, 1, 0),
    3: (-1, 0, 0, -1, 1, 1),
    4: (1, 0, 0, -1, 0, 1),
    5: (0, -1, -1, 0, 1, 1),
    6: (0, -1, 1, 0, 0, 1),
    7: (0, 1, 1, 0, 0, 0),
    8: (0, 1, -1, 0, 1, 0),
}
"""What each EXIF orientation does to the unit square, as a PDF's matrix."""
_CLOCKWISE = {0: 1, 90: 6, 180: 3, 270: 8}


def _matrix(*operands: float) -> Array:
    return np.column_stack([np.reshape(operands, (3, 2)), (0, 0, 1)])


def _onto(x: float, y: float, width: float, height: float, orientation: int = 1) -> Array:
    """The matrix that turns the unit square, and lays it on a rectangle."""
    return _matrix(*_ORIENTED[orientation]) @ _matrix(width, 0, 0, height, x, y)


def _operands(matrix: Array) -> str:
    return " ".join(f"{value:.4f}" for value in matrix[:, :2].ravel().tolist())


def _png_data(png: bytes) -> Iterator[bytes]:
    """Its compressed rows, which a PDF takes as they are."""
    start = 8
    while start < len(png):
        length, name = struct.unpack_from(">I4s", png, start)
        if name == b"IDAT":
            yield png[start + 8 : start + 8 + length]
        start += length + 12


def _page_size(source: SourcePage) -> Array:
    """In points. Its shape is that of the picture that was read, whose pixels are square."""
    width = source.geometry.size[0] * 72 / (source.geometry.dpi or (PDF_DPI,))[0]
    size = np.array([width, width * source.frame[1] / source.frame[0]])
    return size * min(_LONGEST_SIDE / size.max(), 1)


class SearchablePdf:
    def __init__(self, file: IO[bytes], contents: Contents) -> None:
        self._pdf = PdfFile(file, "bn")

    def _font(self, alphabet: list[str]) -> int:
        """A Type 3 font of empty glyphs. With one for each code point, a conjunct is found as it is typed."""
        pdf, advance, top, bottom = self._pdf, 1000 * _ADVANCE, 1000 * (1 - _DESCENT), -1000 * _DESCENT
        box, pairs = f"0 {bottom:g} {advance:g} {top:g}", list(enumerate(alphabet))
        mappings = "".join(
            f"1 beginbfchar <{code:02x}> <{one.encode('utf-16-be').hex()}> endbfchar\n" for code, one in pairs
        )
        to_unicode = pdf.add_text_stream(
            "/CIDInit /ProcSet findresource begin 12 dict begin begincmap\n"
            "/CIDSystemInfo <</Registry(Adobe)/Ordering(UCS)/Supplement 0>> def /CMapName/Words def /CMapType 2 def\n"
            f"1 begincodespacerange <00> <ff> endcodespacerange\n{mappings}"
            "endcmap CMapName currentdict /CMap defineresource pop end end\n"
        )
        glyph = pdf.add_text_stream(f"{advance:g} 0 {box} d1\n")
        descriptor = pdf.add(
            f"<</Type/FontDescriptor/FontName{_FONT}/Flags 5/ItalicAngle 0/Ascent {top:g}/Descent {bottom:g}>>"
        )
        return pdf.add(
            f"<</Type/Font/Subtype/Type3/FontBBox[{box}]/FontMatrix[0.001 0 0 0.001 0 0]"
            f"/CharProcs<</empty {glyph} 0 R>>"
            f"/Encoding<</Differences[0{'/empty' * len(pairs)}]>>/FirstChar 0/LastChar {len(pairs) - 1}"
            f"/Widths[{f'{advance:g} ' * len(pairs)}]/FontDescriptor {descriptor} 0 R/ToUnicode {to_unicode} 0 R>>"
        )

    def _text_layer(self, row: Row, page: Array) -> tuple[int, int]:
        """Its font and its content stream. `page` lays the unit square on the page as it is seen."""
        words, (across, down) = [word for line in row["lines"] for word in line.words], row[SOURCE].frame
        alphabet, shown = sorted({" ", *"".join(word.text for word in words)}), []
        for word in words:
            x, y, width, height = word.box
            box = _onto(x / across, 1 - (y + height) / down, width / across, height / down, _CLOCKWISE[row["rotation"]])
            placed = _matrix(1 / (_ADVANCE * len(word.text)), 0, 0, 1, 0, _DESCENT) @ box @ page
            shown.append(f"{_operands(placed)} Tm <{bytes(map(alphabet.index, word.text + ' ')).hex()}> Tj\n")
        return self._font(alphabet), self._pdf.add_text_stream(f"q BT 3 Tr {_FONT} 1 Tf\n{''.join(shown)}ET Q\n")

    def _image(self, pixels: StoredPixels, data: bytes) -> int:
        (width, height), colours, bits = pixels.size, len(pixels.mode), 1 if pixels.mode == "1" else 8
        about = f"/ColorSpace/Device{'RGB' if colours == 3 else 'Gray'}/BitsPerComponent {bits}"
        if pixels.encoding == "png":
            rows = f"/Predictor 15/Colors {colours}/BitsPerComponent {bits}/Columns {width}"
            about, data = f"{about}/Filter/FlateDecode/DecodeParms<<{rows}>>", b"".join(_png_data(data))
        else:
            about = f"{about}/Filter/DCTDecode" if pixels.encoding == "jpeg" else "/Filter/JPXDecode"
        return self._pdf.add_stream(f"/Type/XObject/Subtype/Image/Width {width}/Height {height}{about}", data)

    def _add_image_page(self, row: Row, pixels: StoredPixels) -> None:
        width, height = _page_size(row[SOURCE]).tolist()
        font, text = self._text_layer(row, _onto(0, 0, width, height))
        drawn = self._pdf.add_text_stream(
            f"q {_operands(_onto(0, 0, width, height, pixels.orientation))} cm /Scan Do Q"
        )
        resources = f"/Font<<{_FONT} {font} 0 R>>/XObject<</Scan {self._image(pixels, row[ATTACHMENT])} 0 R>>"
        self._pdf.add_page(
            f"/MediaBox[0 0 {width:.4f} {height:.4f}]/Resources<<{resources}>>/Contents[{text} 0 R {drawn} 0 R]"
        )

    def _add_own_page(self, row: Row) -> None:
        page: Any = PdfReader(io.BytesIO(row[ATTACHMENT])).pages[0]
        corners = np.sort(np.array([page.mediabox, page.cropbox], float).reshape(2, 2, 2), axis=1)
        low, high = corners[:, 0].max(axis=0), corners[:, 1].min(axis=0)
        turn_back = _CLOCKWISE[-int(page.rotation / 90) % 4 * 90]
        font, text = self._text_layer(row, _onto(*low.tolist(), *(high - low).tolist(), turn_back))  # type: ignore[call-arg]
        resources = _own_dictionary(page, "/Resources")
        _own_dictionary(resources, "/Font")[NameObject(_FONT)] = reference(font)
        own = [page.raw_get("/Contents")] if "/Contents" in page else []
        own = page["/Contents"] if own and isinstance(page["/Contents"], list) else own
        # The words come first, where nothing that the page's own content leaves behind can move them.
        page[NameObject("/Contents")] = ArrayObject([reference(text), *own])
        self._pdf.copy_page(page)

    def _add_notice(self, words: str) -> None:
        notice = self._pdf.add_text_stream(f"BT /Notice 14 Tf 72 770 Td ({words}) Tj ET")
        font = "/Font<</Notice<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>"
        self._pdf.add_page(f"/MediaBox[0 0 595 842]/Resources<<{font}>>/Contents {notice} 0 R")

    def add(self, row: Row) -> None:
        if "error" in row:  # It keeps its place, so that the later pages keep their numbers.
            self._add_notice(f"This page could not be read: {row['error'].code}.")
        elif pixels := row[SOURCE].pixels:
            self._add_image_page(row, pixels)
        else:
            self._add_own_page(row)

    def finish(self) -> None:
        self._pdf.finish()


def _own_dictionary(parent: Any, key: str) -> DictionaryObject:
    """Puts a copy in the place of one that may be shared or missing."""
    found = parent[key] if key in parent else None  # noqa: SIM401  Only indexing follows a reference.
    parent[NameObject(key)] = copy = DictionaryObject(dict.items(found) if isinstance(found, dict) else ())
    return copy


def with_source_and_page(item: Item, picture: Picture, reading: object) -> Row:
    """With the page itself, since its file may be gone by the time that the PDF is written.

    A page that cannot be taken over is shown as the picture that was read.
    """
    source, document, image = source_page(item, picture), item.document(), None
    if isinstance(document, Raster):
        with suppress(HatlekhaError):
            image = document.encoded(item.page)
    else:
        # It is tried now, so that one odd page cannot fail the whole file later. pypdf raises many types for such.
        with suppress(Exception):
            extras = {SOURCE: source, ATTACHMENT: document.page_as_pdf(item.page)}
            SearchablePdf(io.BytesIO(), Contents("", (), {})).add(vars(reading) | extras)
            return extras
    image = image or encoded_grey(picture.grey)
    pixels = StoredPixels(image.encoding, image.mode, image.size, image.orientation)
    return {SOURCE: replace(source, pixels=pixels), ATTACHMENT: image.data}
