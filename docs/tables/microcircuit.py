"""The tables of microcircuit.md."""

from functools import partial

import numpy as np

from cosim.protocols import Array
from docs.tables.cells import Measure, by_seed, cell, percent, reduction, trained_gain
from docs.tables.state_code import REACH, TRAINED
from docs.tables.table import Outcome, Outcomes, Table, markdown, seeded

PAGE = "microcircuit.md"
ARM = "cosim run arm --model microcircuit"
BUILT_IN = f"{ARM} --payload 6"
LONG = f"{BUILT_IN} --trials 30000"
STIFF = "--stiffness-hz 2"
VARIANTS = ("--delay-ms 20", "--delay-ms 250", "--payload 2", "--payload 10")
# Where each URDF is from, its flags, and half the arm's rated load in kg.
REAL_ARMS = {
    "Panda": ("example-robot-data", "panda.urdf", 1.5),
    "UR5": ("the same", "ur5.urdf", 2.5),
    "SO-100": ("the same", "so100.urdf", 0.1),
    "Z1": ("the same", "z1.urdf", 1.5),
    "Baxter, with `--tip left_gripper`": ("the same", "baxter.urdf --tip left_gripper", 1.1),
    "iiwa": ("pybullet", "iiwa.urdf", 3.5),
    "Gen3": ("Kinova's ros_kortex", "gen3.urdf", 2),
    "LWR 4": ("FloBaRoID", "kuka_lwr4.urdf", 3),
    "LWR 4, CogIMon": ("the same", "kuka_lwr4_cogimon.urdf", 3),
}
TASKS = {
    "tracking --trials 2000": ("Reduction", reduction),
    "vor --target-gain 0.5": ("Gain", trained_gain),
    "vor --target-gain 2": ("Gain", trained_gain),
}
LATE = "--delay-ms 250"
# The keys under `model.` that take each part away.
PARTS = {
    "Many olive cells": ["olive_cells=1"],
    "Many nucleus cells": ["nucleus_cells=1"],
    "The olive's resting rate": ["olive.rest_hz=0.4", "olive.error_gain=48", "pf_pc.balance=8"],
    "Inhibition of the olive": ["olive.inhibition_per_hz=0"],
    "Plasticity at PC-DCN": ["pc_dcn.plastic=false"],
    f"A kernel that follows `{LATE}`": ["pf_pc.lead_ms=-115"],
    "Decay": ["pf_pc.decay=0"],
    "Nuclei that both stay active": ["pf_pc.balance=1"],
}


def _real(arm: str, more: str = STIFF) -> str:
    _, file, kg = REAL_ARMS[arm]
    return f"{ARM} --arm {file} --payload {kg} --trials 1000 {more}".rstrip()


def _without(part: str) -> str:
    keys = " ".join(f"--set model.{key}" for key in PARTS[part])
    return f"{BUILT_IN} --trials 2000 {keys}" + f" {LATE}" * (LATE in part)


def _stretch(run: Outcome, name: str, first: int, last: int | None) -> Array:
    """An array in these trials, counted from 1. A run that ends sooner gives its last one."""
    values = run.results[name].values
    return np.asarray(values[min(first, len(values)) - 1 : last])


def _worst_100(errors: Array) -> float:
    width = min(100, len(errors))
    return float(np.convolve(errors, np.ones(width) / width, "valid").max())


def _reduction_in(run: Outcome, first: int, last: int) -> str:
    mae, baseline = (_stretch(run, name, first, last).mean() for name in ("mae", "baseline_mae"))
    return percent(100 * (1 - mae / baseline))


def _worst_reduction(run: Outcome, last: int | None = None) -> str:
    worst = _worst_100(_stretch(run, "mae", 501, last).mean(axis=1))
    return percent(100 * (1 - worst / run.summary["baseline_mae"]))


def _worst_joint_1(run: Outcome) -> str:
    return f"{_worst_100(_stretch(run, 'mae', 501, None)[:, 0]):.4f}"


def _co_contraction(run: Outcome, after: int = 0) -> str:
    first = min(after + 1, run.summary["trials"])
    return f"{float(run.results['co_contraction'].sel(sample=slice(first, None)).max()):.0f} Hz"


