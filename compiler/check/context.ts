import { placeOf, type Diagnostic, type SourceFile, type Span } from "../../grammar/source.js";
import type { Declaration, Expression, FunctionDeclaration } from "../../grammar/syntax.js";
import type { UndulaError } from "../../runtime/errors.js";
import type { ByteSource } from "../../runtime/files/traces/bytes.js";
import type { HeaderOptions } from "../../runtime/files/traces/options.js";
import type { MeshFile } from "../../runtime/mesh/file.js";
import type { Precondition } from "../ir/coupling.js";
import { dependsOn, type Expr } from "../ir/expr.js";
import type { BoxDomain } from "../ir/mesh.js";
import type { LoadedArray, Rheology } from "../ir/simulation.js";
import { domainFinder } from "./domains.js";
import { isInLibrary } from "./library.js";
import { limits } from "./limits.js";
import type { CheckedModel } from "./model.js";
import { counted, errorOf, Failure, listed, textOf, type Problem } from "./problems.js";
import type { Definition } from "./scope.js";
import type { Tuning } from "./tuning.js";
import { unitPhrase } from "./units.js";
import { operatorFinder } from "./usage.js";
import { allAxes, describe, type AxisName, type Operand, type Tensor } from "./values.js";
import type { Value } from "./values.js";

/** What all contexts of one program share. */
export interface Run {
  steps: number;
  /** The declarations and default values that have been evaluated. */
  readonly visited: Set<Declaration | Expression>;
  /** Declarations that hold a syntax error. */
  readonly damaged: ReadonlySet<Declaration>;
  /** The components met so far. A new one costs far more than one that is found again. */
  readonly known: Set<Expr>;
  readonly literals: Map<Expression, Tensor>;
  readonly overrides: ReadonlyMap<Declaration, Expression>;
  /** Each file's folder, from that of the entry file. */
  readonly folders: ReadonlyMap<SourceFile, string>;
  /** Reads a mesh, a surface or a table. `path` is from the folder of the entry file. */
  readData(path: string, limit: number): { path: string; bytes?: Uint8Array };
  openData(path: string): { path: string; source?: ByteSource };
  /** What `once` has made of files. */
  readonly decoded: Map<string, unknown>;
  /** Those read so far, or what was wrong with them. */
  readonly meshes: Map<string, MeshFile | UndulaError>;
}

export interface Frame {
  readonly role: FunctionDeclaration["role"] | "const" | "model" | "interface";
  readonly name: string;
  /** Where it was called or named; its own name if nothing uses it. */
  readonly span: Span;
  readonly args?: readonly Operand[];
  readonly declaration: Definition["declaration"];
}

export interface Traces {
  readonly record: Tensor;
  readonly observed: Tensor;
  /** How many it has: one count for all shots, or one for each. */
  readonly points: readonly number[];
}

/** Ends the check of a simulation or a declaration once a limit is passed and reported. */
class Overrun {}

/** Errors that depend on numbers, and so mean nothing in code that does not run. */
const valueErrors = new Set(["non-finite", "invalid-value", "index-out-of-range"]);

/** The state of evaluation for one set of axes. */
export class Context {
  /** The number of axes, and so of a vector's components. */
  readonly dim: number;
  /** That of space, and so the size of `I`: the azimuth counts too. */
  readonly spaceDim: number;
  readonly diagnostics: Diagnostic[] = [];
  /** Grows with every error met, be it new, repeated or left by the parser. */
  faults = 0;
  readonly frames: Frame[] = [];
  nesting = 0;
  /** In a loop with no iterations, or a branch that is not taken. */
  dormant = false;
  readonly constants = new Map<Declaration, Value>();
  readonly models = new Map<Declaration, CheckedModel>();
  readonly files: LoadedArray[] = [];
  /** By path and options, in the order of their variables. */
  readonly surfaces = new Map<string, BoxDomain["surfaces"][number]>();
  /** Set by `gathers`. */
  headers?: HeaderOptions;
  readonly rheologies = new Map<Expr, Rheology>();
  /** Of the models that are being checked. */
  readonly preconditions: Precondition[] = [];
  readonly operatorsIn = operatorFinder();
  readonly domainIn = domainFinder();
  /** Set inside `minimize`. A record with an error is `null`; "unknown" hides all of them. */
  traces?: ReadonlyMap<string, Traces | null> | "unknown";
  /** Set under a trial that tunes. */
  tuning?: Tuning;
  private readonly reported = new Map<SourceFile, Set<string>>();

  constructor(
    readonly run: Run,
    readonly axes: readonly AxisName[],
    readonly cylindrical = false,
  ) {
    this.dim = axes.length;
    this.spaceDim = cylindrical ? 3 : axes.length;
  }

  /** The axes that the indices of a tensor of this size run over. */
  labels(size: number): readonly AxisName[] {
    return size === this.dim ? this.axes : allAxes;
  }

  describe(value: Value): string {
    return describe(value, this.dim);
  }

