/** Bounds on what a program may expand to, which keep checking quick and within the call stack. */
export const limits = {
  /** Calls inside one another. */
  callDepth: 64,
  /** Expressions, calls and constants that wait on one another; a call counts as several. */
  nesting: 600,
  /** Work for a whole program; a step is about one operation on a known component. */
  steps: 1_000_000,
  /** Levels of one component's expression once functions are inlined. */
  expressionDepth: 1500,
  /** Items of a list, and points of a record. */
  listLength: 1_000_000,
  shots: 10_000,
  /** Records and snapshots of one simulation, each of which is compiled into the kernels. */
  outputs: 100,
  /** Of one simulation. Each has the step work its derivatives out again. */
  mirrors: 8,
  /** Times of one snapshot statement. */
  snapshotTimes: 10_000,
  /** Of one simulation. */
  media: 100,
  regions: 200,
  /** Imported files, and their bytes together. */
  imports: 100,
  importedBytes: 1_000_000,
  /** Of one file. */
  meshBytes: 200_000_000,
  surfaceBytes: 50_000_000,
  tableBytes: 20_000_000,
  importDepth: 32,
  /** Those that are listed. */
  diagnostics: 200,
} as const;
