"""Stock NEST neurons as Purkinje and nucleus cells. Give a number of trials to see all three."""

import sys

from matplotlib.figure import Figure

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

trials = int(sys.argv[-1]) if sys.argv[-1].isdigit() and len(sys.argv) == 2 else None
figure = Figure(figsize=(7, 3), layout="constrained")
panel = figure.add_subplot(xlabel="trial", ylabel="MAE (rad)", yscale="log")
for name in CELLS if trials else ["aeif_cond_exp"]:
    model = Spiking(start="warm", purkinje=CELLS[name][0], nucleus=CELLS[name][1])
    results = run(Experiment(task=ArmTask(), model=model, trials=trials or 12, seed=1))
    panel.plot(results["mae"].mean("joint").rolling(trial=10).mean(), lw=1, label=name)
    summary = summarise(results)
    speed = f"{summary['real_time_factor']:.1f} times real time"
    print(f"With {name} cells, MAE fell by {summary['reduction_percent']:.1f}%, at {speed}")
panel.legend(frameon=False)
figure.savefig("stock-cells.png", dpi=110)
