/** The files of snapshots, and of the mesh on which they lie. */
import type { Named } from "../runtime/arrays/named.js";
import { sizeOf, type NdArray } from "../runtime/arrays/ndarray.js";
import { encodeVti } from "../runtime/files/vtk-image.js";
import { encodeVtu } from "../runtime/files/vtk-mesh.js";
import { encodePvd, type PointArray } from "../runtime/files/vtk.js";
import type { CompiledSimulation } from "../runtime/index.js";
import { withoutLayers, type MeshView } from "../runtime/mesh/view.js";
import { drawSnapshots } from "./figures.js";
import type { VtkFlag } from "./flags.js";
import { arrayFiles, type PlannedFile } from "./results.js";

interface OnGrid {
  /** (shot, time, component, ...axes). */
  readonly snapshots: Named;
}

interface OnMesh {
  /** (shot, time, component, element, point). */
  readonly onMesh?: Named;
}

function frameOf({ shape, data }: NdArray, shot: number, time: number): NdArray {
  const size = sizeOf(shape.slice(2));
  const start = (shot * shape[1] + time) * size;
  return { shape: shape.slice(2), data: data.subarray(start, start + size) };
}

/** A file for each shot and time, counted from 1, and a `.pvd` that lists those of a shot. */
function seriesFiles<Result>(
  { snapshots, shots }: CompiledSimulation,
  extension: string,
  arraysOf: (result: Result) => Named,
  encode: (array: PointArray) => Uint8Array,
): PlannedFile<Result>[] {
  return snapshots.flatMap(({ name, components, times }) =>
    shots.flatMap((_, shot) => {
      const stem = `${name}_${shot + 1}`;
      const frames = times.map((time, at) => ({ time, file: `${stem}_${at + 1}.${extension}` }));
      return [
        ...frames.map(({ file }, at) => ({
          name: file,
          encode: (result: Result) =>
            encode({ name, components, values: frameOf(arraysOf(result)[name], shot, at) }),
        })),
        { name: `${stem}.pvd`, encode: () => encodePvd(frames) },
      ];
    }),
  );
}

/** With a `mesh`, the VTK files show its own points in place of the grid's, and need `onMesh`. */
export function snapshotFiles(
  simulation: CompiledSimulation,
  { vtk }: VtkFlag,
  mesh?: MeshView,
): PlannedFile<OnGrid & OnMesh>[] {
  const { grid } = simulation;
  const onGrid = ({ snapshots }: OnGrid): Named => snapshots;
  const arrays = simulation.snapshots.flatMap((snapshot) =>
    arrayFiles<OnGrid>(
      snapshot.name,
      ({ snapshots }) => snapshots[snapshot.name],
      (values) => drawSnapshots(snapshot, values, grid),
    ),
  );
  if (!vtk) return arrays;
  const series = mesh
    ? seriesFiles(
        simulation,
        "vtu",
        ({ onMesh }: OnMesh) => onMesh as Named,
        (array) => encodeVtu(withoutLayers(mesh), [array]),
      )
    : seriesFiles(simulation, "vti", onGrid, (array) => encodeVti(grid.axes, [array]));
  return [...arrays, ...series];
}

export const meshFiles = (mesh: MeshView | undefined): PlannedFile<unknown>[] =>
  mesh ? [{ name: "mesh.vtu", encode: () => encodeVtu(mesh) }] : [];
