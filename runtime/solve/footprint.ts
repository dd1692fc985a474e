import type { ForwardProgram } from "../simulation.js";
import type { Footprint } from "../storage/stocks.js";
import type { Setting } from "./planning.js";
import { channelCounts } from "./sizes.js";

/** The channels of each point set of probes. */
export const probeChannels = 32;

export const widthOf = ({ backend }: Pick<Setting, "backend">): number =>
  backend.precision === "f64" ? 8 : 4;

export function footprintOf(setting: Setting, { simulation, kernels }: ForwardProgram): Footprint {
  const { poolSizes, series } = kernels.code.layout;
  const channels = channelCounts(simulation, setting.shots);
  const perStep = series.reduce(
    (total, { points }) => total + (channels.get(points) ?? probeChannels),
    setting.mirrors?.channels ?? 0,
  );
  const width = widthOf(setting);
  return {
    working:
      width *
      (poolSizes.state + poolSizes.scratch + poolSizes.adjoint + setting.outline.steps * perStep),
    checkpoint: width * poolSizes.state,
    frame: width * poolSizes.tape,
  };
}
