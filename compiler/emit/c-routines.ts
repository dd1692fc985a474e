/** Prints one routine as a C function, with explicit vectors along the last axis. */
import { pools } from "../../runtime/kernels.js";
import type { GridArray, KernelLayout } from "../../runtime/kernels.js";
import { assignmentOf, type InjectKernel, type SampleKernel } from "../ir/kernel.js";
import { placeOf } from "../optimize/accesses.js";
import { spellCall } from "./c-functions.js";
import type { Routine } from "./cpu-routines.js";
import { block, commentLines, RoutineText, withoutUnused } from "./cpu-text.js";
import type { Line } from "./cpu-text.js";
import type { Definition } from "./cpu-values.js";

export const reserved =
  "Real Vector UnalignedVector Mask Bits Index PointSet R args end inside tail_mask kept place long_tape in_a_row".split(
    " ",
  );

/** `streamed` tells the arrays of the tape that nothing reads until a later sweep. */
export function printRoutine(
  name: string,
  routine: Routine,
  layout: KernelLayout,
  streamed: (array: GridArray) => boolean,
): string {
  const { kernel } = routine;
  const text = new RoutineText(routine, layout, reserved);
  let loops: Line[];
  if (kernel.kind === "grid") loops = gridLoops(text, streamed);
  else if (kernel.kind === "wrap") loops = nest(text.indices, text.wrapCopies(kernel));
  else loops = entryLoop(text, kernel);
  const body = [
    ...pools.map((pool) => declare("Real *const", pool, `memory->${pool}`)),
    declare("const Index", "long_tape", "memory->long_tape"),
    ...text.parameters.map((parameter, n) => declare("const Index", parameter, `args[${n}]`)),
    ...loops,
  ];
  return [...commentLines(kernel.comment), ...withoutUnused(block(`ROUTINE(${name})`, body))].join(
    "\n",
  );
}

export function declare(type: string, name: string, value: string): Line {
  return { declares: name, text: `${type} ${name} = ${value};` };
}

export function constant(value: number): string {
  if (Number.isNaN(value)) return 'R(__builtin_nan(""))';
  const magnitude = Number.isFinite(value) ? String(Math.abs(value)) : "__builtin_inf()";
  const sign = value < 0 || Object.is(value, -0) ? "-" : "";
  return `R(${sign}${/^\d+$/.test(magnitude) ? `${magnitude}.0` : magnitude})`;
}

function nest(indices: readonly string[], body: Line[]): Line[] {
  return indices.reduceRight(
    (inner, i, axis) =>
      block(`for (Index ${i} = box.low[${axis}]; ${i} < box.high[${axis}]; ${i}++)`, inner),
    body,
  );
}

function rows(text: RoutineText): Line[] {
  return text.routine.arrays.map((array) =>
    declare("Real *const", text.name(array), `${array.pool} + (${text.rowStart(array)})`),
  );
}

function scalar({ name, text }: Definition): Line {
  return declare("const Real", name, text);
}

/** Far enough to cover the latency of memory, at the rate at which rows are updated. */
const rowsAhead = 2;

/**
 * In three dimensions a box takes short pieces of rows from many arrays, which the hardware does not
 * foresee, and only an array's furthest slab is new to the cache. In two, only the tape is new.
 */
function prefetches(text: RoutineText): string[] {
  const rank = text.indices.length;
  const { arrays, values, targets } = text.routine;
  const written = new Set(targets.map(placeOf));
  const isNew = (array: GridArray): boolean =>
    array.pool === "tape" ? !written.has(placeOf(array)) : rank === 3;
  return arrays
    .filter((array) => rank > 1 && array.strides.every(Boolean) && isNew(array))
    .map((array) => {
      const slabs = values.flatMap((value) =>
        value.op === "load" && placeOf(value.array) === placeOf(array) ? [value.shift[0]] : [],
      );
      const ahead = rank === 3 ? [Math.max(0, ...slabs), rowsAhead, 0] : [rowsAhead, 0];
      return `__builtin_prefetch(${text.name(array)} + ${text.offset(array, ahead)});`;
    });
}

