/** Prints the routines of a mesh as TypeScript. Arrays and locals are named by their offsets. */
import { lanes, pools } from "../../runtime/kernels.js";
import type { MeshHelpers, Spelling } from "./cpu-mesh-helpers.js";
import type { MeshRoutine } from "./cpu-mesh-routines.js";
import { MeshText } from "./cpu-mesh-text.js";
import { block, commentLines, withoutUnused, type Line } from "./cpu-text.js";

export function declare(name: string, value: string): Line {
  return { declares: name, text: `const ${name} = ${value};` };
}

export function constant(value: number): string {
  return Object.is(value, -0) ? "-0" : String(value);
}

const loop = (name: string, from: string, to: string, step = "1"): string =>
  `for (let ${name} = ${from}; ${name} < ${to}; ${step === "1" ? `${name}++` : `${name} += ${step}`})`;

const overCells = (body: readonly Line[]): Line[] =>
  block(loop("cell", "0", "count"), [
    declare("here", `point * ${lanes} + cell`),
    declare("k", "start + here"),
    ...body,
  ]);

export const jsSpelling: Spelling = {
  reserved: ["args"],
  width: String(lanes),
  vectorStep: "1",
  constant,
  loop,
  index: declare,
  define: ({ name, text }) => declare(name, text),
  total: (name) => `let ${name} = 0;`,
  array: (_, name, start) => declare(name, start),
  element: (memory, name, index) => `${memory}[${index === "0" ? name : `${name} + ${index}`}]`,
  vector: (element) => element,
  splat: (scalar) => scalar,
  masked: (vector) => vector,
  overVectors: (cells, start, body) => [declare("start", start), declare("count", cells), ...body],
  overCells,
  overVector: overCells,
  contractionHead: (name) => `function ${name}(to: number, from_: number): void`,
  numbers: (name, values) => `const ${name} = Float64Array.of(${values.join(", ")});`,
};

export function printMeshRoutine(name: string, routine: MeshRoutine, helpers: MeshHelpers): string {
  const parameters = ["memory: JsMemory", "first: number", "end: number"];
  if (routine.parameters.length > 0) parameters.push("args: readonly number[]");
  const body = [
    ...[...pools, "tables"].map((each) => declare(each, `memory.${each}`)),
    ...new MeshText(routine, jsSpelling, helpers).body(),
  ];
  const lines = withoutUnused(block(`function ${name}(${parameters.join(", ")}): void`, body));
  return [...commentLines(routine.kernel.comment), ...lines].join("\n");
}
