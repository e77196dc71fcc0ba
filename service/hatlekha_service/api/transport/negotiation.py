"""Content negotiation by the Accept header."""

from collections.abc import Iterable

JSON = "application/json"


def accepted_types(headers: dict[bytes, bytes]) -> dict[str, float]:
    """The rank of each media type that is named: its quality, and among equals the earlier the higher."""
    ranks = {}
    for position, offer in enumerate(headers.get(b"accept", b"").decode("latin-1").lower().replace(" ", "").split(",")):
        kind, _, quality = offer.partition(";q=")
        ranks[kind.partition(";")[0]] = (
            float(quality) if quality.replace(".", "", 1).isdecimal() else 1
        ) - position * 1e-6
    return ranks


def preferred(ranks: dict[str, float], offered: Iterable[str]) -> str:
    """The one of `offered` and JSON that ranks highest. JSON, if the client names none of them."""
    return max([JSON, *offered], key=lambda kind: ranks.get(kind, 1e-4 if kind == JSON else -1))
