"""`cosim bench`."""

from typing import Annotated

import typer

from experiments.bench.loop import memory_mb, time_loops
from experiments.cli.terminal import print_table


def bench(
    rounds: Annotated[int, typer.Option(min=1, help="Times are medians over this many.")] = 3,
    memory_trials: Annotated[
        int | None,
        typer.Option(min=10, help="Also measure the memory of an arm run of this many trials."),
    ] = None,
) -> None:
    """Measure speed on this computer. Leave it otherwise idle meanwhile."""
    from experiments.bench.vor import time_models  # loads matplotlib

    stock, ours = time_loops(rounds)
    print_table(
        ("One simulated second", "Wall time (ms)", "Against stock", "Purkinje rate (Hz)"),
        [
            (name, f"{ms:.0f}", f"{stock.ms_per_trial / ms:.1f}x", f"{rate:.0f}")
            for name, (ms, rate) in (
                ("Stock NEST, network alone", stock),
                ("Whole loop, arm included", ours),
            )
        ],
    )
    print()
    print_table(
        ("Rate model", "Wall time (s)"), [(k, f"{v:.2f}") for k, v in time_models(rounds).items()]
    )
    if memory_trials:
        moments = (f"trial {memory_trials // 10}", f"trial {memory_trials}", "results written")
        peaks = (f"{peak:.0f}" for peak in memory_mb(memory_trials))
        print()
        print_table(("Peak memory up to", "MB"), zip(moments, peaks, strict=True))
