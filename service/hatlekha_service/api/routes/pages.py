"""The web page and the API browser, with everything that they load served from here."""

import json
import mimetypes
from importlib.resources import files
from itertools import starmap
from pathlib import Path

from fastapi import APIRouter, FastAPI, Response
from fastapi.responses import FileResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from pydantic.fields import FieldInfo

from hatlekha.forms.schema import FIELD_KINDS
from hatlekha.kinds import KINDS
from hatlekha.options import bounds, offered, value_type

WEB = Path(__file__).resolve().parents[2] / "web"
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; connect-src 'self'; "
    "img-src 'self' data: blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
}
"""Python asks Windows's registry, which may call a script plain text. A browser would then not run it."""
router = APIRouter(include_in_schema=False)


def _page(name: str, policy: str) -> FileResponse:
    return FileResponse(
        WEB / name,
        headers={"Content-Security-Policy": policy, "Cache-Control": "no-cache", "Referrer-Policy": "no-referrer"},
    )


@router.get("/")
async def home() -> FileResponse:
    return _page("index.html", _POLICY)


@router.get("/docs")
async def docs() -> FileResponse:
    return _page(
        "docs.html", _POLICY.replace("style-src 'self'", "style-src 'self' 'unsafe-inline'")
    )  # Swagger UI needs it.


@router.get("/docs/")
async def docs_with_slash() -> RedirectResponse:
    """Its assets' addresses are relative."""
    return RedirectResponse("../docs")


def _control(name: str, field: FieldInfo) -> dict[str, object]:
    own, choices = value_type(field)
    about = {"name": name, "label": offered(field).label, "type": own.__name__, "bounds": bounds(field)}
    return about | {"choices": list(zip(("", *choices), offered(field).names, strict=False)), "default": field.default}


@router.get("/static/kinds.js")
async def kinds() -> Response:
    """What the page builds its controls from. web/kinds.d.ts describes it."""
    described = {
        name: {"route": kind.path, "label": kind.label, "isField": name in FIELD_KINDS}
        | {"controls": list(starmap(_control, kind.options.model_fields.items()))}
        for name, kind in KINDS.items()
    }
    return Response(f"export const KINDS = {json.dumps(described)};", media_type=_MEDIA_TYPES[".js"])


def mount_assets(app: FastAPI) -> None:
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app.mount("/static", StaticFiles(directory=WEB))
    app.mount("/swagger", StaticFiles(directory=str(files("fastapi_swagger.resources"))))
