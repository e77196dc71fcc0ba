"""The route that checks what a reviewer typed."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request
from pydantic import Field, create_model

from hatlekha.corrections import Correction
from hatlekha.kinds import KINDS
from hatlekha.numbers.expectation import InDigits
from hatlekha_service.api.routes.schema import SECURITY, problems

_LONGEST_TEXT = 2000
_TEXT = Field(
    max_length=_LONGEST_TEXT,
    description="If `charset` names one script, 0 to 9 become its digits. Otherwise digits stay as typed.",
    json_schema_extra={"example": "1207"},
)


def corrections_router() -> APIRouter:
    """Its parameters are those of the kinds that read digits, which are the ones that set rules."""
    checks = {name: kind.check for name, kind in KINDS.items() if kind.check}
    rules = tuple(KINDS[name].options for name in checks if issubclass(KINDS[name].options, InDigits))
    own: dict[str, Any] = {"text": (str, _TEXT), "kind": (Literal[*checks], "postal-code")}
    model = create_model("Typed", __base__=rules, **own)

    async def check(request: Request, typed: Any) -> Correction:
        """Hold a person's correction to the rules that a reading gets, and look its place up."""
        return checks[typed.kind](request.app.state.engine.reader, typed.text, typed)

    check.__annotations__["typed"] = Annotated[model, Query()]
    router = APIRouter(tags=["reading"])
    router.get("/check", responses=problems(401, 422, 503), openapi_extra={"security": SECURITY})(check)
    return router
