/** The layers as the derivatives of one subsystem see them. */
import { stretchKey, type OwnStretch } from "../ir/coupling.js";
import type { Expr } from "../ir/expr.js";
import { rewriter } from "../ir/walk.js";
import { derivativesOf, type Term } from "./form.js";
import { mapCoefficients } from "./network.js";
import { refuseSplit } from "./split.js";
import { isSplit, speed, type ZonedLayer } from "./stretch.js";

/** `place` gives the value that stands for a subsystem's speed. A speed given to `pml` comes first. */
export function layersUnder(
  layers: readonly ZonedLayer[],
  own: OwnStretch | undefined,
  place: (speed: Expr) => Expr = (value) => value,
): readonly ZonedLayer[] {
  if (typeof own !== "object") return own ? [] : layers;
  const withSpeed = rewriter((node) => (node === speed ? place(own.speed) : undefined));
  return layers.map((layer) => {
    if (layer.speed !== undefined) return layer;
    const network = mapCoefficients(layer.network, withSpeed);
    return { ...layer, stretch: withSpeed(layer.stretch), network };
  });
}

export interface Subsystem {
  readonly stretch?: OwnStretch;
  readonly derivatives: readonly Term[];
}

/** The derivatives among some terms, by their stretch. Splitting gives nested ones that of the outer. */
export function splitSubsystems(
  terms: readonly Term[],
  layers: readonly ZonedLayer[],
): Subsystem[] {
  const subsystems = new Map<string, Subsystem>();
  for (const term of terms) {
    if (term.atom.kind !== "derivative") continue;
    const { stretch, of } = term.atom;
    const key = stretchKey(stretch);
    if (derivativesOf(of).some((inner) => stretchKey(inner.stretch) !== key))
      refuseSplit(layers.filter(isSplit)[0], "a derivative of another that is stretched otherwise");
    subsystems.set(key, {
      stretch,
      derivatives: [...(subsystems.get(key)?.derivatives ?? []), term],
    });
  }
  return [...subsystems.values()];
}
