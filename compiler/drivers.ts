export const driverNames = ["forward", "born", "adjoint"] as const;
export type DriverName = (typeof driverNames)[number];
