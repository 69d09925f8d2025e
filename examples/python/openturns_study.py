"""How likely is the cylinder's drag to exceed a limit?

OpenTURNS draws the inputs, which are correlated, and fits a surrogate to one ensemble. That
then gives the probability from a sample far larger than any that could be solved.
"""

import numpy as np
import openturns as ot

import ensemble_ns

LIMIT = 0.014


def drag(sample: ot.Sample) -> ot.Sample:
    """All points of the sample are members of one run."""
    results = ensemble_ns.run(
        ensemble_ns.example("cylinder_2d1_steady.prm"), dict(zip(["nu", "U"], np.array(sample).T)),
        {"Flow/Constants": "H = 0.41, D = 0.1", "Flow/Viscosity": "nu", "Discretization/Degree": 3})
    return ot.Sample(results.members[["force_cylinder_x_final"]].values)


correlation = ot.CorrelationMatrix(2, [1, 0.4, 0.4, 1])
inputs = ot.ComposedDistribution([ot.LogNormal(np.log(1e-3), 0.1), ot.Normal(0.2, 0.015)],
                                 ot.NormalCopula(correlation))
model = ot.PythonFunction(2, 1, func_sample=drag)

design = inputs.getSample(64)
chaos = ot.FunctionalChaosAlgorithm(design, model(design), inputs)
chaos.run()
surrogate = chaos.getResult().getMetaModel()

unseen = inputs.getSample(16)
error = np.abs(np.array(surrogate(unseen)) / np.array(model(unseen)) - 1).max()
probability = (np.array(surrogate(inputs.getSample(200_000))) > LIMIT).mean()
print(f"largest error of the surrogate on 16 new members: {error:.1e}")
print(f"probability of a drag above {LIMIT}: {probability:.4f}")
