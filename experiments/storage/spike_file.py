"""Recorded spikes as Neo data in a NIX file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cosim.capabilities import Spikes
from experiments.storage.output_folder import write_whole

if TYPE_CHECKING:
    from xarray import Dataset


def write_spikes(
    path: Path, trials: Mapping[int, Mapping[str, Spikes]], results: "Dataset"
) -> None:
    """One Block, with a Segment for each trial and a SpikeTrain for each cell."""
    import neo

    duration_s, complexes = float(results["time"][-1]), results.sizes["microcomplex"]
    block = neo.Block(name="cerebellum", format_version=int(results.attrs["format_version"]))
    for trial, populations in trials.items():
        segment = neo.Segment(name=f"trial {trial}", trial=trial)
        for population, (size, cells, times_s) in populations.items():
            for cell in range(size):
                train = neo.SpikeTrain(
                    times_s[cells == cell].clip(max=duration_s),
                    units="s",
                    t_stop=duration_s,
                    name=f"{population} {cell}",
                    population=population,
                    cell=cell,
                    microcomplex=cell * complexes // size,
                )
                segment.spiketrains.append(train)
        block.segments.append(segment)

    write_whole(path, lambda partial: write_block(partial, block))


def write_block(path: Path, block: Any) -> None:
    import neo

    with _without_locks(), neo.NixIO(str(path), mode="ow") as file:
        file.write_block(block)


@contextmanager
def _without_locks() -> Iterator[None]:
    """HDF5's own lock fails on some file systems, and nixio has no option for it."""
    files: Any = import_module("nixio.file")
    usual = files.make_fapl

    def unlocked() -> Any:
        access = usual()
        access.set_file_locking(False, True)
        return access

    files.make_fapl = unlocked
    try:
        yield
    finally:
        files.make_fapl = usual
