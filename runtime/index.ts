/** `undula/runtime`: all that an emitted driver needs. */
export * as host from "./arrays/host.js";
export type { NdArray } from "./arrays/ndarray.js";
export type { Value, Values } from "./arrays/values.js";
export { loadMesh } from "./domain/index.js";
export type { MeshView } from "./mesh/view.js";
export { UndulaError, type Warning } from "./errors.js";
export type { JsMemory, JsSweep, WgslCode } from "./kernels.js";
export type {
  AdjointProgram,
  CompiledSimulation,
  ForwardProgram,
  HessianProgram,
  Shot,
  SourceTerm,
  TangentProgram,
} from "./simulation.js";
export { runBorn, runForward } from "./solve/forward.js";
export type { BornResult, Direction, ForwardOptions, ForwardResult } from "./solve/forward.js";
export { compareGradients, compareProducts } from "./solve/comparison.js";
export type { Comparison, Prospect } from "./solve/comparison.js";
export type { StrategyChoice } from "./storage/strategies.js";
export type { FactsOf, Obstacle, Variant } from "./storage/variants.js";
export { runGradient, type GradientOptions, type GradientResult } from "./solve/gradient.js";
export { runHessian, type HessianOptions, type HessianResult } from "./solve/hessian.js";
export { runDiagonal, type DiagonalOptions, type DiagonalResult } from "./solve/diagonal.js";
export type { Lighting } from "./solve/illumination.js";
export type { Data } from "./solve/measure.js";
export type { ArrayInput, ParamInput, Plan, Report, SolveOptions } from "./solve/options.js";
export { loadMedium } from "./solve/params.js";
