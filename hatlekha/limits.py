"""How much input is taken. Batch limits count what archives unpack to."""

from dataclasses import dataclass, field, replace

from hatlekha.errors import BrokenImage, TooLarge

MEGABYTE = 1024 * 1024
_LONGEST_ASPECT = 200


@dataclass(frozen=True)
class Limits:
    """The largest input that is taken. Anything larger raises `TooLarge`."""

    image_bytes: int = 25 * MEGABYTE
    image_pixels: int = 64_000_000
    batch_bytes: int = 200 * MEGABYTE
    batch_images: int = 10_000
    pdf_seconds: float = field(default=6.0, kw_only=True)
    """Of processor time, to draw one page."""
    pdf_bytes: int = field(default=1024 * MEGABYTE, kw_only=True)
    """The memory of the process that draws it."""
    tables: int = field(default=20, kw_only=True)
    table_cells: int = field(default=5000, kw_only=True)
    """Both are for one page."""

    @property
    def for_batch_files(self) -> "Limits":
        """A file may be as large as a batch, since it may hold one."""
        return replace(self, image_bytes=max(self.batch_bytes, self.image_bytes))

    def check_bytes(self, size: int) -> None:
        if size > self.image_bytes:
            raise TooLarge(f"The image is over {self.image_bytes / MEGABYTE:g} MB. Shrink or compress it.")

    def check_size(self, width: int, height: int) -> None:
        if width * height > self.image_pixels:
            raise TooLarge(
                f"The image is {width} x {height}, over {self.image_pixels / 1e6:g} megapixels. Shrink or crop it."
            )

    def check_shape(self, width: int, height: int) -> None:
        self.check_size(width, height)
        if min(width, height) < 1 or max(width, height) > _LONGEST_ASPECT * min(width, height):
            raise BrokenImage(f"The image is a {width} x {height} strip, too narrow to hold writing. Check the crop.")


DEFAULT_LIMITS = Limits()
