"""The spiking cerebellum learns to carry 6 kg: what `cosim run arm --start warm` does."""

import sys

from experiments import ArmTask, Experiment, run, summarise
from network import Spiking

trials = int(sys.argv[1]) if len(sys.argv) > 1 else 500
experiment = Experiment(task=ArmTask(payload_kg=6), model=Spiking(start="warm"), trials=trials)
results = run(experiment)  # add out="some/folder" for the run folder and its report

print(results["mae"].isel(trial=[0, -1]).to_pandas())
print(f"MAE fell by {summarise(results)['reduction_percent']:.0f}%")
