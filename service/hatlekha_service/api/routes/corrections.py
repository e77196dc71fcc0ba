"""The routes that check what a reviewer typed."""

import asyncio
import json
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field, create_model

from hatlekha import Reader
from hatlekha.corrections import Correction
from hatlekha.errors import InvalidParameter
from hatlekha.forms.corrections import FormCorrection, check_form
from hatlekha.forms.schema import TemplateSpec, parse_spec
from hatlekha.kinds import KINDS
from hatlekha.numbers.expectation import InDigits
from hatlekha.options import Options
from hatlekha.text.kind import TextOptions
from hatlekha_service.api.routes.calls import IN_BODY, Call, UploadRoute, json_response
from hatlekha_service.api.routes.schema import SECURITY, problems, takes_json

_LONGEST_TEXT = 2000
_LONGEST_TEXT_IN_A_BODY = 100_000
_ABOUT_TEXT = "If `charset` names one script, 0 to 9 become its digits. Otherwise digits stay as typed."
_KEYED: dict[str, Any] = {"responses": problems(401, 422, 503), "openapi_extra": {"security": SECURITY}}


class FormAnswers(Options):
    template: Any = Field(None, description="Its JSON, whose references may be empty, or its name in the store.")
    answers: dict[str, Annotated[str, Field(max_length=_LONGEST_TEXT_IN_A_BODY)]] = Field(
        {}, description="What was typed, by field. An empty text is a field that was left empty."
    )


def _stored_spec(reader: Reader, name: str) -> TemplateSpec:
    """By the name of its file, or by the one that its readings give."""
    stored = reader.templates.stored()
    named = stored.get(name) or next((one for one in stored.values() if one.name == name), None)
    return (named or reader.templates.candidates(name)[0]).spec


async def form_check(call: Call, parameters: Annotated[FormAnswers, IN_BODY]) -> Response:
    """Hold a form's corrected answers to its template: each field's rules, its choices, what is required, and sums."""
    reader, given = call.engine.reader, parameters.template
    if not isinstance(given, dict | str):
        raise InvalidParameter("Send a JSON object with `template` and `answers`.")

    def check() -> FormCorrection:
        spec = _stored_spec(reader, given) if isinstance(given, str) else parse_spec(given)
        return check_form(reader, spec, parameters.answers)

    return json_response(await asyncio.to_thread(check))


async def template(request: Request, name: str) -> dict[str, Any]:
    """A template of the store, with empty references."""
    return json.loads(_stored_spec(request.app.state.engine.reader, name).json_without_references())


def corrections_router() -> APIRouter:
    """`/check` takes the parameters of every kind that has rules."""
    checks = {name: kind.check for name, kind in KINDS.items() if kind.check}
    rules = tuple(KINDS[name].options for name in checks if issubclass(KINDS[name].options, InDigits | TextOptions))
    kind: Any = (Literal[*checks], "postal-code")
    text: Any = (str, Field(max_length=_LONGEST_TEXT, description=_ABOUT_TEXT, json_schema_extra={"example": "1207"}))
    long_text: Any = (str, Field("", max_length=_LONGEST_TEXT_IN_A_BODY, description=_ABOUT_TEXT))

    async def check(request: Request, typed: Any) -> Correction:
        """Hold a person's correction to the rules that a reading gets, and look its place up."""
        return checks[typed.kind](request.app.state.engine.reader, typed.text, typed)

    async def check_body(call: Call, parameters: Any) -> Response:
        """The same from a JSON body, for a long text or many `choices`."""
        own = checks[parameters.kind]
        return json_response(await asyncio.to_thread(own, call.engine.reader, parameters.text, parameters))

    in_body = create_model("TypedInBody", __base__=rules, text=long_text, kind=kind)
    check.__annotations__["typed"] = Annotated[create_model("Typed", __base__=rules, text=text, kind=kind), Query()]
    check_body.__annotations__["parameters"] = Annotated[in_body, IN_BODY]
    router, posts = APIRouter(tags=["reading"]), (("/check", check_body), ("/form/check", form_check))
    router.get("/check", **_KEYED)(check)
    router.get("/template", **_KEYED)(template)
    for (path, endpoint), about in zip(
        posts, (takes_json(in_body, Correction), takes_json(FormAnswers, FormCorrection)), strict=True
    ):
        router.add_api_route(path, endpoint, methods=["POST"], route_class_override=UploadRoute, **about)
    return router
