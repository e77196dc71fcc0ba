"""How much input is taken. Batch limits count what archives unpack to."""

from dataclasses import dataclass

from hatlekha.errors import TooLarge

MEGABYTE = 1024 * 1024
LONGEST_ASPECT = 200


@dataclass(frozen=True)
class Limits:
    image_bytes: int = 25 * MEGABYTE
    image_pixels: int = 64_000_000
    batch_bytes: int = 200 * MEGABYTE
    batch_images: int = 10_000

    def check_bytes(self, size: int) -> None:
        if size > self.image_bytes:
            raise TooLarge(f"The image is over {self.image_bytes / MEGABYTE:g} MB. Shrink or compress it.")

    def check_size(self, width: int, height: int) -> None:
        if width * height > self.image_pixels:
            raise TooLarge(
                f"The image is {width} x {height}, over {self.image_pixels / 1e6:g} megapixels. Shrink or crop it."
            )


DEFAULT_LIMITS = Limits()
