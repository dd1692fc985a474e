/** Which of a file's numbers are tuned. */
import { tunedName } from "../../compiler/continuous/stretch.js";
import type { Tunable } from "../../compiler/ir/simulation.js";
import { variablesOf } from "../../compiler/ir/walk.js";
import { placeOf } from "../../grammar/source.js";
import { normalizeName } from "../../grammar/units.js";
import { selectSimulation } from "../analysis.js";
import { CompileError, wrongCall } from "../errors.js";
import type { Source } from "../source.js";
import { cannotTune } from "./errors.js";

export const labelOf = ({ call, name }: Tunable): string =>
  call ? `${call.stretch}.${name}` : name;

/** Why the last of these cannot be tuned along with the others, if it cannot. */
function obstacleTo(source: Source, tuned: readonly Tunable[]): string | undefined {
  if (tuned.at(-1)?.value === 0) return "it is 0, which gives it no sign and no scale";
  try {
    const { layers } = selectSimulation(
      source.under({ tuned: tuned.map(({ key }) => key) }),
    ).discrete;
    const used = variablesOf(layers.map(({ stretch }) => stretch)).map(({ name }) => name);
    const idle = tuned.find(({ key }) => !used.includes(tunedName(key)));
    if (!idle) return undefined;
    return idle === tuned.at(-1)
      ? "no layer's stretch depends on it"
      : `it takes the place of \`${labelOf(idle)}\``;
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    const { span } = error.diagnostics.find(({ severity }) => severity === "error") ?? {};
    return `a fixed number is needed${span ? ` at ${placeOf(span)}` : ""}`;
  }
}

/** A const hides an argument of its name, which `stretch.name` still reaches. */
function named(all: readonly Tunable[], written: string): Tunable[] {
  const name = normalizeName(written);
  const exact = all.filter((one) => labelOf(one) === name);
  const found = exact.length > 0 ? exact : all.filter((one) => one.name === name);
  if (found.length > 0) return found;
  const known = [...new Set(all.map(labelOf))];
  throw wrongCall(
    `there is no numeric argument of a stretch, and no numeric const, called ${written}`,
    known.length > 0 ? `use one of: ${known.join(", ")}` : "give the stretch an argument",
  );
}

export interface Selection {
  readonly constants: readonly Tunable[];
  /** Those that stay as they are, each with its reason. */
  readonly notes: readonly string[];
}

/** Those with these names; with none, every argument of a layer's stretch that can be tuned. */
export function selectConstants(source: Source, names: readonly string[] = []): Selection {
  const all = selectSimulation(source.under({ tuned: [] })).discrete.simulation.tunables ?? [];
  const groups =
    names.length > 0 ? names.map((name) => named(all, name)) : [all.filter(({ call }) => call)];
  const constants: Tunable[] = [];
  const notes: string[] = [];
  for (const group of groups) {
    for (const one of group.filter((each) => !constants.includes(each))) {
      const obstacle = obstacleTo(source, [...constants, one]);
      const span = one.call?.span ?? one.span;
      if (!obstacle) constants.push(one);
      else
        notes.push(
          `\`${labelOf(one)}\`${span ? ` at ${placeOf(span)}` : ""} cannot be tuned: ${obstacle}`,
        );
    }
    if (group.some((one) => constants.includes(one))) continue;
    throw cannotTune(
      (group.length > 0 && notes.at(-1)) || "no layer's stretch is called with a number",
      "give the stretch an argument other than 0, or name with --constant a const that only stretches use",
      source.path,
    );
  }
  return { constants, notes };
}
