/** A number for a message, to a few significant digits. */
export function short(value: number, digits = 4): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const plain = size === 0 || !Number.isFinite(size) || (size >= 1e-4 && size < 1e7);
  return plain ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

/** Rounded down, for a limit that the user may copy. */
export function shortBelow(value: number): string {
  const unit = 10 ** (Math.floor(Math.log10(value)) - 2);
  return short(Math.floor(value / unit) * unit);
}

/** MB is 10^6 bytes. */
export function formatBytes(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB", "PB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${short(bytes / 1000 ** power, 3)} ${units[power]}`;
}

export const count = (number: number, noun: string): string =>
  `${number} ${noun}${number === 1 ? "" : "s"}`;

/** "x = 10 m, z = 0 m" */
export const describePosition = (axes: readonly string[], position: ArrayLike<number>): string =>
  axes.map((name, axis) => `${name} = ${short(position[axis], 6)} m`).join(", ");
