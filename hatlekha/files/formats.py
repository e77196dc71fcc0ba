"""Tell a file's format from its first bytes."""

FORMATS = "PNG, JPEG, TIFF, BMP, GIF, WebP, HEIC, AVIF, JPEG 2000, PGM or PDF"
_SIGNATURES = {
    "png": (b"\x89PNG",),
    "jpeg": (b"\xff\xd8\xff",),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "gif": (b"GIF87a", b"GIF89a"),
    "jpeg 2000": (b"\0\0\0\x0cjP  \r\n\x87\n", b"\xff\x4f\xff\x51"),
    "zip": (b"PK\x03\x04", b"PK\x05\x06"),
}


def sniff(data: bytes) -> str | None:
    """The format's name, or None if it is none that is taken."""
    for name, signatures in _SIGNATURES.items():
        if data.startswith(signatures):
            return name
    if data[:2] == b"BM" and data[15:18] == b"\0\0\0":
        return "bmp"
    if data[:4] == b"RIFF" and data[8:12] == b"WEBP":
        return "webp"
    if data[4:8] == b"ftyp":
        brands = data[8 : min(int.from_bytes(data[:4]), 256)]
        if b"avif" in brands or b"avis" in brands:
            return "avif"
        if data[8:11] in (b"hei", b"hev", b"mif", b"msf"):
            return "heif"
    if data[:1] == b"P" and b"1" <= data[1:2] <= b"6" and data[2:3].isspace():
        return "pnm"
    return "pdf" if b"%PDF-" in data[:1024] else None
