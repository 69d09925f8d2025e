"""Recovers the viscosity and the inflow of a flow past a cylinder from noisy probes in its wake.

An ensemble Kalman filter (Evensen 2003) corrects each member's velocity and parameters whenever the
probes are read. The readings come from a second simulation, whose parameters the filter never sees.
"""

import numpy as np

import ensemble_ns

TRUTH = {"nu": 0.0006, "U": 0.5}
MEMBERS, NOISE, INTERVAL = 32, 0.003, 0.2
PROBES = [(x, y) for x in (0.27, 0.35, 0.5) for y in (0.14, 0.2, 0.3)]
SETTINGS = {
    "Flow/Constants": "H = 0.41", "Flow/Viscosity": "nu", "Flow/Initial condition": "stokes",
    "Boundary inlet/Flow rate": "U * H", "Discretization/Degree": 3,
    # Each correction restarts the time scheme. The start of order 2 would damp the wake each time,
    # and the filter would take that for viscosity.
    "Time stepping/Method": "implicit", "Time stepping/Order": 3,
    "Time stepping/End time": 3, "Time stepping/Time step": 0.02,
    "Solver/Tolerance": 1e-5, "Output/Forces": None, "Output/Derived": None,
    "Output/Probes": [f"p{k}: {x}, {y}" for k, (x, y) in enumerate(PROBES)],
}
random = np.random.default_rng(1)


def read_probes(flows: ensemble_ns.Simulation) -> np.ndarray:
    values = flows.measure()
    return np.column_stack([values[f"p{k}_{c}"] for k in range(len(PROBES)) for c in "uv"])


case = ensemble_ns.example("cylinder_2d1_steady.prm")
nature = ensemble_ns.Simulation(case, TRUTH, SETTINGS)
# The prior is 30% off. The filter works on logarithms, which keeps both parameters positive.
prior = np.log([1.3 * TRUTH["nu"], 0.7 * TRUTH["U"]]) + 0.2 * random.standard_normal((MEMBERS, 2))
flows = ensemble_ns.Simulation(case, dict(zip(TRUTH, np.exp(prior).T)), SETTINGS)

while not flows.finished:
    time = min(flows.time + INTERVAL, flows.end_time)
    nature.advance(until=time)
    flows.advance(until=time)
    predicted = read_probes(flows)
    observed = read_probes(nature)[0] + NOISE * random.standard_normal(predicted.shape[1])

    # x += cov(x, y) (cov(y, y) + R)^-1 (observed + noise - y). While the members are far apart, the
    # flow is not linear in them, and trusting the probes less keeps the ensemble from collapsing.
    anomalies = predicted - predicted.mean(axis=0)
    noise = max(NOISE, predicted.std(axis=0).max())
    covariance = np.cov(predicted.T) + noise**2 * np.eye(len(observed))
    misfits = observed + noise * random.standard_normal(predicted.shape) - predicted
    weights = np.linalg.solve(covariance, misfits.T).T @ anomalies.T / (MEMBERS - 1)

    logarithms = np.log(np.column_stack(list(flows.parameters.values())))
    velocity = flows.velocity
    flows.parameters = dict(zip(TRUTH, np.exp(logarithms + weights @ logarithms).T))
    flows.velocity = velocity + np.tensordot(weights, velocity, 1)
    print(f"t = {time:.1f}", *(f"  {name} = {values.mean():.5g} +- {values.std():.1g}"
                               for name, values in flows.parameters.items()))

for name, values in flows.parameters.items():
    print(f"{name}: {values.mean() / TRUTH[name] - 1:+.2%} from the truth")
