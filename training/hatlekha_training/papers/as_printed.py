"""Each method as its paper describes it. docs/methods.md says where a paper leaves something open."""

from dataclasses import replace

from hatlekha.glyphs.normalise import Normaliser
from hatlekha_training.recipes import RECIPES, Chain, Recipe, feature, step

AS_GIVEN = Normaliser(fit="stretch")
_BINARY = Normaliser(fit="stretch", binary=True)
_STRUCTURE = Chain(AS_GIVEN, (feature("structural"),), step("tree"))
_LDP_KNN = Chain(AS_GIVEN, (feature("ldp", zones=4),), step("neighbours", k=3))
_GDP_KNN = replace(_LDP_KNN, features=(feature("gdp", zones=6),))
_QUADRATIC = step("svm", kernel="poly")
# The weights turn each zone's shares back into counts.
_BOTH_PATTERNS = (feature("ldp", weight=56.25, zones=4), feature("gdp", weight=25.0, zones=6))
_TETROLET = Chain(AS_GIVEN, (feature("tetrolet"),), step("neighbours", k=1), step("concepts", dimensions=100), 1)


def _hybrid(*names: str) -> list[Chain]:
    return [Chain(_BINARY, tuple(map(feature, names)), step("svm"))]


_CHAINS = {
    "zone_src": [
        Chain(AS_GIVEN, (feature("zones", count=8),), step("sparse", penalty=0, rule="mass", iterations=400), None, 2)
    ],
    "ehq_tree": [_STRUCTURE],
    "ehq_rmse": [replace(_STRUCTURE, classifier=step("templates"))],
    "hog_zernike_svm": _hybrid("hog", "zernike", "pixels"),
    "hog_svm": _hybrid("hog"),
    "zernike_svm": _hybrid("zernike"),
    "pixels_svm": _hybrid("pixels"),
    "ldp_knn": [_LDP_KNN],
    "gdp_knn": [_GDP_KNN],
    "lbp_knn": [replace(_LDP_KNN, features=(feature("lbp", zones=4),))],
    "ldp_svm": [replace(_LDP_KNN, classifier=_QUADRATIC)],
    "gdp_svm": [replace(_GDP_KNN, classifier=_QUADRATIC)],
    "ldp_gdp_knn": [replace(_LDP_KNN, features=_BOTH_PATTERNS)],
    "ldp_gdp_ensemble": [_LDP_KNN, _GDP_KNN, replace(_LDP_KNN, classifier=_QUADRATIC)],
    "tetrolet_scc_nn": [_TETROLET],
    "tetrolet_scc_svm": [replace(_TETROLET, classifier=step("svm", kernel="rbf", cost=10))],
    "tetrolet_scc_rf": [replace(_TETROLET, classifier=step("forest"))],
    "tetrolet_scc_mqdf": [replace(_TETROLET, classifier=step("mqdf"))],
}
AS_PRINTED = {
    method: Recipe(
        f"As printed: {RECIPES[method].description}", tuple(chains), chains.index(_GDP_KNN) if chains[1:] else None
    )
    for method, chains in _CHAINS.items()
}
