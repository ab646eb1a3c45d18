"""Recorded spikes and traces as Neo data in a NIX file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cosim.capabilities import Spikes, Trace
from experiments.storage.output_folder import write_whole

if TYPE_CHECKING:
    from xarray import Dataset


def write_spikes(
    path: Path,
    trials: Mapping[int, Mapping[str, Spikes]],
    traces: Mapping[int, Mapping[str, Mapping[str, Trace]]],
    results: "Dataset",
) -> None:
    """One Block with a Segment for each trial: a SpikeTrain a cell, an AnalogSignal a variable."""
    import neo
    from quantities import s

    duration_s, complexes = float(results["time"][-1]), results.sizes.get("microcomplex")
    block = neo.Block(name="cerebellum", format_version=int(results.attrs["format_version"]))
    for trial, populations in trials.items():
        segment = neo.Segment(name=f"trial {trial}", trial=trial)
        for population, (size, cells, times_s, grouped) in populations.items():
            for cell in range(size):
                train = neo.SpikeTrain(
                    times_s[cells == cell].clip(max=duration_s),
                    units="s",
                    t_stop=duration_s,
                    name=f"{population} {cell}",
                    population=population,
                    cell=cell,
                )
                if grouped and complexes:
                    train.annotate(microcomplex=cell * complexes // size)
                segment.spiketrains.append(train)
        for population, variables in traces.get(trial, {}).items():
            for variable, (cells, values, step_s, unit) in variables.items():
                signal = neo.AnalogSignal(
                    values.T,
                    units="dimensionless" if unit == "1" else unit,
                    t_start=step_s * s,
                    sampling_period=step_s * s,
                    name=f"{population} {variable}",
                    array_annotations={"cell": cells},
                    population=population,
                    variable=variable,
                )
                segment.analogsignals.append(signal)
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
