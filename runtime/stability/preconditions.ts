import { broadcast } from "../arrays/host.js";
import { streamed, valuesAt } from "../arrays/streams.js";
import { summaryOf } from "../arrays/summary.js";
import type { Values } from "../arrays/values.js";
import type { Domain } from "../domain/domain.js";
import { UndulaError, type Warning } from "../errors.js";
import { short } from "../format.js";
import type { CompiledSimulation } from "../simulation.js";

/** Above the rounding of an array in f32. A contrast of this size echoes at about -120 dB. */
const tolerance = 1e-6;

/** Refuses a medium that is not what the model asks for, or gives its warnings. */
export function checkPreconditions(
  { preconditions = [], grid }: CompiledSimulation,
  domain: Domain,
  params: Values,
): Warning[] {
  const shape = grid.axes.map(({ size }) => size);
  return preconditions.flatMap(({ kind, code, message, help, values, place }) => {
    const [value, expected] = streamed(() => values(params)).values();
    const found = streamed(() => broadcast(value, shape));
    const wanted = expected as number;
    for (const point of summaryOf(found).extremes) {
      const [own] = valuesAt([found], point);
      if (!(Math.abs(own - wanted) > tolerance * Math.abs(wanted))) continue;
      const { position } = domain.describe(point, { shape });
      const detail =
        kind === "uniform"
          ? `, but in SI units it is ${short(own, 8)} at ${position}, and ${short(wanted, 8)} elsewhere`
          : ` (at ${position})`;
      if (kind === "even") return { code, message: message + detail, help, place };
      throw new UndulaError(code, message + detail, help, place);
    }
    return [];
  });
}
