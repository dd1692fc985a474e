export const fixed = (value, digits = 2) => value?.toFixed(digits) ?? "";
export const megabytes = (bytes) => (bytes === undefined ? "" : fixed(bytes / 1e6, 0));
export const percent = (share, digits = 0) =>
  share === undefined ? "" : `${fixed(100 * share, digits)}%`;

export function printRow(label, ...cells) {
  console.log((label.padEnd(28) + cells.map((cell) => cell.padStart(12)).join("")).trimEnd());
}

export function printHeading(...cells) {
  console.log();
  printRow(...cells);
}

/** A `value` that is undefined was not measured, and is neither met nor missed. */
export const atLeast = (name, value, least) => ({
  name,
  value,
  least,
  met: value && value >= least,
});
export const atMost = (name, value, most) => ({ name, value, most, met: value && value <= most });

export function printTargets(targets) {
  printHeading("Targets".padEnd(52), "measured", "target");
  for (const { name, value, least, most, met } of targets) {
    const bound = least === undefined ? `<= ${most}` : `>= ${least}`;
    const verdict =
      value === undefined ? "not run" : met === undefined ? "" : met ? "met" : "MISSED";
    printRow(name.padEnd(52), fixed(value), bound, verdict);
  }
}
