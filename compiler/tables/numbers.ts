/** Numbers as spreadsheets and programs write them, with either decimal mark. */
export type DecimalMark = "point" | "comma";

function patternFor(mark: string, other: string): RegExp {
  const whole = `\\d+|[1-9]\\d{0,2}(?:[${other}' \u00a0\u202f’]\\d{3})+`;
  return new RegExp(
    `^[-+−]?(?:(?:${whole})(?:[${mark}]\\d*)?|[${mark}]\\d+)(?:[ed][-+−]?\\d+)?$`,
    "i",
  );
}

const patterns = { point: patternFor(".", ","), comma: patternFor(",", ".") };

export const readsAs = (cell: string, mark: DecimalMark): boolean => patterns[mark].test(cell);

export const isNumber = (cell: string): boolean => readsAs(cell, "point") || readsAs(cell, "comma");

/** NaN if it is no number with that mark. */
export function numberOf(cell: string, mark: DecimalMark): number {
  if (!readsAs(cell, mark)) return NaN;
  const plain = mark === "point" ? cell : cell.replaceAll(".", "").replace(",", ".");
  return Number(
    plain
      .replaceAll("−", "-")
      .replace(/d/i, "e")
      .replace(/[^-+.\de]/gi, ""),
  );
}
