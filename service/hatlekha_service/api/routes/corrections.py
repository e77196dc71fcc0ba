"""The route that checks what a reviewer typed."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from pydantic import Field

from hatlekha.corrections import Correction, check_character, check_string, check_text
from hatlekha.numbers.expectation import Expectation
from hatlekha.store.selection import AUTO
from hatlekha_service.api.routes.parameters import Number, Postal
from hatlekha_service.api.routes.schema import SECURITY, problems

_LONGEST_TEXT = 2000
router = APIRouter(tags=["reading"])


class Typed(Number, Postal):
    text: str = Field(
        max_length=_LONGEST_TEXT,
        description="If `charset` names one script, 0 to 9 become its digits. Otherwise digits stay as typed.",
        json_schema_extra={"example": "1207"},
    )
    kind: Literal["character", "number", "postal-code", "text"] = "postal-code"


@router.get("/check", responses=problems(401, 422, 503), openapi_extra={"security": SECURITY})
async def check(request: Request, typed: Annotated[Typed, Query()]) -> Correction:
    """Hold a person's correction to the rules that a reading gets, and look its place up."""
    reader = request.app.state.engine.reader
    if typed.kind == "text":
        return check_text(typed.text)
    if typed.kind == "character":
        charset = None if typed.charset == AUTO else typed.charset
        return check_character(typed.text, reader.store.model(charset, typed.method))
    directory = reader.store.directory(typed.country) if typed.kind == "postal-code" else None
    models = reader.digit_models(typed.charset, typed.method, directory and directory.charsets)
    is_named = len(models) == 1 and typed.charset != AUTO
    expected = Expectation.within(directory) if directory else typed.expectation()
    return check_string(typed.text, models[0] if is_named else None, expected, directory)
