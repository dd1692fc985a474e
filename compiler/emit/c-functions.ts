/** The pointwise functions of a nonlinear step in C, on numbers and on vectors. */
import { isKernelFunction, type KernelFunction } from "../ir/kernel.js";
import type { Routine } from "./cpu-routines.js";

/** Over the parameters a, b and c. With no form for vectors, it is taken lane by lane. */
interface Body {
  readonly parameters: readonly string[];
  readonly scalar: string;
  readonly vector?: string;
}

const library = (name: string, ...parameters: string[]): Body => ({
  parameters: ["a", ...parameters],
  scalar: `MATH(${name})(${["a", ...parameters].join(", ")})`,
});

const choice = (parameters: string, test: string, yes: string, no: string): Body => ({
  parameters: [...parameters],
  scalar: `${test} ? ${yes} : ${no}`,
  vector: `CHOOSE((Mask)(${test}), SPLAT(${yes}), SPLAT(${no}))`,
});

const bodies: Record<KernelFunction, Body> = {
  pow: library("pow", "b"),
  sqrt: library("sqrt"),
  exp: library("exp"),
  ln: library("log"),
  sin: library("sin"),
  cos: library("cos"),
  tan: library("tan"),
  asin: library("asin"),
  acos: library("acos"),
  atan: library("atan"),
  atan2: library("atan2", "b"),
  sinh: library("sinh"),
  cosh: library("cosh"),
  tanh: library("tanh"),
  floor: library("floor"),
  abs: choice("a", "a < 0", "-a", "a"),
  sign: {
    parameters: ["a"],
    scalar: "(a > 0) - (a < 0)",
    vector: "KEEP(SPLAT(R(1)), (Mask)(a > 0)) - KEEP(SPLAT(R(1)), (Mask)(a < 0))",
  },
  min: choice("ab", "b < a", "b", "a"),
  max: choice("ab", "b > a", "b", "a"),
  less: choice("ab", "a < b", "R(1)", "R(0)"),
  lessEqual: choice("ab", "a <= b", "R(1)", "R(0)"),
  select: choice("abc", "a != 0", "b", "c"),
};

/** In capitals, which no name of a user's is spelt in. */
const nameOf = (fn: KernelFunction, onVectors: boolean): string =>
  `${onVectors ? "VECTOR" : "REAL"}_${fn.toUpperCase()}`;

export const spellCall = (
  fn: KernelFunction,
  args: readonly string[],
  onVectors: boolean,
): string =>
  `${nameOf(fn, onVectors)}(${args.map((arg) => (onVectors ? `SPLAT(${arg})` : arg)).join(", ")})`;

const macros = `#ifdef UNDULA_F64
#define MATH(name) __builtin_##name
#else
#define MATH(name) __builtin_##name##f
#endif
#define CHOOSE(mask, yes, no) ((Vector)(((Mask)(yes) & (mask)) | ((Mask)(no) & ~(mask))))`;

function definitionOf(fn: KernelFunction): string {
  const { parameters, scalar, vector } = bodies[fn];
  const head = (type: string): string =>
    `static inline __attribute__((unused)) ${type} ${nameOf(fn, type === "Vector")}(${parameters.map((name) => `${type} ${name}`).join(", ")}) {`;
  const lane = `${nameOf(fn, false)}(${parameters.map((name) => `${name}[n]`).join(", ")})`;
  const onVectors = vector
    ? [`return ${vector};`]
    : [`for (Index n = 0; n < WIDTH; n++) a[n] = ${lane};`, "return a;"];
  return [
    ...[head("Real"), `  return ${scalar};`, "}"],
    ...[head("Vector"), ...onVectors.map((line) => `  ${line}`), "}"],
  ].join("\n");
}

/** The definitions that the routines need. */
export function functionSections(routines: readonly Routine[]): string[] {
  const used = new Set(routines.flatMap(({ values }) => values.map(({ op }) => op)));
  const functions = [...used].filter(isKernelFunction).sort();
  return functions.length > 0 ? [macros, ...functions.map(definitionOf)] : [];
}
