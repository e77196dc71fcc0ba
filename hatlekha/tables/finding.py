"""Find a page's tables and their grids: a first look at the whole page, and a closer one at each table, flattened."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.geometry import RotatedBox
from hatlekha.store.table_model import COLUMN_SEPARATOR, HEADER, INK, ROW_SEPARATOR, STRIDE, TABLE, TableModel
from hatlekha.tables.dewarping import skew, straightened
from hatlekha.tables.lines import ROW_HEIGHT, crossings
from hatlekha.tables.mesh import Mesh

MOST_PIXELS = 2_500_000
"""That it looks at."""
_FIRST_LOOKS = (1_100_000, 200_000)  # Pixels. The second is for a few cells that fill a photo.
_LEAST_SKEW = math.radians(4)
_MOST_ZOOM = 1.5
_SURE = 0.8
_SMALLEST_REGION = 500  # Pixels of the maps.
_MARGIN = 1.5  # Rows' heights round a table that the closer look takes in.
_LEAST_CELLS = 4


@dataclass(frozen=True)
class Grid:
    nodes: Array
    """Rows + 1 x columns + 1 x 2: where the lines cross in the page, from the table's top left."""
    is_given: bool = False
    """Whether the caller gave it."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.nodes.shape[0] - 1, self.nodes.shape[1] - 1

    @property
    def corners(self) -> Array:
        return self.nodes[[0, 0, -1, -1], [0, -1, -1, 0]]

    @property
    def row_height(self) -> float:
        return max(float(np.median(np.linalg.norm(np.diff(self.nodes, axis=0), axis=2))), 1.0)

    @property
    def area(self) -> float:
        return cv2.contourArea(self.corners.astype(np.float32))

    def turned(self, quarters: int) -> "Grid":
        """For writing that is turned so many quarters clockwise."""
        return Grid(np.rot90(self.nodes, quarters))


def _regions(maps: Array) -> list[Array]:
    """A mask of each table."""
    is_table = cv2.morphologyEx((maps[TABLE] > 0.5).view(np.uint8), cv2.MORPH_OPEN, np.ones((5, 5), np.uint8))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(is_table, connectivity=4)
    areas = stats[1:, cv2.CC_STAT_AREA]
    return [(labels == label + 1).view(np.uint8) for label in np.argsort(-areas) if areas[label] >= _SMALLEST_REGION]


def _grid_in(maps: Array, region: Array) -> Array:
    """The nodes of the table in `region` of the maps."""
    mesh = Mesh.through(straightened(maps[ROW_SEPARATOR], maps[COLUMN_SEPARATOR], region, ROW_HEIGHT / STRIDE))
    x, y = (places - 0.5 for places in mesh.places())
    planes = maps[ROW_SEPARATOR], maps[COLUMN_SEPARATOR], maps[HEADER], maps[INK], region.astype(np.float32)
    rows, columns, header, ink, inside = (cv2.remap(plane, x, y, cv2.INTER_LINEAR) for plane in planes)
    return mesh.in_page(crossings(rows, columns, header, ink, inside))


def _row_height(separators: Array, region: Array) -> float:
    """The usual gap between a region's level separators, in the maps' pixels."""
    is_line = (separators[:, ::4] * region[:, ::4] > 0.5).T
    columns, places = np.nonzero(is_line[:, 1:] > is_line[:, :-1])
    gaps = np.diff(places)[np.diff(columns) == 0]
    return float(np.quantile(gaps, 0.4)) if len(gaps) else ROW_HEIGHT / STRIDE


def _closer_look(model: TableModel, grey: Grey, nodes: Array, row_height: float) -> Iterator[Grid]:
    """`nodes` are those of a mesh over the page, round one table or several that touch."""
    zoom = min(ROW_HEIGHT / row_height, math.sqrt(MOST_PIXELS / math.prod(Mesh.through(nodes).size)))
    mesh = Mesh.through(nodes, zoom)
    maps = model.segment(mesh.flatten(grey))
    x, y = (places[::STRIDE, ::STRIDE] for places in mesh.places())
    maps[TABLE] *= (x >= 0) & (y >= 0) & (x <= grey.shape[1]) & (y <= len(grey))
    margin = int(_MARGIN * row_height * zoom / STRIDE) + 1
    for region in _regions(maps):
        if region[margin:-margin, margin:-margin].sum() > 0.5 * region.sum():
            yield Grid(mesh.in_page(STRIDE * _grid_in(maps, region)))


def _first_look(model: TableModel, grey: Grey, angle: float, pixels: int) -> tuple[Mesh, Array]:
    page = RotatedBox.holding(RotatedBox.whole(grey).corners(), angle)
    mesh = Mesh.through(page.corners()[np.array([[0, 1], [3, 2]])], min(math.sqrt(pixels / grey.size), _MOST_ZOOM))
    return mesh, model.segment(mesh.flatten(grey))


def _grids_at(model: TableModel, grey: Grey, angles: Sequence[float], pixels: int) -> Iterator[Grid]:
    """At whichever angle shows more separators."""
    looks = (_first_look(model, grey, angle, pixels) for angle in angles)
    mesh, maps = max(looks, key=lambda look: np.count_nonzero(look[1][[ROW_SEPARATOR, COLUMN_SEPARATOR]] > _SURE))
    zoom = mesh.xs[-1] / np.linalg.norm(mesh.nodes[0, 1] - mesh.nodes[0, 0])
    for region in _regions(maps):
        height = _row_height(maps[ROW_SEPARATOR], region)
        nodes = straightened(maps[ROW_SEPARATOR], maps[COLUMN_SEPARATOR], region, _MARGIN * height)
        yield from _closer_look(model, grey, mesh.in_page(STRIDE * nodes), float(height * STRIDE / zoom))


def _overlap(one: Grid, other: Grid) -> float:
    first, second = (cv2.convexHull(grid.corners.astype(np.float32)) for grid in (one, other))
    return cv2.intersectConvexConvex(first, second)[0]


def find_grids(model: TableModel, grey: Grey, quarters: int, most: int) -> list[Grid]:
    """At most so many, in reading order, for writing that is turned about so many quarters clockwise."""
    # A shadow's edge or a screen's pattern may pass for the page's skew, so the image's own axes are tried too.
    angles = [quarters * math.pi / 2 + own for own in [0.0, *filter(lambda own: abs(own) > _LEAST_SKEW, [skew(grey)])]]
    grids: list[Grid] = []
    for pixels in _FIRST_LOOKS:
        for grid in _grids_at(model, grey, angles, pixels):
            is_new = all(_overlap(grid, other) < 0.3 * grid.area for other in grids)
            if is_new and min(grid.shape) > 1 and math.prod(grid.shape) >= _LEAST_CELLS:
                grids.append(grid)
            if len(grids) == most:
                break
        if grids:
            break
    x, y = sum((grid.corners[1] - grid.corners[0] for grid in grids), np.zeros(2)).tolist()
    places = np.reshape([grid.corners[0] for grid in grids], (-1, 2)) @ RotatedBox(0, 0, 0, 0, math.atan2(y, x)).axes.T
    # Tables that begin within two rows' heights of each other stand side by side.
    tops = [
        places[np.abs(places[:, 1] - y) < 2 * grid.row_height, 1].min()
        for grid, y in zip(grids, places[:, 1], strict=True)
    ]
    return [grids[place] for place in np.lexsort((places[:, 0], tops))]
