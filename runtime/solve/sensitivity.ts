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
  const medium = variedArrays(solve);
  const { grid } = solve.program.simulation;
  const volumes = new Map(
    Object.entries(form.density ? derivative : {}).map(([name, { shape }]) => [
      name,
      solve.domain.volumes(name, shape.slice(-grid.axes.length)),
    ]),
  );
  return mapNamed(derivative, (value, name, at) => {
    const scaled = form.relative
      ? value * medium[name].data[at] + (extra?.[name].data[at] ?? 0)
      : value;
    const own = volumes.get(name);
    const volume = own ? own[at % own.length] : 1;
    return volume > 0 ? scaled / volume : 0;
  });
}
