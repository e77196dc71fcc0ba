"""Write the files that follow from the code and the manifests: python -m docs.generate"""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from examples.drawing import drawn
from hatlekha.arrays import Array
from hatlekha.charsets import CHARSETS
from hatlekha.features.gdp import gdp_codes
from hatlekha.features.gradient import gradient
from hatlekha.features.hog import soft_hog
from hatlekha.features.lbp import lbp_codes
from hatlekha.features.ldp import ldp_codes
from hatlekha.features.structural import structural
from hatlekha.features.tetrolet_moments import tetrolet_moments
from hatlekha.features.zernike import zernike
from hatlekha.features.zones import zones
from hatlekha.glyphs.isolation import find_glyph
from hatlekha.store.catalogue import DEFAULT_METHOD, Store
from hatlekha.store.english_model import EnglishManifest
from hatlekha.store.manifest import Manifest
from hatlekha.store.mark_model import MarkManifest
from hatlekha.store.provenance import DataCredit, Score
from hatlekha.store.table_model import TableManifest
from hatlekha_service.api.app import openapi_text
from hatlekha_training.data.catalogue import KNOWN_SETS
from hatlekha_training.recipes import RECIPES

DOCS = Path(__file__).resolve().parent
_SCORE_HEADINGS = (
    "test set | images | right, % (95% interval) | rejected, % | right when accepted, % | calibration error |"
)
_SCORE_RULE = "---|--:|--:|--:|--:|--:|"
_NO_LIMITS = "Only the test sets below are measured."
_MARK_LIMITS = (
    "Most of what it learnt from is drawn, as is every cancelled or hidden box. Its real boxes come from "
    "four forms. It sees grey, so a mark in a very pale colour may be out of its sight."
)
_MARK_SCORES = (
    "These are single boxes from held-out pages of the sources that it was fitted on, so they flatter. "
    "[Form accuracy](../form-accuracy.md) has whole fields on paper that it has not seen."
)
_TABLE_LIMITS = (
    "It finds tables, their lines and their ink, and other networks read the cells. Every page that it learnt from is "
    "drawn, with real digits and words in its cells. [Table accuracy](../table-accuracy.md) has its scores."
)
_ENGLISH_LIMITS = (
    "A small head corrects PP-OCR's recogniser. Its real handwriting is a few hundred French names in capitals, and "
    "German place names. No English that was written in South Asia is fitted on or measured."
)
_ENGLISH_SCORES = (
    "These are held-out images of its own sources, each with a confidence that was fitted on the other sources. About "
    "4% of the names' labels are wrong. [Text accuracy](../text-accuracy.md#english) has the test sets."
)
_LIMITS = {
    "odia": "**Experimental.** These models have seen only a few writers, and the test images are by the same people. "
    "Expect far lower accuracy on anyone else's hand, and fine-tune on your own samples.",
    "telugu": "Fitted on one small set of square black-and-white scans. Other sources are not measured.",
    "arabic": "Zero is a dot, so a blot reads as ٠ and a lone upright line as ١. Persian and Urdu hands "
    "give some of the same shapes other values: read those as `persian-digits`.",
    "persian": "Fitted on one set from Iran. Urdu's own 4, 6 and 7 come from fonts and drawn strokes, and no Urdu "
    "handwriting is measured. Zero is a dot, so a blot reads as ۰ and a lone upright line as ۱.",
    "kannada": "Fitted on one set of 65 sheets, and on fonts. Other sources are not measured.",
    "gujarati": "**Experimental.** Fitted on fonts, and on about 16 people's digits. The test images are by the same "
    "people, so expect lower accuracy on anyone else's hand.",
    "gurmukhi": "**Experimental.** Fitted on fonts, and on very few people's digits. The test images are by the same "
    "people, so expect far lower accuracy on anyone else's hand.",
    "latin": "Fitted on digits written in the United States and in Europe, and on drawn South Asian forms. "
    "A lone upright line reads as 1.",
    "devanagari": "Vowels and vowel signs are in no charset. The test sets do not say who wrote what, so "
    "writers may overlap. Real letters from any source but dhcd are not measured.",
    "bangla": "Vowel signs are in no charset. Some banglalekha labels are wrong, and numtadb may share "
    "writers with it.",
}


def _score_cells(score: Score) -> str:
    accepted = "-" if score.accepted_accuracy is None else f"{100 * score.accepted_accuracy:.2f}"
    right = f"{100 * score.accuracy:.2f} ({100 * score.low:.2f} to {100 * score.high:.2f})"
    trust = f"{100 * score.rejected:.1f} | {accepted} | {score.calibration_error:.3f}"
    return f"{score.data} | {score.samples:,} | {right} | {trust} |"


def _credit_table(credits: Iterable[DataCredit]) -> list[str]:
    contents = {name: known.content for name, known in KNOWN_SETS.items()} | {"wordfreq": "a list of common words"}
    rows = (f"| {one.name} | {contents[one.name]} | {one.credit} | {one.terms} |" for one in credits)
    return ["| set | content | credit | terms |", "|---|---|---|---|", *rows]


