"""`cosim bench`."""

import math
from enum import StrEnum
from typing import Annotated

import typer

from experiments.bench import arms, engine, loop, main_job, random_layer, sizes, state_code, sweeps
from experiments.bench.measuring import in_fresh_process, in_turns
from experiments.cli.terminal import print_table
from experiments.config.validation import parse


class Part(StrEnum):
    """What `cosim bench` can measure."""

    LOOP = "loop"
    ARM = "arm"
    ENCODERS = "encoders"
    MUJOCO = "mujoco"
    SIZES = "sizes"
    STATE = "state"
    RANDOM = "random"
    MEMORY = "memory"
    MODELS = "models"
    SWEEPS = "sweeps"


def bench(
    part: Annotated[
        Part,
        typer.Argument(
            help="loop: against other simulators. arm: a step of one. encoders: their cost. "
            "mujoco: the loop on it. "
            "sizes: larger networks. state: networks that code the state. memory: of a long run. "
            "random: the random granule layer. "
            "models: the rate models. sweeps: many runs and their reports."
        ),
    ] = Part.LOOP,
    rounds: Annotated[int, typer.Option(min=1, help="Times are medians over this many.")] = 3,
    trials: Annotated[int, typer.Option(min=10, help="Of the run for `memory`.")] = 10_000,
    arm: Annotated[str, typer.Option(help="For `arm`: built in, or a URDF file.")] = "lwr",
    payload: Annotated[float, typer.Option(min=0, help="For `arm`, in kg.")] = 6.0,
) -> None:
    """Measure speed or memory on this computer. Leave it otherwise idle meanwhile."""
    if part is Part.MEMORY:
        _show_peaks("Peak memory up to", in_fresh_process(main_job.memory_mb, trials))
    elif part is Part.ARM:
        parse({"task": {"name": "arm", "arm": arm, "payload_kg": payload}})  # for its messages
        times_us = arms.time_arms(arm, payload, rounds)
        _against_first(("One step of 2 ms", "Wall time (us)"), times_us, ".1f")
    elif part is Part.ENCODERS:
        _against_first(
            ("One simulated second", "Wall time (ms)"), loop.time_encoders(rounds), ".2f"
        )
    elif part is Part.RANDOM:
        _random(rounds)
    elif part is Part.MUJOCO:
        _mujoco(rounds)
    elif part is Part.SWEEPS:
        _sweeps()
    else:
        parts = {Part.LOOP: _loop, Part.SIZES: _sizes, Part.STATE: _state, Part.MODELS: _models}
        parts[part](rounds)


def _show_peaks(title: str, peaks: dict[str, float]) -> None:
    print_table((title, "MB"), [(moment, f"{peak:.0f}") for moment, peak in peaks.items()])


def _loop(rounds: int) -> None:
    timings = loop.time_loops(rounds)
    stock = timings[loop.STOCK].ms_per_second
    print_table(
        (
            "One simulated second",
            "Wall time (ms)",
            "Speed, stock = 1",
            "Resolution (ms)",
            "Purkinje rate (Hz)",
        ),
        [
            (
                name,
                f"{ms:.1f}",
                *([""] * 3 if math.isnan(hz) else [f"{stock / ms:.2f}x", f"{step:g}", f"{hz:.0f}"]),
            )
            for name, (ms, hz, step) in timings.items()
        ],
    )
    if not any("Brian2" in name for name in timings):
        print('To time Brian2 too: pip install ".[brian2]" in the checkout.')
    (wait,) = in_turns({"": main_job.start_up_s}, rounds)[""]
    print(f"\nThe first trial of `cosim run arm` begins after {wait:.1f} s.")


def _mujoco(rounds: int) -> None:
    parse({"task": {"name": "arm", "engine": "mujoco"}})  # for its messages
    rows = [
        (arm, *(f"{ms:.1f}" for ms in (whole, *parts)), f"{whole / sum(parts):.2f}")
        for arm, (whole, *parts) in engine.time_engine(rounds).items()
    ]
    print_table(("ms a second", "Whole loop", "Network", "MuJoCo", "Loop over both"), rows)