# The part and the run as the table names them, the measure, and the commands with and without it.
ELSEWHERE: dict[tuple[str, str], tuple[Measure, str, str]] = {
    ("Decay", "The worst 100 trials from trial 500 to 12,000"): (
        partial(_worst_reduction, last=12_000),
        LONG,
        f"{BUILT_IN} --trials 12000 --set model.pf_pc.decay=0",
    ),
    ("Nuclei that both stay active", "`cosim run reach --span 0.9 --trials 3000`"): (
        reduction,
        TRAINED,
        f"{REACH} --set model.pf_pc.balance=1",
    ),
    ("Accelerations as output: `task.output=torque`", "The Panda above"): (
        reduction,
        _real("Panda"),
        _real("Panda", f"{STIFF} --set task.output=torque"),
    ),
    (
        "[Less weight on the acceleration error](arms.md#accelerations-as-output): "
        "`task.stiff_acceleration_weight=1`",
        "The Gen3 above",
    ): (reduction, _real("Gen3"), _real("Gen3", f"{STIFF} --set task.stiff_acceleration_weight=1")),
}


def _built_in(found: Outcomes) -> str:
    baseline = found["seeds"][0].summary["per_joint"]["joint_1"]["baseline_mae"]
    joint_1 = "Joint 1 in its worst 100 trials after trial 500, in rad"
    measures: dict[str, Measure] = {
        "Reduction in trials 91 to 100": partial(_reduction_in, first=91, last=100),
        "Reduction at trial 2000": partial(_reduction_in, first=1901, last=2000),
        "Reduction in the worst 100 trials after trial 500": _worst_reduction,
        f"{joint_1}; its baseline is {baseline:.4f}": _worst_joint_1,
        "The highest co-contraction in the sampled trials": _co_contraction,
        "The hand's error at the end of the movement, in the last 100 trials": (
            lambda run: f"{run.summary['final_hand_end_error_cm']:.1f} cm"
        ),
    }
    return by_seed("With no feedback", found["seeds"], measures)


def _variants(found: Outcomes) -> str:
    rows = ([f"`{flags}`", cell(runs, reduction)] for flags, runs in found.items())
    return markdown(["The same for 2000 trials, with", "Reduction"], rows)


def _real_arms(found: Outcomes) -> str:
    rows = (
        [arm, source, f"{kg} kg", *(cell(found[arm, more], reduction) for more in (STIFF, ""))]
        for arm, (source, _, kg) in REAL_ARMS.items()
    )
    return markdown(["Arm", "Its URDF is from", "Load", "Reduction", "With no stiffness"], rows)


def _tasks(found: Outcomes) -> str:
    rows = ([f"`{task}`", name, cell(found[task], each)] for task, (name, each) in TASKS.items())
    return markdown(["`cosim run ... --model microcircuit`", "Measure", "Seeds 1, 2, 3"], rows)


def _parts(found: Outcomes) -> str:
    measures: dict[str, Measure] = {
        "Reduction": reduction,
        "Joint 1 in its worst 100 trials (rad)": _worst_joint_1,
        "Highest co-contraction after trial 100": partial(_co_contraction, after=100),
    }
    rows = (
        [
            part,
            ", ".join(f"`{k}`" for k in keys),
            *(cell(found[part], m) for m in measures.values()),
        ]
        for part, keys in PARTS.items()
    )
    return markdown(["Without", "Keys under `model.`", *measures], rows)


def _elsewhere(found: Outcomes) -> str:
    rows = (
        [*names, *(cell([run], measure) for run in found[names])]
        for names, (measure, _, _) in ELSEWHERE.items()
    )
    return markdown(["Without", "Run, with seed 1", "With the part", "Without it"], rows)


TABLES = [
    Table("microcircuit-arm", PAGE, {"seeds": seeded(LONG)}, _built_in),
    Table(
        "microcircuit-variants",
        PAGE,
        {flags: seeded(f"{ARM} {flags} --trials 2000") for flags in VARIANTS},
        _variants,
    ),
    Table(
        "real-arms",
        PAGE,
        {(arm, more): seeded(_real(arm, more)) for arm in REAL_ARMS for more in (STIFF, "")},
        _real_arms,
    ),
    Table(
        "microcircuit-tasks",
        PAGE,
        {task: seeded(f"cosim run {task} --model microcircuit") for task in TASKS},
        _tasks,
    ),
    Table("parts", PAGE, {part: seeded(_without(part), [1]) for part in PARTS}, _parts),
    Table(
        "parts-elsewhere",
        PAGE,
        {names: [f"{c} --seed 1" for c in both] for names, (_, *both) in ELSEWHERE.items()},
        _elsewhere,
    ),
]
