"""Half of the Purkinje cells are lost. The error returns, and the other half learns it away."""

from experiments import ArmSession, ArmTask, Experiment, run, summarise
from network import Spiking

sessions = [
    ArmSession(name="intact", trials=200),
    ArmSession(name="lesion", trials=5, learning=False, lesion={"purkinje": 0.5}),
    ArmSession(name="recovery", trials=200),
]
results = run(Experiment(task=ArmTask(sessions=sessions), model=Spiking(start="warm")))

mae = results["mae"].mean("joint").values
before, after, recovered = mae[180:200].mean(), mae[200:205].mean(), mae[-20:].mean()
print(f"MAE: {before:.3f} rad intact, {after:.3f} after the lesion, {recovered:.3f} at the end")
print(f"MAE fell by {summarise(results)['reduction_percent']:.0f}%")
