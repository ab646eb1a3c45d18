"""NetCDF files, which the library makes and parses away from the folder.

It never sees their path. It would take some names for URLs, turn backslashes into slashes,
need locks, and report every failure as "Permission denied" or "HDF error".
"""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from experiments.storage.output_folder import write_whole
from experiments.storage.stale_handles import retried

if TYPE_CHECKING:
    from xarray import Dataset

_NAME = "dataset.nc"


def write_dataset(path: Path, dataset: "Dataset") -> None:
    write_whole(path, lambda partial: partial.write_bytes(encoded(dataset)))


def encoded(dataset: "Dataset") -> bytes:
    """Made in memory only if a temporary file fails: NetCDF cannot add to such a file later."""
    import netCDF4
    from xarray.backends import NetCDF4DataStore

    packed = {
        name: {"zlib": True, "complevel": 1}
        for name, array in dataset.data_vars.items()
        if array.dtype.kind in "fi"
    }
    with suppress(OSError, RuntimeError), TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        dataset.to_netcdf(path := Path(folder, _NAME), engine="netcdf4", encoding=packed)
        return path.read_bytes()
    file = netCDF4.Dataset(_NAME, "w", memory=0)
    try:
        dataset.dump_to_store(NetCDF4DataStore(file), encoding=packed)
    finally:
        image = file.close()
    return bytes(image)


def read_dataset(path: Path) -> "Dataset":
    import netCDF4
    import xarray
    from xarray.backends import NetCDF4DataStore

    file = netCDF4.Dataset(_NAME, memory=retried(path.read_bytes))
    return xarray.load_dataset(NetCDF4DataStore(file), engine="store")
