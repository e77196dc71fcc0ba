"""The crops that a workbook shows of doubtful answers."""

from hatlekha import FormReading, TableReading
from hatlekha.files.picture import Picture
from hatlekha.forms.fields import FIELD_MARGIN
from hatlekha.forms.results import PageOfRecord
from hatlekha.results import Row
from hatlekha_service.outputs.workbook import CROP_SIZE
from hatlekha_service.previews import cell_crops, thumbnail, writing_in
from hatlekha_service.unpacking import Item


def is_in_doubt(reading: object) -> bool:
    """A record's page may be, since a sum over several pages is checked only once they are joined."""
    return isinstance(reading, PageOfRecord) or not getattr(reading, "accepted", True)


def with_crops(item: Item, picture: Picture, reading: object) -> Row:
    if isinstance(reading, TableReading):
        return {
            "crops": {
                key: thumbnail(crop, *CROP_SIZE) for key, crop in cell_crops(picture, reading, has_accepted=False)
            }
        }
    if not isinstance(reading, FormReading) or not reading.fields:
        return {"crop": thumbnail(writing_in(picture, reading), *CROP_SIZE)}
    may_fail_a_sum = isinstance(reading, PageOfRecord)
    crops = {
        name: picture.upright_crop(field.box, FIELD_MARGIN, reading.rotation)
        for name, field in reading.fields.items()
        if field.box and (not field.accepted or (may_fail_a_sum and field.kind == "number"))
    }
    return {"crops": {name: thumbnail(crop, *CROP_SIZE) for name, crop in crops.items() if crop.size}}
