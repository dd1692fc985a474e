/** An unstructured mesh of lines, quadrilaterals or hexahedra. It is plain data, so a driver can hold it. */
export interface MeshFile {
  /** For messages. */
  readonly path: string;
  readonly rank: number;
  /** Of the elements' shapes: 1 for straight edges. */
  readonly order: number;
  /** `rank` coordinates for each node, in metres. */
  readonly coordinates: readonly number[];
  /**
   * (order + 1)^rank nodes for each element, evenly spaced over its own axes, the last fastest.
   * Those axes are right-handed.
   */
  readonly elements: readonly number[];
  /** The file's own number for each element. */
  readonly tags: readonly number[];
  readonly regions: readonly { readonly name: string; readonly elements: readonly number[] }[];
  /** `corners` has 2^(rank - 1) nodes for each face, in any order. */
  readonly sides: readonly { readonly name: string; readonly corners: readonly number[] }[];
}
