/** Bounds on a source file, which keep every later pass quick and within the call stack. */
export const limits = {
  /** Bytes on disk, and UTF-16 code units once decoded. */
  fileSize: 1_000_000,
  /** Names, numbers, strings and symbols in a file. */
  tokens: 250_000,
  /** Brackets, blocks, signs and powers inside one another. */
  nesting: 100,
  /** Levels of one expression's tree. A sum of n terms has n levels. */
  expressionDepth: 400,
  /** UTF-16 code units in a name. */
  nameLength: 200,
  /** The largest magnitude of a power in a unit. */
  unitPower: 99,
  /** Diagnostics for one file, after which reading stops. */
  diagnostics: 100,
} as const;