def _card(charset: str, manifests: list[Manifest]) -> str:
    credits = {credit.name: credit for manifest in manifests for credit in manifest.data}
    lines = [
        f"# `{charset}`",
        "",
        "Generated from the manifests by `make generated`.",
        "",
        " ".join(manifests[0].labels),
    ]
    lines += ["", "## Limits", "", _LIMITS.get(charset.partition("-")[0], _NO_LIMITS), "", "## Scores", ""]
    lines += [
        "[Accuracy](../accuracy.md) gives the method.",
        "",
        f"| method | threshold | {_SCORE_HEADINGS}",
        f"|---|--:|{_SCORE_RULE}",
    ]
    lines += [
        f"| `{m.method}` | {m.calibration.threshold} | {_score_cells(score)}" for m in manifests for score in m.tests
    ]
    lines += [
        "",
        "## Data",
        "",
        "The networks are shared between charsets, and guard every method, so all these terms apply.",
        "",
    ]
    lines += _credit_table(credits.values())
    return "\n".join([*lines, ""])


def _validation_card(title: str, limits: str, method: str, unit: str, manifest: MarkManifest | EnglishManifest) -> str:
    lines = [f"# {title}", "", "Generated from the manifest by `make generated`.", "", "## Limits", "", limits, ""]
    lines += ["## Scores", "", method, "", f"| {_SCORE_HEADINGS.replace('test set | images', f'source | {unit}')}"]
    lines += [f"|{_SCORE_RULE}", *(f"| {_score_cells(score)}" for score in manifest.validation)]
    return "\n".join([*lines, "", "## Data", "", *_credit_table(manifest.data), ""])


def _table_card(manifest: TableManifest) -> str:
    lines = ["# The table model", "", "Generated from the manifest by `make generated`.", "", "## Limits", ""]
    return "\n".join([*lines, _TABLE_LIMITS, "", "## Data", "", *_credit_table(manifest.data), ""])


def texts() -> dict[Path, str]:
    store, files = Store(), {DOCS.parent / "openapi.json": openapi_text()}
    files[DOCS / "model-cards/marks.md"] = _validation_card(
        "The mark model", _MARK_LIMITS, _MARK_SCORES, "boxes", store.mark_model().manifest
    )
    files[DOCS / "model-cards/english.md"] = _validation_card(
        "The English model", _ENGLISH_LIMITS, _ENGLISH_SCORES, "readings", store.english_model().manifest
    )
    files[DOCS / "model-cards/tables.md"] = _table_card(store.table_model().manifest)
    table = [f"| charset | {_SCORE_HEADINGS}", f"|---|{_SCORE_RULE}"]
    for charset in CHARSETS:
        manifests = [store.model(charset, method).manifest for method in RECIPES if method in store.methods[charset]]
        files[DOCS / "model-cards" / f"{charset}.md"] = _card(charset, manifests)
        scores = store.model(charset, DEFAULT_METHOD).manifest.tests
        table += [f"| [`{charset}`](model-cards/{charset}.md) | {_score_cells(score)}" for score in scores]
    before, _, after = re.split(
        r"(?s)(?<=<!-- generated -->\n)(.*)(?=<!-- end -->)", (DOCS / "accuracy.md").read_text("utf-8")
    )
    return files | {DOCS / "accuracy.md": before + "\n".join(table) + "\n" + after}


def _tiles(planes: Array, across: int) -> Array:
    return np.block(
        [
            list(row)
            for row in np.pad(planes, ((0, 0), (0, 1), (0, 1))).reshape(-1, across, *np.add(planes.shape[1:], 1))
        ]
    )


def draw_features() -> None:
    glyph = find_glyph(drawn("৩"))
    assert glyph is not None
    seen = {method: recipe.chains[0].normaliser([glyph]) for method, recipe in RECIPES.items() if recipe.chains}
    even, soft, bold = seen["hog_svm"], seen["ldp_knn"], seen["ehq_tree"]
    network = Store().model().network.normaliser([glyph])[0]
    moments = tetrolet_moments(seen["tetrolet_scc_nn"])[0]
    sheets = {
        "ours": {
            "cnn: its input": network,
            "gradient_svm: 8 directions": _tiles(gradient(even).reshape(8, 7, 7) ** 0.5, 4),
        },
        "000": {
            "normalised": even[0],
            "8 x 8 zones": zones(even).reshape(8, 8),
            "4 x 4 zones": zones(even, 4).reshape(4, 4),
        },
        "001": {
            "normalised": bold[0],
            "11 x 11 grid": np.minimum(1.5 * zones(bold, 11), 1).reshape(11, 11),
            "23 features": structural(bold, gain=1.5)[0],
        },
        "002": {
            "8 x 8 pixels": zones(even).reshape(8, 8),
            "HOG: 12 orientations": _tiles(soft_hog(even).reshape(12, 8, 8) ** 0.5, 4),
            "Zernike moments": zernike(even, 12, phase=True)[0],
        },
        "003": {
            "normalised": soft[0],
            "LDP codes": ldp_codes(soft)[0],
            "GDP codes": gdp_codes(soft)[0],
            "LBP codes": lbp_codes(soft)[0],
        },
        "004": {
            "normalised": seen["tetrolet_scc_nn"][0],
            "moments of adaptive tetrominoes: 8 directions": _tiles(moments[-512:].reshape(8, 8, 8), 4),
        },
    }
    for name, panels in sheets.items():
        figure = Figure((8, 2), layout="constrained")
        for axes, (title, values) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
            if values.ndim == 1:
                axes.stairs(values, fill=True, color="#0b6b58")
            else:
                axes.imshow(values, cmap="turbo" if "codes" in title else "Greys")
            axes.set(xticks=[], yticks=[])
            axes.set_title(title, fontsize=9)
        figure.savefig(DOCS / "images" / f"features-{name}.png", dpi=90)


if __name__ == "__main__":
    for path, text in texts().items():
        path.write_text(text, encoding="utf-8")
    draw_features()
