"""The tables of results.md that come from single runs."""

from docs.tables.cells import SEED_TITLES, cell, reduction, trained_gain, trials
from docs.tables.table import Outcomes, Table, markdown, seeded
from experiments.config.registry import model_kind

PAGE = "results.md"
SEVEN = "--joints 1,2,3,4,5,6,7"
ARM = (
    "--trials 10000",
    "--trials 30000",
    "--preset paper",
    "--preset paper --arm lwr-reduced",
    "--start warm --trials 500",
    "--preset fast --trials 100",
    "--preset fast --trials 1000",
    f"{SEVEN} --trials 4000",
)
_WARM = "cosim run arm --start warm"
_LWR4 = f"--arm kuka_lwr4.urdf {SEVEN} --payload 3"
OTHER_ARMS = {
    "`--trajectory circle`": f"{_WARM} --trajectory circle --trials 1000",
    "`--trajectory point-to-point`": f"{_WARM} --trajectory point-to-point --trials 1000",
    "A Baxter's recorded circle of 2 s (EDLUT_BAXTER), on all seven joints of `lwr`": (
        f"{_WARM} --trajectory baxter_circle_position.txt --sample-ms 2 {SEVEN} --trials 2000"
    ),
    "`examples/own_arm.yaml`": "cosim run examples/own_arm.yaml",
    "FloBaRoID's `kuka_lwr4.urdf`, all seven joints, 3 kg": f"{_WARM} {_LWR4} --trials 2000",
    "The same with `--start zero`": f"cosim run arm --start zero {_LWR4} --trials 3000",
    "The same upright, with `--home 0,0,0,0,0,0,0`": (
        f"{_WARM} {_LWR4} --home 0,0,0,0,0,0,0 --trials 1000"
    ),
    "FloBaRoID's `kuka_lwr4_cogimon.urdf`, which has no rotor inertias, 3 kg": (
        f"{_WARM} --arm kuka_lwr4_cogimon.urdf --payload 3 --trials 1000"
    ),
}
MODELS = ("spiking", "microcircuit", "rate", "inmin", "masuda", "clopath-minimal", "clopath")
TASKS = {
    "`arm`, 6 kg": ("arm", reduction),
    "`tracking`": ("tracking", reduction),
    "`vor` to 0.5": ("vor --target-gain 0.5", trained_gain),
    "`vor` to 2": ("vor --target-gain 2", trained_gain),
}


def _arm(found: Outcomes) -> str:
    return markdown(
        ["`cosim run arm ...`, with 6 kg", "Reduction of MAE, seeds 1, 2, 3"],
        ([f"`{flags}`", cell(runs, reduction)] for flags, runs in found.items()),
    )


def _joints(found: Outcomes) -> str:
    seeds = [run.summary["per_joint"] for run in found["seeds"]]
    rows = [["No cerebellum", *(f"{joint['baseline_mae']:.4f}" for joint in seeds[0].values())]]
    for title, joints in zip(SEED_TITLES, seeds, strict=True):
        rows.append([title, *(f"{joint['final_mae']:.4f}" for joint in joints.values())])
    return markdown(["", *(name.replace("joint_", "Joint ") for name in seeds[0])], rows)


def _other_arms(found: Outcomes) -> str:
    return markdown(
        ["`cosim run arm --start warm ...`", "Trials", "Reduction"],
        ([name, cell(runs, trials), cell(runs, reduction)] for name, runs in found.items()),
    )


def _models(found: Outcomes) -> str:
    def row(model: str) -> list[str]:
        return [
            cell(found[model, task], measure) if (model, task) in found else "refused"
            for task, measure in TASKS.values()
        ]

    return markdown(["Model", *TASKS], ([f"`{model}`", *row(model)] for model in MODELS))


TABLES = [
    Table("spiking-arm", PAGE, {flags: seeded(f"cosim run arm {flags}") for flags in ARM}, _arm),
    Table("spiking-joints", PAGE, {"seeds": seeded(f"cosim run arm {ARM[0]}")}, _joints),
    Table("other-arms", PAGE, {k: seeded(v, [1]) for k, v in OTHER_ARMS.items()}, _other_arms),
    Table(
        "models",
        PAGE,
        {
            (model, task): seeded(f"cosim run {task} --model {model}", [1])
            for model in MODELS
            for task, _ in TASKS.values()
            if task.startswith("vor") or not model_kind(model).needs_stimulus
        },
        _models,
    ),
]
