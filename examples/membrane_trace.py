"""The membrane potential of Purkinje cells, while a pulse of current drives them in mid-trial."""

import neo

from experiments import Experiment, SessionSettings, TrackingTask, run
from network import Spiking

light = {"population": "purkinje", "current_pa": 400, "from_ms": 400, "to_ms": 600}
task = TrackingTask(sessions=[SessionSettings(name="light", trials=2, drive=[light])])
model = Spiking(start="warm", record={"purkinje": ["v"], "nucleus": ["v", "gsyn_inh"]})
run(Experiment(task=task, model=model, spike_trials=[2]), out="runs/trace")

with neo.NixIO("runs/trace/spikes.nix", mode="ro") as file:
    (trial,) = file.read_block().segments
    (potential,) = trial.filter(name="purkinje v")
    (train,) = trial.filter(name="purkinje 0")
print(f"The potential runs from {potential.min():.1f} to {potential.max():.1f}")
lit = ((train.magnitude > 0.4) & (train.magnitude <= 0.6)).sum() / 0.2
print(f"The light drives the cells at {lit:.0f} Hz; runs/trace/report.html shows the traces")
