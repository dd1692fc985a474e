import { broadcast } from "../arrays/host.js";
import { streamed, valuesAt } from "../arrays/streams.js";
import { summaryOf } from "../arrays/summary.js";
import type { Values } from "../arrays/values.js";
import type { Domain } from "../domain/domain.js";
import { UndulaError } from "../errors.js";
import { short } from "../format.js";
import type { CompiledSimulation } from "../simulation.js";

/** Above the rounding of an array in f32. A contrast of this size returns -120 dB. */
const tolerance = 1e-6;

/** Refuses a medium that is not what the model asks for. */
export function checkPreconditions(
  { preconditions = [], grid }: CompiledSimulation,
  domain: Domain,
  params: Values,
): void {
  const shape = grid.axes.map(({ size }) => size);
  for (const { code, message, help, quotesValues, values, place } of preconditions) {
    const [value, expected] = streamed(() => values(params)).values();
    const found = streamed(() => broadcast(value, shape));
    const wanted = expected as number;
    for (const point of summaryOf(found).extremes) {
      const [own] = valuesAt([found], point);
      if (!(Math.abs(own - wanted) > tolerance * Math.abs(wanted))) continue;
      const { position } = domain.describe(point, { shape });
      const detail = quotesValues
        ? `, but in SI units it is ${short(own, 8)} at ${position}, and ${short(wanted, 8)} elsewhere`
        : ` (at ${position})`;
      throw new UndulaError(code, message + detail, help, place);
    }
  }
}
