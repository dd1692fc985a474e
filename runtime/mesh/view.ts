import type { NdArray } from "../arrays/ndarray.js";

/** A mesh of spectral elements as a viewer needs it. Each element has points of its own. */
export interface MeshView {
  /** Named from x, y and z. */
  readonly axes: readonly string[];
  readonly degree: number;
  /** (element, point, axis). An element's points run over its own axes, the last fastest. */
  readonly coordinates: NdArray;
  readonly regions: readonly string[];
  /** For each element, an index into `regions`. */
  readonly region: Int32Array;
  /** For each element, 1 in an absorbing layer. */
  readonly layer: Uint8Array;
}

/** The elements of the domain, which come before those of its layers. */
export function withoutLayers(view: MeshView): MeshView {
  const count = view.layer.length - view.layer.reduce((total, own) => total + own, 0);
  const [, points, rank] = view.coordinates.shape;
  return {
    ...view,
    coordinates: {
      shape: [count, points, rank],
      data: view.coordinates.data.subarray(0, count * points * rank),
    },
    region: view.region.subarray(0, count),
    layer: view.layer.subarray(0, count),
  };
}
