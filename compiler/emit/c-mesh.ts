/** Prints the routines of a mesh as C functions, with vectors across the cells of a batch. */
import { lanes, pools } from "../../runtime/kernels.js";
import { constant, declare, reserved } from "./c-routines.js";
import type { MeshHelpers, Spelling } from "./cpu-mesh-helpers.js";
import type { MeshRoutine } from "./cpu-mesh-routines.js";
import { MeshText } from "./cpu-mesh-text.js";
import { block, commentLines, withoutUnused, type Line } from "./cpu-text.js";

const index = (name: string, value: string): Line => declare("const Index", name, value);

const loop = (name: string, from: string, to: string, step?: string): string =>
  `for (Index ${name} = ${from}; ${name} < ${to}; ${step ? `${name} += ${step}` : `${name}++`})`;

const pointerType = (memory: string): string =>
  memory === "tables" ? "const int32_t *const" : "Real *const";

const places = (cell: string): Line[] => [
  index("k", `start + point * ${lanes}${cell}`),
  index("here", `point * WIDTH${cell}`),
];

export const cSpelling: Spelling = {
  reserved,
  width: "WIDTH",
  vectorStep: "WIDTH",
  constant,
  loop,
  index,
  define: ({ name, text, varies }) => declare(varies ? "const Vector" : "const Real", name, text),
  total: (name) => declare("Real", name, "0"),
  array: (memory, name, start) => declare(pointerType(memory), name, `${memory} + ${start}`),
  element: (_, name, at) => `${name}[${at}]`,
  vector: (element) => `WIDE(${element})`,
  splat: (scalar) => `SPLAT(${scalar})`,
  masked: (vector) => `KEEP(${vector}, inside)`,
  prefetch: (element) => `__builtin_prefetch(&${element}, 0, 2);`,
  overVectors: (cells, start, body) =>
    block(loop("lane", "0", cells, "WIDTH"), [
      index("start", `${start} + lane`),
      index("count", `${cells} - lane < WIDTH ? ${cells} - lane : WIDTH`),
      declare("const Mask", "inside", "FIRST_LANES(count)"),
      ...body,
    ]),
  overCells: (body) => [
    "#pragma GCC unroll 4",
    ...block(loop("cell", "0", "count"), [...places(" + cell"), ...body]),
  ],
  overVector: (body) => [...places(""), ...body],
  ifInARow: (first, vectors, otherwise) => [
    ...block(`if (count == WIDTH && in_a_row(&${first}))`, vectors),
    ...block("else", otherwise),
  ],
  contractionHead: (name) =>
    `__attribute__((noinline)) static void ${name}(Real *to, __attribute__((unused)) const Real *from_)`,
  numbers: (name, values) => `static const Real ${name}[] = {${values.join(", ")}};`,
};

export function printMeshRoutine(name: string, routine: MeshRoutine, helpers: MeshHelpers): string {
  const body = [
    ...[...pools, "tables", "locals"].map((each) =>
      declare(pointerType(each), each, `memory->${each}`),
    ),
    index("first", "box.low[0]"),
    index("end", "box.high[0]"),
    ...new MeshText(routine, cSpelling, helpers).body(),
  ];
  const lines = withoutUnused(block(`ROUTINE(${name})`, body));
  return [...commentLines(routine.kernel.comment), ...lines].join("\n");
}
