/** What an optimiser knows of its problem. */
import type { Point } from "./vectors.js";

export interface Evaluation<Vector = Point> {
  readonly value: number;
  gradient(): Promise<Vector>;
}

export interface Linear<Vector = Point> {
  pushforward(tangent: Vector): Vector;
  /** Its transpose. */
  pullback(cotangent: Vector): Vector;
}

export interface Objective {
  /** Nothing, or a value that is not finite, rejects the point. */
  evaluate(point: Point): Promise<Evaluation | undefined>;
  /** The Hessian, or Gauss-Newton's part of it, times a direction. */
  product?(point: Point, direction: Point, gaussNewton: boolean): Promise<Point>;
  /** The region is a box, or is known only by a cheap test. It holds the start. */
  readonly bounds?: { readonly lower: Point; readonly upper: Point };
  admits?(point: Point): boolean;
  /** L, of the preconditioner L Lᵀ. */
  readonly shaping?: Linear;
  /** Makes later gradients more accurate, and tells whether it could. */
  tighten?(): boolean;
}

export interface Iterate {
  readonly point: Point;
  readonly value: number;
  readonly gradient: Point;
}

/** An iterate, as a method sees it. */
export interface Position extends Iterate {
  readonly objective: Objective;
  /** The size of a step that no curvature informs, in the variable that changes most. */
  readonly firstStep: number;
  /** Zeroes the variables that an edge of the region holds back. */
  free(vector: Point): Point;
  /** Within the free variables. */
  precondition(vector: Point): Point;
}

/** All that a method carries from one step to the next. It is empty at a restart. */
export type Memory = readonly Point[];

export interface Proposal {
  /** The first step to try. */
  readonly direction: Point;
  remember(reached: Iterate): Memory;
}

export interface Method {
  propose(here: Position, memory: Memory): Proposal | Promise<Proposal>;
}