def _against_first(header: tuple[str, str], times: dict[str, float], form: str) -> None:
    first = next(iter(times.values()))
    rows = [(name, f"{time:.1f}", f"{time / first:{form}}x") for name, time in times.items()]
    print_table((*header, "Against the first"), rows)


def _sizes(rounds: int) -> None:
    costs = sizes.costs(rounds)
    if largest := sizes.largest_in_real_time(costs, sizes.cost_of):
        costs[largest[0]] = largest[1]
    base, rows = costs[sizes.Size()], []
    for (joints, times), (synapses, ms, hz, mb) in costs.items():
        row = [str(joints), f"{times}x", *(f"{value:,.0f}" for value in (synapses, ms, hz, mb))]
        if added := synapses - base.synapses:
            extra = (1e6 * (ms - base.ms_per_second), 2**20 * (mb - base.peak_mb))
            row += [f"{value / added:.0f}" for value in extra]
        rows.append(row if added else [*row, "", ""])
    print_table(("Joints", "Granule", "Synapses", "ms", "Hz", "MB", "+ns", "+bytes"), rows)
    print(
        "\nms: wall time for a simulated second. Hz: the Purkinje rate. MB: peak memory.\n"
        "+ns and +bytes: for each synapse beyond the first row's."
    )
    if largest:
        print(f"The largest found to keep up with real time has {largest[1].synapses:,.0f}.")
    else:
        print("None of these keeps up with real time.")


def _state(rounds: int) -> None:
    costs = state_code.costs(rounds)
    first_ms = next(iter(costs.values())).ms_per_second
    rows = []
    for name, (cells, synapses, build_s, ms, hz, mb) in costs.items():
        counts = (f"{cells:,.0f}", f"{synapses:,.0f}", f"{build_s:.1f}", f"{ms:,.0f}")
        rows.append((name, *counts, f"{ms / first_ms:.1f}", f"{hz:.0f}", f"{mb:.0f}"))
    print_table(("Network", "Granule", "Synapses", "Build (s)", "ms", "Times", "Hz", "MB"), rows)
    print(
        "\nms: wall time for a simulated second. Times: against the first row.\n"
        "Hz: the Purkinje rate. MB: peak memory."
    )


def _random(rounds: int) -> None:
    costs, rows = random_layer.costs(rounds), []
    for factor, (cells, synapses, build_s, ms, hz, mb) in costs.items():
        counts = (f"{factor}x", f"{cells:,.0f}", f"{synapses:,.0f}", f"{build_s:.1f}")
        times = (f"{ms:.0f}", f"{1000 / ms:.1f}x", f"{ms / costs[1].ms_per_second:.1f}")
        rows.append((*counts, *times, f"{hz:.0f}", f"{mb:.0f}"))
    header = ("Layer", "Granule", "Synapses", "Build (s)", "ms", "Speed", "Times", "Hz", "MB")
    print_table(header, rows)
    print(
        "\nms: wall time for a simulated second of reaching. Speed: against real time.\n"
        "Times: against the first row. Hz: the Purkinje rate. MB: peak memory."
    )


def _models(rounds: int) -> None:
    from experiments.bench.vor import time_models  # loads matplotlib

    rows = [(name, f"{wall_s:.2f}") for name, (wall_s,) in time_models(rounds).items()]
    print_table(("Rate model", "Wall time (s)"), rows)


def _sweeps() -> None:
    times = sweeps.time_jobs()
    print_table(
        (f"{sweeps.POINTS} arm runs of {sweeps.TRIALS} trials", "Wall time (s)", "Speed"),
        [(f"--jobs {n}", f"{s:.1f}", f"{times[1] / s:.2f}x") for n, s in times.items()],
    )
    print()
    large = in_fresh_process(sweeps.large_sweep, 1000)
    _show_peaks("The driver's peak memory up to", large.peaks_mb)
    print(f"\nThat sweep's report: {large.report_mb:.1f} MB, in {large.report_s:.0f} s.")
    print(f"The report of {sweeps.LONG_TRIALS:,} trials: {sweeps.long_report_mb():.1f} MB.")
