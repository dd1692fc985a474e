import type { Box } from "../../runtime/kernels.js";
import type { MeshLayout } from "../../runtime/mesh/layout.js";
import { apply, constant, mul, sum, type Expr, type Variable } from "./expr.js";
import type { Axes } from "./host.js";
import type { Stencil, Zone } from "./stencil.js";

export interface StepGrid {
  readonly kind: "grid";
  readonly names: readonly string[];
  readonly shape: readonly number[];
  readonly periodic: readonly boolean[];
  /** Cells of absorbing layer at the low and the high end of each axis. */
  readonly layers: readonly (readonly [number, number])[];
  /** The layers whose terms are added by kernels of their own, after the plain ones. */
  readonly corrected?: readonly Zone[];
}

export interface StepMesh extends MeshLayout {
  readonly kind: "mesh";
  readonly names: readonly string[];
  /** The space whose points the entries of each point set refer to. */
  readonly pointSpaces: readonly number[];
}

/** What a coefficient varies over. On a mesh, `axes` only tells an array from one number. */
export interface Extent {
  readonly axes: Axes;
  readonly space?: number;
  /** On a mesh: it has one value at all the points of each cell. */
  readonly evenInCells?: boolean;
}

/** An array that lives from one step to the next. */
export interface State {
  readonly variable: Variable;
  readonly next: Expr;
  /** It is stored only where all of these overlap. */
  readonly zones: readonly Zone[];
  /** On a mesh. */
  readonly space?: number;
  /** The source line that it comes from. */
  readonly origin: string;
}

export interface NamedValue {
  readonly name: string;
  readonly value: Expr;
}

export interface TapeValue extends NamedValue {
  /** It is read within the same step of a sweep, and so needs no place in the frame. */
  readonly fleeting?: boolean;
}

/**
 * One time step, as pure expressions of the states before it, `coefficient` arrays, `series`
 * values at this step, point-set `weight`s and, in an adjoint, `tape` values.
 */
export interface StepProgram {
  readonly grid: StepGrid | StepMesh;
  readonly pointSets: number;
  readonly states: readonly State[];
  /** Those with the role `tape` lie in the frame, where the runtime writes them. */
  readonly coefficients: ReadonlyMap<Variable, Extent>;
  /** Series that the step writes; each value is a `fanIn`. */
  readonly samples: readonly NamedValue[];
  /** Grids that a snapshot reads after the step. */
  readonly observations: readonly NamedValue[];
  /** Forward values that the step keeps for its adjoint. */
  readonly tape: readonly TapeValue[];
  /** On a grid, it runs in these boxes alone. Along the last axis they hold whole vectors. */
  readonly region?: readonly Box[];
  /** Names for intermediate values, where the user gave one. */
  readonly labels: ReadonlyMap<Expr, string>;
}

export const stencilOf = (stencil: Stencil, operand: Expr): Expr =>
  apply({ kind: "stencil", stencil }, operand);

export const stencilIn = (node: Expr): Stencil | undefined =>
  node.kind === "apply" && node.operator.kind === "stencil" ? node.operator.stencil : undefined;

export const within = (zone: Zone, operand: Expr): Expr => apply({ kind: "within", zone }, operand);

export const localize = (link: number, nodal: Expr): Expr =>
  apply({ kind: "localize", link }, nodal);

export const assemble = (link: number, local: Expr): Expr =>
  apply({ kind: "assemble", link }, local);

export const contract = (space: number, axis: number, local: Expr, transposed = false): Expr =>
  apply({ kind: "contract", space, axis, transposed }, local);

export const weigh = (space: number, local: Expr): Expr => apply({ kind: "weigh", space }, local);

export const gather = (points: number, grid: Expr): Expr =>
  grid.kind === "constant" ? grid : apply({ kind: "gather", points }, grid);

/** A value on the grid, plus values at the entries of point sets that are still to be added in. */
export interface Deposit {
  readonly dense: Expr;
  readonly sparse: readonly { readonly points: number; readonly value: Expr }[];
}

export const dense = (value: Expr): Deposit => ({ dense: value, sparse: [] });

export const sumDeposits = (parts: readonly Deposit[]): Deposit => ({
  dense: sum(parts.map((part) => part.dense)),
  sparse: parts.flatMap((part) => part.sparse),
});

export const scaleDeposit = (factor: Expr, deposit: Deposit): Deposit => ({
  dense: mul(factor, deposit.dense),
  sparse: deposit.sparse.map(({ points, value }) => ({
    points,
    value: mul(gather(points, factor), value),
  })),
});

/** Injection forces its result into memory, so it is put off until the sum is complete. */
export const settle = (deposit: Deposit): Expr =>
  deposit.sparse.reduce(
    (grid, { points, value }) => apply({ kind: "inject", points }, grid, value),
    deposit.dense,
  );

/** The inverse of `settle`, through sums. */
export function depositOf(value: Expr): Deposit {
  if (value.kind === "apply" && value.operator.kind === "inject" && !value.operator.replaces) {
    const { dense: grid, sparse } = depositOf(value.args[0]);
    const { points } = value.operator;
    return { dense: grid, sparse: [...sparse, { points, value: value.args[1] }] };
  }
  if (value.kind !== "call" || !["add", "sub", "neg"].includes(value.fn)) return dense(value);
  const parts = value.args.map(depositOf);
  if (parts.every(({ sparse }) => sparse.length === 0)) return dense(value);
  const last = parts.length - 1;
  return sumDeposits(value.fn === "add" ? parts : parts.with(last, negateDeposit(parts[last])));
}

export const negateDeposit = (deposit: Deposit): Deposit => scaleDeposit(constant(-1), deposit);
