"""Ranks what matters to the drag and the lift of a cylinder whose shape is uncertain."""

import ensemble_ns

results = ensemble_ns.run(ensemble_ns.example("cylinder_shapes.prm"))
print(results.members[["drag_final", "lift_final"]].describe().loc[["mean", "std"]])

assert results.sensitivity is not None
for response, indices in results.sensitivity.groupby("response"):
    ranked = indices.sort_values("total", ascending=False)
    print(f"\n{response}:", " > ".join(ranked["parameter"]))
    print(ranked[["parameter", "total", "first_order", "total_error"]].round(4)
          .to_string(index=False))
