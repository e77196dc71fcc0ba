"""img2table with RapidOCR, on one thread. Prints the processor seconds that each page takes.

It needs its own environment, since its OpenCV clashes with ours.
"""

import os
import sys
import time
from importlib.resources import files
from pathlib import Path

os.environ["ORT_DISABLE_TELEMETRY"] = "1"

import cv2
from img2table.document import Image
from img2table.ocr import RapidOCR

# With its models named, RapidOCR downloads none.
_MODELS = {"Det": "PP-OCRv6_det_*.onnx", "Rec": "PP-OCRv6_rec_*.onnx", "Cls": "*cls*.onnx"}


def main() -> None:
    cv2.setNumThreads(1)
    folder = Path(str(files("rapidocr"))) / "models"
    paths = {f"{part}.model_path": str(next(folder.glob(name))) for part, name in _MODELS.items()}
    ocr = RapidOCR({**paths, "EngineConfig.onnxruntime.intra_op_num_threads": 1, "Global.log_level": "error"})
    for place, page in enumerate([sys.argv[1], *sys.argv[1:]]):
        start = time.process_time()
        Image(page, detect_rotation=True).extract_tables(ocr, implicit_rows=True, borderless_tables=True)
        if place:  # The first loads and compiles.
            print(time.process_time() - start, flush=True)


if __name__ == "__main__":
    main()
