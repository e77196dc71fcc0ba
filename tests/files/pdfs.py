"""PDFs written by hand, for what no library will write."""

import zlib


def stream(fields, data, is_packed=False):
    return b"<<%s/Length %d>>\nstream\n%s\nendstream" % (fields + b"/Filter/FlateDecode" * is_packed, len(data), data)


def image(width, height, data, codec=b"FlateDecode"):
    fields = b"/Subtype/Image/Width %d/Height %d/ColorSpace/DeviceGray/BitsPerComponent 8/Filter/%s"
    return stream(fields % (width, height, codec), data)


def grey_image(grey):
    return image(grey.shape[1], len(grey), zlib.compress(grey.tobytes()))


def pdf(picture, size, content=None, annotation=None, page=b"", copies=1):
    """`picture` fills the page, or else the `annotation`."""
    box, uses = b"[0 0 %g %g]" % size, b"/Resources<</XObject<</I 5 0 R>>>>"
    show = b"%g 0 0 %g 0 0 cm /I Do" % size
    objects = [
        b"<</Type/Catalog/Pages 2 0 R%s>>" % (b"/AcroForm<</Fields[7 0 R]>>" if annotation else b""),
        b"<</Type/Pages/Kids[%s]/Count %d>>" % (b"3 0 R " * copies, copies),
        b"<</Type/Page/Parent 2 0 R/Contents 4 0 R%s/MediaBox%s%s>>"
        % (uses, box, page + b"/Annots[7 0 R]" * bool(annotation)),
        stream(b"", zlib.compress(content or (b"" if annotation else show), 1), is_packed=True),
        picture,
        stream(b"/Subtype/Form/BBox%s%s" % (box, uses), show),
        b"<</Type/Annot%s/T(a)/P 3 0 R/F 4/Rect%s/AP<</N 6 0 R>>>>" % (annotation or b"", box),
    ]
    body, table = b"%PDF-1.7\n", b"xref\n0 8\n0000000000 65535 f \n"
    for number, text in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(body)
        body += b"%d 0 obj\n%s\nendobj\n" % (number, text)
    return body + table + b"trailer<</Size 8/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % len(body)


def strokes(count, copies=1):
    return pdf(b"null", (600, 800), b"0 0 m 600 800 l S\n" * count, copies=copies)
