export const driverNames = ["forward", "born", "adjoint", "hessian"] as const;
export type DriverName = (typeof driverNames)[number];
