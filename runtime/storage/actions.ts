/**
 * One instruction of a storage schedule. State n is the state before step n, so N steps give the
 * states 0 to N. A schedule starts from state 0.
 */
export type Action =
  /** Runs steps `from` to `to - 1` on the current state. */
  | { readonly kind: "advance"; readonly from: number; readonly to: number }
  /** Copies the current state to a checkpoint. */
  | { readonly kind: "save"; readonly slot: number }
  | { readonly kind: "restore"; readonly slot: number }
  /** Like `advance`, and writes tape frames 0 to `to - from - 1`. */
  | { readonly kind: "tape"; readonly from: number; readonly to: number }
  /** Comes once: every step has run, so the traces are complete, and no adjoint has begun. */
  | { readonly kind: "measure" }
  /** Reverses steps `to - 1` down to `from`, from the frames of the last `tape`. */
  | { readonly kind: "adjoint"; readonly from: number; readonly to: number }
  /** Like `advance`, and saves the values on the boundary. Each step is recorded once, in order. */
  | { readonly kind: "record"; readonly from: number; readonly to: number }
  /**
   * Takes the current state from `to` back to `from`, and the adjoint with it. The schedule is told
   * by what share that state then differs from the true one.
   */
  | { readonly kind: "reverse"; readonly from: number; readonly to: number };

/** In time steps. The forward work is `advances + taped`; a reversed step counts as taped. */
export interface Cost {
  readonly advances: number;
  readonly taped: number;
  readonly adjoints: number;
}

export function costOf(actions: Iterable<Action>): Cost {
  const steps = { advance: 0, tape: 0, adjoint: 0, record: 0, reverse: 0 };
  for (const action of actions) {
    if ("from" in action) steps[action.kind] += action.to - action.from;
  }
  const { advance, tape, adjoint, record, reverse } = steps;
  return { advances: advance + record, taped: tape + reverse, adjoints: adjoint + reverse };
}

/** A wrong count is a bug in the caller, which would otherwise give an endless schedule. */
export function requireCount(name: string, count: number, least: number): void {
  if (!Number.isInteger(count) || count < least) {
    throw new RangeError(`${name} must be a whole number of at least ${least}, not ${count}`);
  }
}
