"""`cosim run`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from experiments import runner
from experiments.cli.options import build_experiment, joint_list
from experiments.cli.terminal import print_table, trial_progress
from experiments.experiment import kinds
from experiments.output_folder import fresh_name
from experiments.run_folder import session_rows
from experiments.summary import joint_rows, limit_notes, summarise
from network import Model

_PRESETS = " ".join(
    f"{name}: {', '.join(kind.presets)}." for name, kind in kinds(Model).items() if kind.presets
)


def _option(text: str, panel: str | None = None, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, show_default=False, **more)


def run(
    what: Annotated[
        str,
        typer.Argument(metavar="TASK", help="arm, tracking, vor, or an experiment's FILE.toml."),
    ],
    model: Annotated[
        str | None, _option(f"One of {', '.join(kinds(Model))}. Default: spiking.")
    ] = None,
    trials: Annotated[int | None, _option("Default: usual for task and model.")] = None,
    seed: Annotated[int | None, _option("Default: 0.")] = None,
    assignments: Annotated[
        list[str] | None,
        _option("Set any key of config.toml; repeatable.", None, "--set", metavar="KEY=VALUE"),
    ] = None,
    out: Annotated[Path | None, _option("A new or empty folder. Default: under runs/.")] = None,
    delay_ms: Annotated[float | None, _option("How late the error arrives.")] = None,
    payload: Annotated[float | None, _option("In kg. Default: 6.", "Arm")] = None,
    joints: Annotated[str | None, _option("The operated joints. Default: 1,2,5.", "Arm")] = None,
    arm: Annotated[str | None, _option("lwr (default) or lwr-reduced.", "Arm")] = None,
    target_gain: Annotated[float | None, _option("The gain to train towards.", "VOR")] = None,
    frequency: Annotated[float | None, _option("Of the head's rotation, in Hz.", "VOR")] = None,
    start: Annotated[
        str | None, _option("spiking: nuclear weights from zero (default) or warm.", "Model")
    ] = None,
    genotype: Annotated[
        str | None, _option("clopath: wild-type (default), pc-gamma2 or gc-kcc2.", "Model")
    ] = None,
    noise: Annotated[float | None, _option("clopath: the plasticity's noise.", "Model")] = None,
    preset: Annotated[str | None, _option(_PRESETS, "Model")] = None,
) -> None:
    """Run one experiment, and write its results and report to a folder."""
    flags = {
        "--trials": trials,
        "--seed": seed,
        "--payload": payload,
        "--joints": joint_list(joints),
        "--arm": arm,
        "--delay-ms": delay_ms,
        "--target-gain": target_gain,
        "--frequency": frequency,
        "--start": start,
        "--genotype": genotype,
        "--noise": noise,
    }
    experiment = build_experiment(what, model, preset, flags, assignments or [])
    folder = (out or fresh_name(f"{experiment.task.name}-{experiment.model.name}")).expanduser()
    try:
        with trial_progress(experiment.trials) as progress:
            results = runner.run(experiment, out=folder, progress=progress)
    except KeyboardInterrupt:
        kept = f" The finished trials are in {folder}." if (folder / "mae.csv").exists() else ""
        print(f"Interrupted.{kept}", file=sys.stderr)
        raise typer.Exit(130) from None

    if sessions := session_rows(results):
        rows = [(name, f"{gain:.3f}", f"{phase:z.1f}") for name, gain, phase in sessions]
        print_table(("Session", "Gain", "Phase (deg)"), rows)
        print()
    summary, unit = summarise(results), results["mae"].attrs["units"]
    mae = "MAE" if unit == "1" else f"MAE ({unit})"
    print_table(("Joint", f"Baseline {mae}", f"Final {mae}", "Reduction"), joint_rows(summary))
    for note in limit_notes(summary):
        print(f"Note: {note}")
    print(f"{summary['trials']} trials at {summary['real_time_factor']:.1f} times real time.")
    print(f"Report: {(folder / 'report.html').resolve()}")
