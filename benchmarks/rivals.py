"""The servers that ours is compared with: python -m benchmarks.rivals NAME PORT [TRAINING_SET]"""

import io
import sys
from pathlib import Path
from typing import Any

import numpy as np
import uvicorn
from fastapi import FastAPI, UploadFile
from PIL import Image

from hatlekha.arrays import Array

HOST = "127.0.0.1"


def ceiling() -> FastAPI:
    app = FastAPI()

    @app.post("/recognize")
    async def recognize(file: UploadFile) -> dict[str, int]:
        return {"size": len(await file.read())}

    return app


def scikit(data: Path) -> FastAPI:
    """hog_zernike_svm as a user would write it. scikit-image has no Zernike moments, so it gets our fast ones."""
    from skimage import feature, filters, transform
    from sklearn.svm import SVC

    from hatlekha.features.zernike import zernike
    from hatlekha_training.data.loading import load

    def describe(grey: Array) -> Array:
        ink = grey <= filters.threshold_otsu(grey)
        rows, columns = np.nonzero(ink)
        image = transform.resize(ink[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1] * 1.0, (32, 32))
        moments = zernike(image[None].astype(np.float32))[0]
        return np.concatenate([feature.hog(image, 9, (8, 8), (2, 2)), moments, 0.1 * image.ravel()])

    samples = load(data, "train")
    svm, app = SVC(kernel="linear").fit([describe(image) for image in samples.images], samples.labels), FastAPI()

    @app.post("/recognize")
    async def recognize(file: UploadFile) -> dict[str, str]:
        grey = np.asarray(Image.open(io.BytesIO(await file.read())).convert("L"))
        return {"text": str(svm.predict([describe(grey)])[0])}

    return app


def serve_with_litserve(port: int, batch: int) -> None:
    import litserve

    from benchmarks.litserve_api import NetworkApi

    api: Any = NetworkApi(max_batch_size=batch, batch_timeout=0.001 if batch > 1 else 0, api_path="/recognize")
    server = litserve.LitServer(api, accelerator="cpu", workers_per_device=1)
    server.run(host=HOST, port=port, generate_client_file=False, log_level="warning")


if __name__ == "__main__":
    name, port = sys.argv[1], int(sys.argv[2])
    if name.startswith("litserve"):
        serve_with_litserve(port, 16 if name.endswith("batched") else 1)
    else:
        uvicorn.run(
            ceiling() if name == "ceiling" else scikit(Path(sys.argv[3])), host=HOST, port=port, log_level="warning"
        )
