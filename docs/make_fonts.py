"""Cut the web page's fonts from Noto Sans: python docs/make_fonts.py NOTO_FOLDER"""

import sys
from pathlib import Path

from fontTools import subset

FONTS = Path(__file__).resolve().parent.parent / "service/hatlekha_service/web/fonts"
RANGES = {
    "Bengali": "0980-09FF",
    "Devanagari": "0900-097F",
    "Telugu": "0C66-0C6F",
    "Oriya": "0B05-0B14,0B66-0B6F",
    "Arabic": "0660-0669,06F0-06F9",
    "Kannada": "0CE6-0CEF",
    "Gujarati": "0AE6-0AEF",
    "Gurmukhi": "0A66-0A6F",
}

if __name__ == "__main__":
    for script, points in RANGES.items():
        source, target = Path(sys.argv[1], f"NotoSans{script}-Regular.ttf"), FONTS / f"{script.lower()}.woff2"
        subset.main(
            [str(source), f"--unicodes={points},25CC", "--flavor=woff2", "--name-IDs=*", f"--output-file={target}"]
        )
