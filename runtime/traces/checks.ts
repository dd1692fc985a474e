import { dataOf, type Values } from "../arrays/values.js";
import { UndulaError, type Warning } from "../errors.js";

/** A condition that a misfit sets on its traces. */
export interface TraceCheck {
  readonly severity: "error" | "warning";
  readonly code: string;
  readonly message: string;
  readonly help: string;
}

const prefix = "check ";

/** The name of the misfit program's output that is 1 for each receiver that fails the check. */
export const checkOutput = ({ severity, code, message, help }: TraceCheck, term: number): string =>
  prefix + JSON.stringify([code, severity, message, help, term]);

function someReceivers(numbers: readonly number[], total: number): string {
  if (numbers.length === total) return "";
  if (numbers.length === 1) return `receiver ${numbers[0]} of `;
  const rest = numbers.length > 5 ? `${numbers.length - 4} more` : String(numbers.at(-1));
  return `receivers ${numbers.slice(0, Math.min(4, numbers.length - 1)).join(", ")} and ${rest} of `;
}

/** The warnings among the outputs of one shot's misfit program. Throws if there is an error. */
export function traceWarnings(outputs: Values, shotIndex: number, place: string): Warning[] {
  return [...outputs].flatMap(([name, value]) => {
    if (!name.startsWith(prefix)) return [];
    const flags = [...dataOf(value)];
    const failed = flags.flatMap((flag, receiver) => (flag === 0 ? [] : [receiver + 1]));
    if (failed.length === 0) return [];
    const [code, severity, text, help] = JSON.parse(name.slice(prefix.length)) as string[];
    const message = `${text} (${someReceivers(failed, flags.length)}shot ${shotIndex + 1})`;
    if (severity === "error") throw new UndulaError(code, message, help, place);
    return [{ code, message, help, place }];
  });
}
