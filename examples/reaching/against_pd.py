"""A trained cerebellum against a PD controller that has the same delay and no more torque.

    cosim run reach --span 0.9 --payload 6 --out runs/reach
    python examples/reaching/against_pd.py runs/reach

Both make the same new reaches. The PD controller gets the best of many gains for just those.
"""

import argparse
from contextlib import suppress
from itertools import product

import numpy as np

from cosim import DivergenceError
from experiments import Experiment, ReachSession, ReachTask, load_experiment, run
from network import NoCerebellum
from plant import ArmDynamics

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", help="a run of the reach task, without sessions or a PD controller")
parser.add_argument("--reaches", type=int, default=20)
parser.add_argument(
    "--rates", type=float, nargs="+", default=np.geomspace(1, 20, 25), help="in 1/s"
)
given = parser.parse_args()

trained = load_experiment(f"{given.folder}/config.toml")
task = trained.task
if task.name != "reach" or task.sessions or any((*task.kp_nm_rad, *task.kd_nms_rad)):
    parser.error("the run must be of the reach task, without sessions or a PD controller")


def measure(model, weights_from=None, **changes):
    """The hand's mean error in cm, and the RMS torque over all joints in N m."""
    probe = ReachSession(name="probe", trials=given.reaches, learning=False)
    probing = ReachTask(**dict(task) | changes | {"sessions": [probe]})
    results = run(
        Experiment(task=probing, model=model, weights_from=weights_from, seed=trained.seed + 1)
    )
    return 100 * results["hand_error"].mean().item(), (
        results["rms_torque"] ** 2
    ).mean().item() ** 0.5


def show(who, error_cm, torque_nm, gains=""):
    print(f"{who:30}{error_cm:6.2f} cm {torque_nm:6.1f} N m  {gains}")


cerebellum = measure(trained.model, given.folder)
arm = ArmDynamics(task.design(), task.joints, task.payload_kg)
inertia, tried = np.diag(arm.mass_matrix(arm.home)), []
for rate, damping in product(given.rates, (0.5, 0.7, 1.0, 1.4)):
    kp, kd = (rate**2 * inertia).round(3).tolist(), (2 * damping * rate * inertia).round(3).tolist()
    with suppress(DivergenceError):  # the delay makes high gains unstable
        found = measure(NoCerebellum(), kp_nm_rad=kp, kd_nms_rad=kd, pd_delay_ms=task.delay_ms)
        tried.append((*found, f"kp {kp}, kd {kd}"))

show("Neither", *measure(NoCerebellum()))
show("Cerebellum", *cerebellum)
for who, most in (
    ("Best PD with no more torque", cerebellum[1]),
    ("Best PD with any torque", np.inf),
):
    if within := [each for each in tried if each[1] <= most]:
        show(who, *min(within))
    else:
        print(f"{who}: none of these gains")
