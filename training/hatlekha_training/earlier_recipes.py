"""The recipes of release 1.2.0 that have since changed. A `--set` that was written for one of them still fits it."""

from dataclasses import replace

from hatlekha_training.recipes import BOLD, EVEN, LEARNT, RECIPES, Chain, feature, step

_HOG, _ZERNIKE, _PIXELS = feature("hog"), feature("zernike", weight=3), feature("pixels", weight=0.15)
_LINEAR = step("svm", cost=0.3)
_STRUCTURE = Chain(
    BOLD, (feature("structural", threshold=0.35),), step("tree", leaves=3000, smallest_leaf=4), distort_up_to=60_000
)
_TETROLET = Chain(
    BOLD.model_copy(update={"blur": 1.2, "deslant": 0.75}),
    (feature("tetrolet", fixed=LEARNT),),
    step("neighbours", k=1),
    step("concepts", dimensions=100, ridge=10, by_class=True),
    2,
    prototypes=3000,
    refine_prototypes=True,
    distort_up_to=42_000,
)
_FOREST = step("forest", trees=140, leaves=3000, tried=3, resample=False)
_CHAINS = {
    "ehq_tree": _STRUCTURE,
    "ehq_rmse": replace(_STRUCTURE, classifier=step("templates", per_class=30, standardise=True), distort_up_to=0),
    "hog_zernike_svm": Chain(EVEN, (_HOG, _ZERNIKE, _PIXELS), _LINEAR, step("pca", dimensions=200)),
    "hog_svm": Chain(EVEN, (_HOG,), _LINEAR),
    "zernike_svm": Chain(EVEN, (_ZERNIKE,), step("svm", cost=3)),
    "pixels_svm": Chain(EVEN.model_copy(update={"blur": 1.0}), (_PIXELS,), _LINEAR, step("pca", dimensions=120)),
    "tetrolet_scc_nn": _TETROLET,
    "tetrolet_scc_svm": replace(
        _TETROLET, classifier=step("svm", kernel="rbf", cost=10), prototypes=1500, distort_up_to=33_000
    ),
    "tetrolet_scc_rf": replace(_TETROLET, classifier=_FOREST, prototypes=0),
    "tetrolet_scc_mqdf": replace(_TETROLET, classifier=step("mqdf"), prototypes=0),
}
EARLIER_RECIPES = {method: replace(RECIPES[method], chains=(chain,)) for method, chain in _CHAINS.items()}
