/** An adjoint that reads the forward values from a spline through four snapshots. */
import type { Compression } from "../../runtime/storage/variants.js";
import { mul, sum, variable, type Expr } from "../ir/expr.js";
import type { State } from "../ir/step.js";
import { rewriter } from "../ir/walk.js";
import { spacesIn } from "../optimize/mesh/sites.js";
import { mapStates } from "./crossings.js";
import type { Differentiated } from "./reversal.js";
import type { VariantPrograms } from "./variant.js";

export function compressionOf({
  setUp,
  taping,
  adjoint,
}: Differentiated): VariantPrograms<Compression> {
  const weights = [0, 1, 2, 3].map((knot) => variable("tape", `(spline weight ${knot})`));
  const spaceOf = spacesIn(taping);
  const snapshots = taping.tape.map(({ name, value }) =>
    weights.map((_, knot): State => {
      const own = variable("state", `${name} (snapshot ${knot})`);
      return { variable: own, next: own, zones: [], space: spaceOf(value), origin: "snapshot" };
    }),
  );
  const splines = new Map<Expr, Expr>(
    taping.tape.map(({ name }, at) => [
      variable("tape", name),
      sum(snapshots[at].map((state, knot) => mul(weights[knot], state.variable))),
    ]),
  );
  const interpolated = mapStates(
    adjoint.states,
    rewriter((node) => splines.get(node)),
  );
  const coefficients = new Map([
    ...adjoint.coefficients,
    ...weights.map((weight) => [weight, { axes: 0 }] as const),
  ]);
  return {
    setUp,
    sweeps: [
      { name: "advance", step: { ...taping, tape: [] } },
      { name: "tape", step: { ...taping, tape: [], observations: taping.tape } },
      {
        name: "adjoint",
        step: { ...adjoint, coefficients, states: [...interpolated, ...snapshots.flat()] },
        backward: true,
      },
    ],
    facts: (placed) => ({
      values: taping.tape.map(({ name }, at) => ({
        array: placed.array("scratch", name),
        snapshots: snapshots[at].map((state) => placed.array("state", state.variable.name)),
      })),
      weights:
        taping.tape.length > 0 ? weights.map(({ name }) => placed.array("tape", name).origin) : [],
    }),
  };
}
