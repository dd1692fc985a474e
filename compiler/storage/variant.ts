import type { GridArray, Pool } from "../../runtime/kernels.js";
import type { Obstacle } from "../../runtime/storage/variants.js";
import type { Code, Source } from "../emit/literal.js";
import type { HostProgram } from "../ir/host.js";
import type { FramedSeries } from "../optimize/framed.js";
import type { SweepRequest } from "../optimize/kernels.js";

/** What is known once the kernels are lowered and a module is being written. */
export interface Placed {
  array(pool: Pool, name: string): GridArray;
  hostFunction(name: string, program: HostProgram): Code;
}

/** The programs of a strategy that has kernels of its own. */
export interface VariantPrograms<Facts> {
  readonly setUp: HostProgram;
  /** If it is not the adjoint's. */
  readonly pullback?: HostProgram;
  readonly sweeps: readonly SweepRequest[];
  readonly framed?: readonly FramedSeries[];
  facts(placed: Placed): Source<Facts>;
}

export type Derived<Facts> = VariantPrograms<Facts> | Obstacle;
