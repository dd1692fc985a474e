/** A user's program. The test copies it beside the drivers that `undula build` emits. */
import { UndulaError, type NdArray } from "undula/runtime";
import { gradient } from "./drivers/adjoint.js";
import { forward } from "./drivers/forward.js";
import { medium, type Options } from "./drivers/simulation.js";

declare const gc: () => void;
declare const process: { argv: string[]; memoryUsage(): Record<string, number> };

const backend = process.argv[2] === "native" ? "native" : "js";
const bell = (t: number): number => Math.exp(-(((t - 0.08) / 0.02) ** 2));
const peakTime = ({ data }: NdArray): number => 0.002 * data.indexOf(Math.max(...data));

// The derivative of a bell arrives as a bell, after distance / speed.
const survey = (speed: number, from: number, to: number): Options => ({
  backend,
  medium: { c: { shape: [2], data: [speed, speed] } },
  shots: [
    {
      sources: { q: [{ at: [from], wavelet: (t) => (0.08 - t) * bell(t) }] },
      receivers: { trace: [[to]] },
    },
  ],
});

const delays: number[] = [];
const sizes: Record<string, number>[] = [];
let slope = 0;
for (let call = 0; call < 60; call++) {
  const [speed, from, to] = [1800 + 10 * call, 100 + call, 400 - call];
  const { records } = await forward(survey(speed, from, to));
  delays.push(peakTime(records.trace) - 0.08 - (to - from) / speed);
  const result = await gradient({ ...survey(speed + 20, from, to), observed: records });
  slope = result.gradient.c.data.reduce((a, b) => a + b);
  if (call !== 19 && call !== 59) continue;
  gc();
  await new Promise((resume) => setTimeout(resume, 50));
  gc();
  sizes.push(process.memoryUsage());
}

const refusal = await forward(survey(2000, 100, 700)).catch(
  (error: unknown) => error instanceof UndulaError && error.code,
);
console.log(JSON.stringify({ delays, sizes, slope, refusal, shape: (await medium()).c.shape }));

export function misspelt(): Options[] {
  return [
    // @ts-expect-error There is no such parameter.
    { medium: { speed: 2000 } },
    // @ts-expect-error There is no such source.
    { shots: [{ sources: { f: [] } }] },
    // @ts-expect-error There is no such record.
    { shots: [{ sources: {}, receivers: { traces: [] } }] },
  ];
}
