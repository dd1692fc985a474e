import { mapNamed, type Named } from "../arrays/named.js";
import type { Value } from "../arrays/values.js";
import { requireKnown } from "./options.js";
import { paramArrays } from "./params.js";
import type { Solve } from "./solve.js";

export interface KernelForm {
  /** Per length, area or volume, so that it does not depend on the spacing of the array. */
  readonly density?: boolean;
  /** Per relative change of the parameter. */
  readonly relative?: boolean;
}

/** The varied parameters, or with the suffix "'" their direction. */
export function variedArrays({ program, inputs }: Solve, suffix = ""): Named {
  const varied = program.simulation.params.filter((param) => param.varied);
  return paramArrays(varied, (key) => inputs.get(key + suffix) as Value);
}

/** `derivative` as a sensitivity kernel. `extra` is added to it after the change to relative terms. */
export function kernelOf(solve: Solve, form: KernelForm, derivative: Named, extra?: Named): Named {
  requireKnown(form, ["density", "relative"], "form of kernel");
  const { axes } = solve.program.simulation.grid;
  const medium = variedArrays(solve);
  // Each sample stands for the volume that interpolation gives it: half a cell at an edge.
  const volumeAt = (shape: readonly number[], index: number): number => {
    let [volume, rest] = [1, index];
    for (let axis = axes.length - 1; axis >= 0; axis--) {
      const size = shape[shape.length - axes.length + axis];
      const atEdge = size > 1 && (rest % size === 0 || rest % size === size - 1);
      volume *= (axes[axis].max - axes[axis].min) / Math.max(1, size - 1) / (atEdge ? 2 : 1);
      rest = Math.floor(rest / size);
    }
    return volume;
  };
  return mapNamed(derivative, (value, name, at) => {
    const scaled = form.relative
      ? value * medium[name].data[at] + (extra?.[name].data[at] ?? 0)
      : value;
    return form.density ? scaled / volumeAt(derivative[name].shape, at) : scaled;
  });
}
