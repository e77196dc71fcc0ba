"""Our own network behind LitServe."""

from dataclasses import asdict
from typing import Any

import litserve
from fastapi import Request

from hatlekha import Reader
from hatlekha_service.processes import one_thread_each


class NetworkApi(litserve.LitAPI):  # type: ignore[misc]
    def setup(self, device: str) -> None:
        one_thread_each()
        self.reader = Reader()

    def decode_request(self, request: Request) -> bytes:
        # LitServe routes by this annotation, and hands over the parsed form.
        return bytes(request["file"].file.read())

    def predict(self, images: bytes | list[bytes]) -> Any:
        return self.reader.characters(images) if isinstance(images, list) else self.reader.character(images)

    def encode_response(self, reading: Any) -> dict[str, Any]:
        return asdict(reading)
