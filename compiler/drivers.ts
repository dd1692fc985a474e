import type { VariantName } from "../runtime/storage/variants.js";

export const driverNames = ["forward", "born", "adjoint", "hessian"] as const;
export type DriverName = (typeof driverNames)[number];

export const variantNames = ["reversal", "compression", "superposition"] as const;

/** The other forms of a driver's kernels, for the strategies that need them. */
export const variantsOf: Readonly<Record<DriverName, readonly VariantName[]>> = {
  forward: [],
  born: [],
  adjoint: variantNames,
  hessian: ["reversal"],
};
