"""Decode a JPEG 2000 image in another process. Pillow's decoder keeps the GIL, which would stop every other thread.

That process runs this file as a script, and imports nothing of hatlekha, so that it starts quickly.
"""

import io
import subprocess
import sys


def as_tiff(data: bytes, halvings: int) -> bytes:
    """The image as an uncompressed TIFF, halved in size so many times if its file has those resolutions."""
    command = [sys.executable, "-I", "-S", __file__, str(halvings), *sys.path]
    from hatlekha.files.subprocesses import check_not_killed, retried

    def decoded() -> bytes:
        done = subprocess.run(command, input=data, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        check_not_killed(done.returncode)
        done.check_returncode()
        return done.stdout

    return retried(decoded)


def _main(halvings: int, search_path: list[str]) -> None:
    sys.path[:] = search_path
    from PIL import Image, Jpeg2KImagePlugin

    Image.MAX_IMAGE_PIXELS = None  # The caller has checked the size against its own limit.
    data = sys.stdin.buffer.read()
    for reduction in range(halvings, -1, -1):
        image = Jpeg2KImagePlugin.Jpeg2KImageFile(io.BytesIO(data))
        image.reduce = reduction
        try:
            image.load()
            break
        except OSError:
            if not reduction:
                raise
    image.save(tiff := io.BytesIO(), "TIFF")
    sys.stdout.buffer.write(tiff.getbuffer())


if __name__ == "__main__":
    _main(int(sys.argv[1]), sys.argv[2:])
