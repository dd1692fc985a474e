/** Offsets of the header fields that are read or written. The standard counts bytes from 1, and these from 0. */
export const fileHeaderBytes = 3600;
export const traceHeaderBytes = 240;

/** From the start of the file. */
export const binary = {
  tracesPerGather: 3212,
  interval: 3216,
  samples: 3220,
  format: 3224,
  lengthUnit: 3254,
  revision: 3500,
  fixedLength: 3502,
  extendedTexts: 3504,
  // Revision 2.
  longSamples: 3268,
  longInterval: 3272,
  byteOrder: 3296,
  extraHeaders: 3506,
  traces: 3512,
  firstTrace: 3520,
  trailers: 3528,
} as const;

export const byteOrderMark = 0x01020304;

export const trace = {
  inLine: 0,
  inFile: 4,
  record: 8,
  inRecord: 12,
  ensemble: 20,
  kind: 28,
  offset: 36,
  receiverElevation: 40,
  sourceElevation: 44,
  sourceDepth: 48,
  elevationScalar: 68,
  coordinateScalar: 70,
  sourceX: 72,
  sourceY: 76,
  receiverX: 80,
  receiverY: 84,
  coordinateUnit: 88,
  delay: 108,
  samples: 114,
  interval: 116,
  weighting: 168,
  // SU has other fields from here on.
  ensembleX: 180,
  ensembleY: 184,
  inline: 188,
  crossline: 192,
  timeScalar: 214,
} as const;

/** SU's floats for the two axes of a section. */
export const su = { firstSpacing: 180, firstStart: 184, secondSpacing: 188, secondStart: 192 };

/** From the start of revision 2's first extension of the trace header. Lengths are doubles. */
export const extension = {
  receiverElevation: 32,
  receiverDepth: 40,
  sourceElevation: 48,
  sourceDepth: 56,
  sourceX: 96,
  sourceY: 104,
  receiverX: 112,
  receiverY: 120,
  samples: 136,
  interval: 144,
  extraHeaders: 156,
  ensembleX: 160,
  ensembleY: 168,
  name: 232,
} as const;

/** The trace identification codes of sensors. */
export const sensorCodes = { pressure: 11, z: 12, y: 13, x: 14 } as const;