  /** The calls in progress, innermost first. A const or a model does not depend on its user. */
  calls(): Frame[] {
    const start = this.frames.findLastIndex(({ role }) => role === "const" || role === "model");
    return this.frames.slice(start + 1).reverse();
  }

  /** Keeps a rheology's value, to be judged later by where the equations use it. */
  noteRheology(name: string, value: Expr, call: Span, fit = this.rheologies.get(value)?.fit): void {
    if (!dependsOn(value, "iw")) return;
    const span = isInLibrary(call)
      ? (this.frames.findLast((frame) => !isInLibrary(frame.span))?.span ?? call)
      : call;
    this.rheologies.set(value, { name, value, span, fit });
  }

  visit(declaration: Declaration): void {
    this.run.visited.add(declaration);
    if (this.run.damaged.has(declaration)) this.faults++;
  }

  within<Result>(frame: Frame, action: () => Result): Result {
    const dormant = this.dormant;
    if (frame.role === "const" || frame.role === "model") this.dormant = false;
    this.frames.push(frame);
    try {
      return action();
    } finally {
      this.frames.pop();
      this.dormant = dormant;
    }
  }

  dormantIf<Result>(condition: boolean, action: () => Result): Result {
    const dormant = this.dormant;
    this.dormant ||= condition;
    try {
      return action();
    } finally {
      this.dormant = dormant;
    }
  }

  /** Reports a failure of `action` and carries on. */
  attempt<Result>(action: () => Result): Result | undefined {
    try {
      return action();
    } catch (thrown) {
      this.recover(thrown);
      return undefined;
    }
  }

  recover(thrown: unknown): void {
    if (!(thrown instanceof Failure)) throw thrown;
    this.report(thrown.problem);
  }

  /** Runs a whole check, which a limit may cut short. */
  guard<Result>(action: () => Result): Result | undefined {
    if (this.run.steps > limits.steps) return undefined;
    try {
      return this.attempt(action);
    } catch (thrown) {
      if (!(thrown instanceof Overrun)) throw thrown;
      return undefined;
    }
  }

  overrun(code: string, span: Span, message: string, help: string): never {
    this.record({ code, span, message, help });
    throw new Overrun();
  }

  spend(steps: number, span: Span): void {
    this.run.steps += steps;
    if (this.run.steps <= limits.steps) return;
    this.overrun(
      "too-much-work",
      span,
      `the program takes more than ${counted(limits.steps, "step")} to expand`,
      "use shorter loops and lists, and name a repeated call with `let`",
    );
  }

  error(code: string, span: Span, message: string, help: string, label?: string): void {
    this.report({ code, span, message, help, label });
  }

  private report(problem: Problem): void {
    if (this.dormant && valueErrors.has(problem.code)) return;
    this.record(problem);
    this.spend(60, problem.span);
  }

  private record(problem: Problem): void {
    this.faults++;
    const entrance = isInLibrary(problem.span)
      ? this.frames.findLast(({ span }) => !isInLibrary(span))
      : undefined;
    const { file, start, end } = entrance?.span ?? problem.span;
    const keys = this.reported.get(file) ?? new Set();
    const key = `${start} ${end} ${entrance ? "" : problem.code}`;
    if (keys.has(key)) return;
    this.reported.set(file, keys.add(key));

    const located = entrance ? this.atEntrance(problem, entrance) : problem;
    const callers = this.calls().filter(
      (frame) =>
        frame !== entrance &&
        !isInLibrary(frame.span) &&
        frame.span !== frame.declaration.name.span,
    );
    const notes = callers
      .filter(({ span }, index) => span !== callers[index - 1]?.span && span !== located.span)
      .slice(0, 3)
      .map(({ name, span }) => {
        // Finding a line means reading the text before it.
        this.run.steps += span.start / 100;
        return `\`${name}\` is called from ${placeOf(span)}`;
      });
    this.diagnostics.push(errorOf({ ...located, notes: [...(located.notes ?? []), ...notes] }));
  }

  /** The user cannot change the library, so its errors belong to the call that entered it. */
  private atEntrance(problem: Problem, { name, span, args = [] }: Frame): Problem {
    const known = args.filter(({ value }) => value.kind !== "poison");
    const facts = known.map((arg) => {
      const isScalar = arg.value.kind === "tensor" && arg.value.rank === 0;
      const unit = isScalar ? arg.value.unit : undefined;
      return `${textOf(arg.span)} ${unit ? unitPhrase(unit) : `is ${this.describe(arg.value)}`}`;
    });
    const blamesArguments = known.length > 0 && /mismatch|non-finite/.test(problem.code);
    return {
      ...problem,
      span,
      label: blamesArguments ? listed(facts) : undefined,
      help: blamesArguments ? `check the arguments of \`${name}\`` : problem.help,
      notes: [
        `this arises inside \`${name}\`, in \`${textOf(problem.span)}\` at ${placeOf(problem.span)}`,
      ],
    };
  }
}
