import { testSeeds } from "../backends/optimised-property.js";

// UNDULA_SEEDS=100..299 takes those seeds, and UNDULA_SEEDS=17 just one.
const range = process.env.UNDULA_SEEDS ?? "0..35";
const [, first, last = first] = (/^(\d+)(?:\.\.(\d+))?$/.exec(range) ?? []).map(
  (digits) => digits && Number(digits),
) as number[];
if (!(first <= last)) throw new Error(`UNDULA_SEEDS must be like 17 or 100..299, not "${range}"`);

testSeeds(Array.from({ length: last - first + 1 }, (_, n) => first + n));
