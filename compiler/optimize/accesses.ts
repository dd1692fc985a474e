/** The arrays that a kernel over boxes reads and writes, and where. */
import { lanes } from "../../runtime/kernels.js";
import type { Box, GridArray } from "../../runtime/kernels.js";
import type { BoxKernel, Value } from "../ir/kernel.js";

export interface Access {
  readonly array: GridArray;
  readonly writes: boolean;
  /** The points at which the kernel runs. */
  readonly box: Box;
  readonly shift: readonly number[];
}

export function accesses(kernel: BoxKernel, shape: readonly number[]): Access[] {
  return everyAccess(kernel, shape).filter(({ box }) =>
    box.low.every((low, a) => low < box.high[a]),
  );
}

function everyAccess(kernel: BoxKernel, shape: readonly number[]): Access[] {
  const unshifted = shape.map(() => 0);
  const store = (array: GridArray, box: Box): Access => ({
    array,
    writes: true,
    box,
    shift: unshifted,
  });
  const loads = (values: readonly Value[], box: Box): Access[] =>
    values.flatMap((v) =>
      v.op === "load" ? [{ array: v.array, writes: false, box, shift: v.shift }] : [],
    );

  if (kernel.kind === "grid") {
    return kernel.cases.flatMap(({ box, values, stores }) => {
      const high = box.high.with(-1, Math.ceil(box.high[shape.length - 1] / lanes) * lanes);
      return [...loads(values, box), ...stores.map(({ array }) => store(array, { ...box, high }))];
    });
  }
  if (kernel.kind === "wrap") {
    const { array, axis, reach } = kernel;
    const { low, high } = array.box;
    return [
      store(array, { low: low.with(axis, -reach), high: high.with(axis, shape[axis] + reach) }),
    ];
  }
  const grid = { low: unshifted, high: shape };
  const target = kernel.kind === "inject" ? [store(kernel.target, grid)] : [];
  return [...loads(kernel.values, grid), ...target].map(whereEntriesCanBe);
}

/** Entries are unknown until the run, but they use an array only in or next to its box. */
function whereEntriesCanBe(access: Access): Access {
  const { array, box, shift } = access;
  const varies = (axis: number): boolean => array.strides[axis] !== 0;
  const low = box.low.map((edge, a) =>
    varies(a) ? Math.max(edge, array.box.low[a] - Math.max(0, shift[a])) : edge,
  );
  const high = box.high.map((edge, a) =>
    varies(a) ? Math.min(edge, array.box.high[a] - Math.min(0, shift[a])) : edge,
  );
  return { ...access, box: { low, high } };
}

/** Equal for arrays that have the same address at every point, whatever their names. */
export function placeOf({ pool, origin, strides }: GridArray): string {
  return `${pool} ${origin} ${strides.join()}`;
}
