export const elementTypes = [
  "f32",
  "f64",
  "i8",
  "i16",
  "i32",
  "i64",
  "u8",
  "u16",
  "u32",
  "u64",
] as const;

/** How to read an array file. A .npy file describes itself, and `shape` is then only checked. */
export interface ArrayFileOptions {
  readonly shape?: readonly number[];
  /** Default f32. */
  readonly type?: (typeof elementTypes)[number];
  /** Default little. */
  readonly endian?: "little" | "big";
  /** The axis that varies fastest in the file. Default last. */
  readonly fastest?: "first" | "last";
  /** The array to take from an .npz file. */
  readonly key?: string;
  /** For SEG-Y and SU: the axes of the domain, and what decides the order of the traces. */
  readonly rank?: number;
  readonly order?: "file" | "coordinates";
  readonly floats?: "ibm" | "ieee";
}
