import type { NdArray } from "./ndarray.js";

/** Arrays by the name of their parameter or record. */
export type Named<Name extends string = string> = Readonly<Record<Name, NdArray>>;

export function mapNamed(
  arrays: Named,
  change: (value: number, name: string, index: number) => number,
): Named {
  const changed = Object.entries(arrays).map(
    ([name, { shape, data }]) =>
      [name, { shape, data: data.map((value, at) => change(value, name, at)) }] as const,
  );
  return Object.fromEntries(changed);
}

/** a + factor * b, for the names in `a`. */
export const addNamed = (a: Named, b: Named, factor = 1): Named =>
  mapNamed(a, (value, name, at) => value + factor * b[name].data[at]);
