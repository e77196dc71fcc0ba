"""Every method, as data. Settings were chosen on validation data."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from hatlekha.glyphs.normalise import Normaliser
from hatlekha.store.manifest import FeatureSpec

LEARNT = "learnt"
"""As a Tetrolet's `fixed` tilings: learn them from the training images."""


@dataclass(frozen=True)
class Step:
    """A function of `fitting.projections` or `fitting.classifiers`, and its options."""

    name: str
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Chain:
    normaliser: Normaliser
    features: tuple[FeatureSpec, ...]
    classifier: Step
    projection: Step | None = None
    unit_length: Literal[1, 2] | None = None
    prototypes: int = 0
    """For a classifier that would keep samples: how many prototypes stand in for them when it is to be shared."""
    prototypes_a_class: int = 1000
    """The most for one class."""
    refine_prototypes: bool = False
    distort_up_to: int = 0
    """Add copies that are written anew and scanned again, until there are this many samples."""
    bend_up_to: int = 0
    """Likewise for copies whose shape alone is distorted, which are much quicker to make."""
    balances_features: bool = False
    """Whether each feature is brought to unit variance before it gets its weight."""


@dataclass(frozen=True)
class Recipe:
    description: str
    chains: tuple[Chain, ...]
    """One classifies, several vote, and none means a network."""
    breaks_ties: int | None = None
    """The member whose answer stands if all disagree. Without one, their probabilities decide."""


def step(name: str, **options: Any) -> Step:
    return Step(name, options)


def feature(name: str, power: float = 1.0, weight: float = 1.0, **parameters: Any) -> FeatureSpec:
    return FeatureSpec(name=name, parameters=parameters, power=power, weight=weight)


def _recipe(description: str, *chains: Chain) -> Recipe:
    return Recipe(description, chains)


EVEN = Normaliser(fit="moment", thinnest=0.09, thickest=0.12, deslant=0.5)
_SOFT = EVEN.model_copy(update={"blur": 1.0})
BOLD = Normaliser(fit="moment", thinnest=0.13, thickest=0.14, deslant=0.5)
_PCA = step("pca", dimensions=120)
_QUADRATIC = step("svm", kernel="poly", cost=3)
_KNN = step("neighbours", k=3)

_LDP = feature("ldp", 0.5, zones=5)
_GDP = feature("gdp", 0.5, zones=6)
_LBP = feature("lbp", 0.5, zones=5)
_LDP_KNN = Chain(_SOFT, (_LDP,), _KNN, _PCA, prototypes=3600)
_GDP_KNN = replace(_LDP_KNN, features=(_GDP,))
_LDP_SVM = replace(_LDP_KNN, classifier=_QUADRATIC, prototypes=1200)
_STRUCTURE = Chain(
    BOLD.model_copy(update={"span": 3.2}),
    (feature("structural", gain=1.5),),
    step("oblique_tree", smallest_leaf=30),
    bend_up_to=600_000,
)
_HOG = feature("soft_hog", 0.5)
_ZERNIKE = feature("zernike", weight=0.15, order=12, phase=True)
_PIXELS = feature("zones", weight=0.15, count=8)
_HYBRID = Chain(
    EVEN.model_copy(update={"span": 4.8, "aspect": 0.1}),
    (_HOG, _ZERNIKE, _PIXELS),
    step("reduced_svm", cost=5),
    step("discriminants", dimensions=140, shrinkage=1.5),
    prototypes=3000,
    prototypes_a_class=110,
    bend_up_to=140_000,
    balances_features=True,
)
_TETROLET = Chain(
    BOLD.model_copy(update={"span": 4.8, "deslant": 0.75}),
    (feature("tetrolet_moments"),),
    step("neighbours", k=1),
    step("concepts", dimensions=200, ridge=15, by_class=True, whitening=0.03),
    2,
    prototypes=3000,
    prototypes_a_class=140,
    refine_prototypes=True,
    distort_up_to=42_000,
)

RECIPES = {
    "cnn": _recipe("Convolutional network"),
    "gradient_svm": _recipe(
        "Gradients in eight directions, RBF SVM",
        Chain(
            EVEN,
            (feature("gradient", 0.5),),
            step("svm", kernel="rbf", cost=10, gamma=0.7),
            _PCA,
            prototypes=1800,
            distort_up_to=36_000,
        ),
    ),
    "zone_src": _recipe(
        "Zone density, sparse representation (Khan, Al Helal and Ahmed)",
        Chain(EVEN, (feature("zones", 0.5, count=8),), step("sparse"), unit_length=2, prototypes=1500),
    ),
    "ehq_tree": _recipe("23 structural features, entropy decision tree (Masood)", _STRUCTURE),
    "ehq_rmse": _recipe(
        "23 structural features, RMSE templates (Masood)",
        replace(
            _STRUCTURE,
            classifier=step("templates", per_class=60),
            projection=step("discriminants", shrinkage=0.001),
            bend_up_to=60_000,
        ),
    ),
    "hog_zernike_svm": _recipe("HOG, Zernike moments and pixels, SVM (Afroge and Ahmed)", _HYBRID),
    "hog_svm": _recipe("HOG, SVM (Afroge and Ahmed)", replace(_HYBRID, features=(_HOG,))),
    "zernike_svm": _recipe("Zernike moments, SVM (Afroge and Ahmed)", replace(_HYBRID, features=(_ZERNIKE,))),
    "pixels_svm": _recipe("Pixels, SVM (Afroge and Ahmed)", replace(_HYBRID, features=(_PIXELS,))),
    "ldp_knn": _recipe("Local directional pattern, KNN (Aziz et al.)", _LDP_KNN),
    "gdp_knn": _recipe("Gradient directional pattern, KNN (Aziz et al.)", _GDP_KNN),
    "lbp_knn": _recipe("Local binary pattern, KNN (Aziz et al.)", replace(_LDP_KNN, features=(_LBP,))),
    "ldp_svm": _recipe("Local directional pattern, quadratic SVM (Aziz et al.)", _LDP_SVM),
    "gdp_svm": _recipe(
        "Gradient directional pattern, quadratic SVM (Aziz et al.)", replace(_LDP_SVM, features=(_GDP,))
    ),
    "ldp_gdp_knn": _recipe("LDP and GDP together, KNN (Aziz et al.)", replace(_LDP_KNN, features=(_LDP, _GDP))),
    "ldp_gdp_ensemble": _recipe(
        "Vote of KNN (LDP), KNN (GDP) and SVM (LDP) (Aziz et al.)", _LDP_KNN, _GDP_KNN, _LDP_SVM
    ),
    "tetrolet_scc_nn": _recipe(
        "Tetrolets, sparse concept coding, nearest neighbour (Dash, Puhan and Panda)", _TETROLET
    ),
    "tetrolet_scc_svm": _recipe(
        "Tetrolets, sparse concept coding, RBF SVM (Dash, Puhan and Panda)",
        replace(_TETROLET, classifier=step("svm", kernel="rbf", cost=10), prototypes=1500, distort_up_to=33_000),
    ),
    "tetrolet_scc_rf": _recipe(
        "Tetrolets, sparse concept coding, random forest (Dash, Puhan and Panda)",
        replace(_TETROLET, classifier=step("forest", trees=100, leaves=3000, tried=8, resample=False), prototypes=0),
    ),
    "tetrolet_scc_mqdf": _recipe(
        "Tetrolets, sparse concept coding, MQDF (Dash, Puhan and Panda)",
        replace(_TETROLET, classifier=step("mqdf"), prototypes=0),
    ),
}
