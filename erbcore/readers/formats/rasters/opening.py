"""How a grid of numbers is opened, so that it cannot reach another file."""

import uuid
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Literal

import numpy as np

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers.formats.input_file import damaged

if TYPE_CHECKING:
    from rasterio.io import DatasetReader

Driver = Literal["GTiff", "AAIGrid", "EHdr"]

TIFF_MAGIC = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
# Left alone, GDAL keeps blocks in up to a twentieth of the machine's memory.
_CACHE_BYTES = 128_000_000


@contextmanager
def open_raster(
    data: bytes, label: str, driver: Driver, sidecars: Mapping[str, bytes] | None = None
) -> Iterator["DatasetReader"]:
    """The dataset of a private copy in memory. Damage that shows only while it is read is an `InputError` too.

    GDAL finds nothing beside it but the `sidecars`, which are given by their endings.
    Its `crs` may be None, and a plain picture has the identity for its `transform`.
    Call it within `run_isolated`: a small file can hold a huge block of cells.
    """
    import rasterio
    from rasterio._err import CPLE_BaseError

    if not data:
        raise InputError(damaged(label))
    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), ExitStack() as files:
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            folder = uuid.uuid4().hex
            for ending, content in (sidecars or {}).items():
                if content:
                    files.enter_context(rasterio.MemoryFile(content, dirname=folder, filename=f"grid{ending}"))
            # Only its ending says that an .flt holds floats.
            name = "grid.flt" if label.lower().endswith(".flt") else "grid.bil"
            copy = files.enter_context(rasterio.MemoryFile(data, dirname=folder, filename=name))
            # Left to choose the driver, GDAL would follow a list of other files that is named like a picture.
            with copy.open(driver=driver) as dataset:
                _check(dataset, label)
                # As text, each cell takes a digit at the least.
                cell_bytes = {"GTiff": 0, "AAIGrid": 1, "EHdr": np.dtype(dataset.dtypes[0]).itemsize}[driver]
                if dataset.width * dataset.height * cell_bytes > len(data):
                    raise InputError(damaged(label))
                yield dataset
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, CPLE_BaseError, UnicodeError):
        raise InputError(damaged(label)) from None


def _check(dataset: "DatasetReader", label: str) -> None:
    # GDAL opens the file that this names as soon as a mask or a coarser view is asked for.
    if dataset.get_tag_item("OVERVIEW_FILE", "OVERVIEWS") is not None:
        raise InputError(say("{file} refers to another file. Export it again as a plain GeoTIFF.", file=label))
    if not dataset.count or dataset.dtypes[0].startswith("complex"):
        raise InputError(say("{file} holds no grid of plain numbers. Export it again as a GeoTIFF.", file=label))


def is_georeferenced(dataset: "DatasetReader") -> bool:
    transform = dataset.transform
    return not (transform.is_identity or transform.is_degenerate) and bool(np.isfinite(transform[:6]).all())
