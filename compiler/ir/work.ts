/** Bounds the work of the passes after the checker, where a short text can expand without end. */

/**
 * For a whole program; a step is about one operation on one node or term. A 3-D solid with sixteen
 * relaxation mechanisms and a three-factor stretch takes about a ninth of this.
 */
const mostWork = 500_000;

let left = Infinity;

class Overrun {}

export function spend(steps: number): void {
  left -= steps;
  if (left < 0) throw new Overrun();
}

/** False if `work` was cut short. Outside it, spending is free. */
export function finishesInBudget(work: () => void): boolean {
  left = mostWork;
  try {
    work();
    return true;
  } catch (thrown) {
    if (thrown instanceof Overrun) return false;
    throw thrown;
  } finally {
    left = Infinity;
  }
}
