/** `undula`: compiles a .wave file and runs it, in Node. */
import { outlineOf } from "./analysis.js";
import { Drivers } from "./drivers.js";
import { Source, type SourceOptions } from "./source.js";

export { UndulaError } from "../runtime/errors.js";
export { CompileError } from "./errors.js";
export type { SourceOptions } from "./source.js";

export type Compiled = Pick<
  Drivers,
  | "warnings"
  | "medium"
  | "mesh"
  | "forward"
  | "born"
  | "gradient"
  | "hessian"
  | "diagonal"
  | "planGradient"
  | "planHessian"
>;

/** Throws a `CompileError` if the file has errors. Kernels are built at the first call that needs them. */
export function compile(path: string, options: SourceOptions = {}): Compiled {
  const source = new Source(path, options);
  return new Drivers(source, outlineOf(source));
}
