"""The boxes of real labelled forms, as the mark network sees them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hatlekha import Template
from hatlekha.arrays import Array
from hatlekha.forms.mark_patches import cut_patches, network_input
from hatlekha.forms.placement import corners_of
from hatlekha.forms.schema import ChoiceField
from hatlekha.forms.sheet import Sheet
from hatlekha.store.mark_model import EMPTY, MARKED
from hatlekha_training.data.form_fields import TEMPLATE_FILE, labelled_forms

_LEAST_PRINT = 0.3  # Of the reference's ink in a box.


def labelled_boxes(folder: Path) -> Iterator[tuple[Array, Array]]:
    """For each page of a form's training part that can be aligned: the network's input, and each box's state.

    A label says only which option counts. So a painted-over box is left out, as is a group with no clear answer.
    """
    template = Template.load(folder / TEMPLATE_FILE)
    reference, groups = template.reference, [one for one in template.spec.fields if isinstance(one, ChoiceField)]
    boxes = [box for group in groups for box in group.boxes]
    printed = cut_patches(reference.picture.grey, boxes, corners_of(boxes) / reference.picture.scale)
    for _, (picture,), labels in labelled_forms(folder, "train", template):
        if alignment := reference.align(Sheet(picture.grey)):
            corners = alignment.corners(boxes)
            planes = network_input(cut_patches(picture.grey, boxes, corners), printed, boxes)
            answers = [(labels[group.name], list(group.options), name) for group in groups for name in group.options]
            ink = (planes[:, :2] & planes[:, 4:]).sum(axis=(2, 3))
            is_kept = np.array([label in ("", *names) for label, names, _ in answers])
            is_kept &= ((corners >= 0) & (corners <= picture.grey.shape[::-1])).all(axis=(1, 2))
            is_kept &= ink[:, 0] > _LEAST_PRINT * ink[:, 1]
            yield planes[is_kept], np.array([MARKED if label == name else EMPTY for label, _, name in answers])[is_kept]
