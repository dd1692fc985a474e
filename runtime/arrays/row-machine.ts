/** Runs a row program in JavaScript. */
import { primitives, type Primitive } from "./primitives.js";
import { piecesOf, type Access, type RowProgram } from "./row-program.js";
import { addMultiple } from "./values.js";

type Row = Float64Array;

/** Each common function has a loop of its own, which the engine compiles without calls. */
function apply(fn: Primitive, size: number, to: Row, a: Row, b: Row, c: Row): void {
  let k = 0;
  if (fn === "add") for (; k < size; k++) to[k] = a[k] + b[k];
  else if (fn === "sub") for (; k < size; k++) to[k] = a[k] - b[k];
  else if (fn === "mul") for (; k < size; k++) to[k] = a[k] * b[k];
  else if (fn === "div") for (; k < size; k++) to[k] = a[k] / b[k];
  else if (fn === "neg") for (; k < size; k++) to[k] = -a[k];
  else if (fn === "sqrt") for (; k < size; k++) to[k] = Math.sqrt(a[k]);
  else if (fn === "abs") for (; k < size; k++) to[k] = Math.abs(a[k]);
  else if (fn === "sign") for (; k < size; k++) to[k] = Math.sign(a[k]);
  else if (fn === "min") for (; k < size; k++) to[k] = Math.min(a[k], b[k]);
  else if (fn === "max") for (; k < size; k++) to[k] = Math.max(a[k], b[k]);
  else if (fn === "less") for (; k < size; k++) to[k] = a[k] < b[k] ? 1 : 0;
  else if (fn === "select") for (; k < size; k++) to[k] = a[k] !== 0 ? b[k] : c[k];
  else {
    const call: (a: number, b: number) => number = primitives[fn];
    for (; k < size; k++) to[k] = call(a[k], b[k]);
  }
}

export function runRows(program: RowProgram, first = 0, end = piecesOf(program)): void {
  const { instructions, rows, width, chunk, piecesPerRow } = program;
  const memory = new Float64Array(program.registers * chunk);
  const registers = Array.from({ length: program.registers }, (_, at) =>
    memory.subarray(at * chunk, (at + 1) * chunk),
  );
  for (let piece = first; piece < end; piece++) {
    const row = Math.floor(piece / piecesPerRow);
    const [i, j, column] = [
      Math.floor(row / rows[1]),
      row % rows[1],
      (piece % piecesPerRow) * chunk,
    ];
    const startOf = ({ origin, rows, strides, step }: Access): number =>
      origin + strides[0] * rows[0][i] + strides[1] * rows[1][j] + step * column;
    for (const one of instructions) {
      const { args } = one;
      const size = Math.min(chunk, one.width - column);
      const to = registers[one.to];
      const a = registers[args[0] ?? 0];
      const b = registers[args[1] ?? 0];
      if (one.op === "constant") {
        if (piece === first) to.fill(one.value);
      } else if (one.op === "load") {
        const { data, step } = one.access;
        const start = startOf(one.access);
        if (step === 0) to.fill(data[start]);
        else to.set(data.subarray(start, start + size));
      } else if (one.op === "weigh") {
        const weight = one.weights[one.axis === 0 ? i : j];
        if (args.length > 1) to.set(b);
        else to.fill(0);
        if (weight !== 0) addMultiple(to, 0, a, 0, size, weight);
      } else if (one.op === "runs") {
        to.fill(0);
        for (const run of one.runs) addMultiple(to, run.write, a, run.read, run.length, run.weight);
      } else if (one.op === "store") {
        const { data, step } = one.access;
        const start = startOf(one.access);
        if (step === 1 && one.scale === 1) data.set(a.subarray(0, size), start);
        else for (let k = 0; k < size; k++) data[start + step * k] = one.scale * a[k];
      } else if (one.op === "summarize") one.summary.add(a.subarray(0, size), row * width + column);
      else apply(one.op, size, to, a, b, registers[args[2] ?? 0]);
    }
  }
}
