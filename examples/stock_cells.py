"""Stock NEST neurons as Purkinje and nucleus cells. Give a number of trials to see all three."""

import sys

from experiments import ArmTask, Experiment, run, summarise
from network import Spiking

# The threshold of an exponential cell is soft, so it lies a little below that of ours.
PURKINJE = {"V_th": -53.5, "Delta_T": 0.5, "V_peak": -45, "a": 0.5, "b": 5, "tau_w": 100}
NUCLEUS = {"V_th": -43, "Delta_T": 1, "V_peak": -35, "a": 0, "b": 0.05, "tau_w": 50}
CELLS = {
    "ours": ({}, {}),
    "iaf_cond_exp": ({"nest_model": "iaf_cond_exp"}, {"nest_model": "iaf_cond_exp"}),
    "aeif_cond_exp": (
        {"nest_model": "aeif_cond_exp", "nest_parameters": PURKINJE},
        {"nest_model": "aeif_cond_exp", "nest_parameters": NUCLEUS},
    ),
}

asked = sys.argv[1:2] if sys.argv[-1].isdigit() else []
for name in CELLS if asked else ["aeif_cond_exp"]:
    model = Spiking(start="warm", purkinje=CELLS[name][0], nucleus=CELLS[name][1])
    experiment = Experiment(task=ArmTask(), model=model, trials=int(*asked or [12]), seed=1)
    summary = summarise(run(experiment, out=f"runs/cells/{name}" if asked else None))
    speed = f"{summary['real_time_factor']:.1f} times real time"
    print(f"With {name} cells, MAE fell by {summary['reduction_percent']:.1f}%, at {speed}")
