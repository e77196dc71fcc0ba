"""The service's settings. Each is a flag of `hatlekha serve`, and an environment variable HATLEKHA_<NAME>."""

from pathlib import Path

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from hatlekha.limits import MEGABYTE, Limits

LIMIT_SETTINGS = (
    "max_image_mb",
    "max_megapixels",
    "max_batch_mb",
    "max_batch_images",
    "max_pdf_seconds",
    "max_pdf_mb",
    "max_tables",
    "max_table_cells",
)


def _listed(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="HATLEKHA_", env_ignore_empty=True, allow_inf_nan=False)

    host: str = Field("127.0.0.1", description="address to listen on")
    port: int = Field(8000, ge=0, le=65535, description="port to listen on")
    workers: int = Field(0, ge=0, description="worker processes; 0 is one for each usable CPU, up to 8")
    store: Path | None = Field(None, description="model store; the bundled one if unset")
    overlay: bool = Field(False, description="serve the bundled models too, wherever the store has none")
    scripts: str = Field("", description="comma-separated charsets that auto stands for in a number")
    ppocr_models: Path | None = Field(None, description="folder with PP-OCR's two models; rapidocr's own if unset")
    api_keys: str = Field("", description="comma-separated keys; if set, reading routes need one")
    cors_origins: str = Field("", description="comma-separated origins that browsers may call from")
    max_image_mb: float = Field(25, gt=0, description="largest image file")
    max_megapixels: float = Field(64, gt=0, description="largest image")
    max_batch_mb: float = Field(200, gt=0, description="largest batch, after unpacking")
    max_batch_images: int = Field(10_000, gt=0, description="most images in a batch, after unpacking")
    max_pdf_seconds: float = Field(6, gt=0, le=86_400, description="most processor time to draw a PDF's page")
    max_pdf_mb: float = Field(1024, ge=128, description="most memory to draw a PDF's page")
    max_tables: int = Field(20, gt=0, description="most tables in a page")
    max_table_cells: int = Field(5000, gt=0, description="most cells in a page's tables")
    max_reading_seconds: float = Field(0, ge=0, description="most processor time for one reading; 0 is no limit")
    max_in_flight: int = Field(128, gt=0, description="readings that a worker takes at once; more get 503")
    max_queued: int = Field(16, gt=0, description="of those, large images, strings, pages and batches")
    client_timeout: float = Field(10, gt=0, description="seconds that a client may stall while it sends")
    keep_alive: int = Field(5, gt=0, description="seconds that an idle connection stays open")
    shutdown_timeout: int = Field(30, gt=0, description="seconds to finish what is in flight after SIGTERM")
    reload_interval: float = Field(2, gt=0, description="seconds between looks at the store")
    access_log: bool = Field(True, description="write a JSON line for each request")

    @property
    def limits(self) -> Limits:
        image_bytes, batch_bytes = int(self.max_image_mb * MEGABYTE), int(self.max_batch_mb * MEGABYTE)
        return Limits(
            image_bytes,
            int(self.max_megapixels * 1e6),
            batch_bytes,
            self.max_batch_images,
            pdf_seconds=self.max_pdf_seconds,
            pdf_bytes=int(self.max_pdf_mb * MEGABYTE),
            tables=self.max_tables,
            table_cells=self.max_table_cells,
        )

    @property
    def keys(self) -> list[str]:
        return _listed(self.api_keys)

    @property
    def origins(self) -> list[str]:
        """As browsers send them: in lower case, and with no slash at the end."""
        return [origin.rstrip("/").lower() for origin in _listed(self.cors_origins)]