function gridLoops(text: RoutineText, streamed: (array: GridArray) => boolean): Line[] {
  const { targets, ragged } = text.routine;
  const last = text.indices.length - 1;
  const { definitions, results } = text.define({
    constant,
    call: spellCall,
    load(array, shift) {
      const element = `${text.name(array)}[${text.offset(array, shift.with(last, 0))}]`;
      if (array.strides[last] === 0) return element;
      return shift[last] === 0 ? `WIDE(${element})` : `SHIFTED(${element}, ${shift[last]})`;
    },
  });
  const stores = targets.map((array, n) => {
    const value = results[n].varies ? results[n].name : `SPLAT(${results[n].name})`;
    const [element, kept] = [`${text.name(array)}[k]`, ragged ? `KEEP(${value}, inside)` : value];
    return streamed(array)
      ? `TAPE(long_tape, ${element}, ${kept});`
      : `WIDE(${element}) = ${kept};`;
  });
  // A result is stored once its array's old value has been read, which frees its register early.
  const varying = definitions.filter(({ varies }) => varies);
  const ready = targets.map((array, n) =>
    varying.findLastIndex(
      (d) => d.name === results[n].name || d.text.includes(`(${text.name(array)}[`),
    ),
  );
  const storesAfter = (at: number): string[] => stores.filter((_, n) => ready[n] === at);
  return nest(text.indices.slice(0, last), [
    ...rows(text),
    ...definitions.filter(({ varies }) => !varies).map(scalar),
    ...block(`for (Index k = box.low[${last}]; k < box.high[${last}]; k += WIDTH)`, [
      ...prefetches(text),
      declare("const Mask", "inside", `FIRST_LANES(box.high[${last}] - k)`),
      ...storesAfter(-1),
      ...varying.flatMap((d, at) => [declare("const Vector", d.name, d.text), ...storesAfter(at)]),
    ]),
  ]);
}

function entryLoop(text: RoutineText, kernel: InjectKernel | SampleKernel): Line[] {
  const { indices, layout } = text;
  const banded = indices.length === 3;
  const channels = (series: number): string =>
    `memory->points[${layout.series[series].points}].channels`;
  const { definitions, results } = text.define({
    constant,
    call: (fn, args) => spellCall(fn, args, false),
    load: (array, shift) => `${text.name(array)}[${text.offset(array, shift)}]`,
    series: (series) => `${text.seriesName(series)}[channel]`,
  });
  const seriesRows = text.series.map((series) =>
    declare(
      "Real *const",
      text.seriesName(series),
      `memory->series[${series}] + memory->step * ${channels(series)}`,
    ),
  );
  const clear =
    kernel.kind === "inject"
      ? []
      : block("if (box.low[0] == 0 && !memory->terms)", [
          `for (Index channel = 0; channel < ${channels(kernel.series)}; channel++)`,
          `  ${text.seriesName(kernel.series)}[channel] = 0;`,
        ]);
  const total =
    kernel.kind === "inject"
      ? `${text.name(kernel.target)}[${text.offset(kernel.target)}]`
      : `${text.seriesName(kernel.series)}[channel]`;
  return [
    declare("const PointSet", "points", `memory->points[${kernel.points}]`),
    ...seriesRows,
    ...clear,
    declare("const Index", "end", "points.starts[box.high[0]]"),
    ...block("for (Index entry = points.starts[box.low[0]]; entry < end; entry++)", [
      ...indices.map((i, axis) =>
        declare("const Index", i, `points.indices[${indices.length} * entry + ${axis}]`),
      ),
      ...(banded ? ["if (j < box.low[1] || j >= box.high[1]) continue;"] : []),
      declare("const Index", "channel", "points.channel[entry]"),
      declare("const Real", "weight", "(Real)points.weight[entry]"),
      ...rows(text),
      ...definitions.map(scalar),
      ...(banded && kernel.kind === "sample"
        ? [
            "// Through memory, so that a term is rounded alike wherever it is added.",
            "Real kept;",
            "volatile Real *const place = memory->terms ? memory->terms + entry : &kept;",
            `*place = ${results[0].name};`,
            `if (!memory->terms) ${total} += *place;`,
          ]
        : [`${total} ${assignmentOf(kernel)} ${results[0].name};`]),
    ]),
  ];
}
