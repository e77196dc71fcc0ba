"""The manifest: everything about one method for one charset. docs/architecture.md describes the format."""

import hashlib
import json
from typing import Any, Literal, TypeVar

from pydantic import Field, ValidationError

from hatlekha.errors import StoreError
from hatlekha.glyphs.normalise import Normaliser
from hatlekha.store.calibrators import ConfidenceModel, NumberCalibrator
from hatlekha.store.provenance import DataCredit, Fit, Record, Score

FORMAT_VERSION = 4
MANIFEST = "manifest.json"
NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"
Parsed = TypeVar("Parsed", bound=Record)


class FeatureSpec(Record):
    """A descriptor, raised to `power` and multiplied by `weight`."""

    name: str
    parameters: dict[str, Any] = {}
    power: float = 1.0
    weight: float = 1.0


class ClassifierSpec(Record):
    kind: Literal["svm", "neighbours", "trees", "templates", "mqdf", "sparse"]
    file: str = ""
    parameters: dict[str, Any] = {}


class PipelineSpec(Record):
    """Normalise, describe, project, scale to unit length, classify."""

    normaliser: Normaliser
    features: list[FeatureSpec]
    projection: str | None = None
    unit_length: Literal[1, 2] | None = None
    classifier: ClassifierSpec
    temperature: float = Field(1.0, gt=0)
    """Puts a member of a vote on the same scale as the others."""


class Calibration(Record):
    """How a method's scores become a character's confidence."""

    temperature: float = Field(gt=0)
    threshold: float = Field(ge=0, le=1)
    """The least confidence that is accepted by default."""
    doubt_threshold: float = Field(ge=0, le=1)
    """Above this probability of being no character, a glyph is refused."""


class LineSpec(Record):
    """The line network that reads strings."""

    network: str
    judge: ConfidenceModel | NumberCalibrator
    """What gives the confidence. Format 2 has only the second kind."""


class Manifest(Record):
    format_version: Literal[1, 2, 3, 4] = 4
    method: str = Field(pattern=NAME_PATTERN)
    charset: str = Field(pattern=NAME_PATTERN)
    description: str
    labels: list[str] = Field(min_length=2)
    pipelines: list[PipelineSpec]
    """One classifies, several vote; with none, `network` classifies."""
    network: str
    """Refuses non-characters and guides segmentation, whatever the method."""
    string_network: str | None = None
    """How format 1 reads strings."""
    lines: LineSpec | None = None
    """How later formats do."""
    calibration: Calibration
    files: dict[str, str]
    """Each file's SHA-256, by its path from the manifest's folder."""
    data: list[DataCredit]
    validation: Score | None = None
    tests: list[Score] = []
    experimental: bool = False
    command: str
    fits: list[Fit] = []
    """Since format 4. The oldest comes first."""

    @property
    def accuracy(self) -> float | None:
        """The accuracy on the first of `tests`, or on validation data if there are none."""
        score = self.tests[0] if self.tests else self.validation
        return score.accuracy if score else None

    def version(self) -> str:
        """A short hash, which changes whenever an answer could."""
        # A field that format 1 lacks stays out of such a manifest's hash, so that its bulk jobs still resume.
        fields = {"labels", "pipelines", "calibration", "files", *(["lines"] if self.lines else [])}
        return short_hash(self, fields)


def short_hash(record: Record, fields: set[str]) -> str:
    return hashlib.sha256(record.model_dump_json(include=fields).encode()).hexdigest()[:8]


def parse_versioned(data: bytes, newest: int = FORMAT_VERSION) -> dict[str, Any]:
    """A JSON object of a format version that this release reads."""
    try:
        content = json.loads(data)
        version = content["format_version"]
        is_newer = version > newest
    except (ValueError, KeyError, TypeError) as error:
        raise StoreError("it is not JSON with a format_version") from error
    if is_newer:
        raise StoreError(f"it has format version {version}, and this release reads up to {newest}: upgrade hatlekha")
    return dict(content)


def parse_record(kind: type[Parsed], data: bytes) -> Parsed:
    """A manifest's JSON as `kind`. Raises `StoreError` with the place of the first fault."""
    try:
        return kind.model_validate(parse_versioned(data))
    except ValidationError as error:
        first = error.errors()[0]
        raise StoreError(f"{MANIFEST} is wrong at {'.'.join(map(str, first['loc']))}: {first['msg']}") from error


def parse_manifest(data: bytes) -> Manifest:
    return parse_record(Manifest, data)
