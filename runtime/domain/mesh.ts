import { UndulaError } from "../errors.js";
import { describePosition } from "../format.js";
import { meshChecks } from "../mesh/checks.js";
import { MeshDisplay } from "../mesh/display.js";
import { MeshArrays, meshInputName } from "../mesh/inputs.js";
import { spaceSize } from "../mesh/layout.js";
import { Locator } from "../mesh/locate.js";
import { Mesh } from "../mesh/mesh.js";
import { MeshPoints } from "../mesh/points.js";
import { endName } from "../mesh/spec.js";
import type { Channel, CompiledSimulation, MeshInfo, MeshPlacement } from "../simulation.js";
import { measureLimit } from "../stability/mesh-limit.js";
import { coarseMeshWarning } from "../stability/resolution.js";
import type { Domain } from "./domain.js";

const placementOf = ({ placement }: Pick<Channel, "placement">): MeshPlacement =>
  placement as MeshPlacement;

/** The kernels have the sizes built in. */
export function arraysOf(info: MeshInfo): MeshArrays {
  const mesh = new Mesh(info.spec);
  if (mesh.layout.spaces.map(spaceSize).join() === info.sizes.join()) return new MeshArrays(mesh);
  const message = "this runtime makes another mesh than the driver's kernels were built for";
  throw new UndulaError("driver-format", message, "build the driver again");
}

export function meshDomain({ grid, operator }: CompiledSimulation, info: MeshInfo): Domain {
  const arrays = arraysOf(info);
  const { mesh, links } = arrays;
  const locator = new Locator(mesh);
  const [points, view] = [new MeshPoints(arrays, locator), new MeshDisplay(arrays, grid)];

  const describe: Domain["describe"] = (index, { space }) => {
    if (space === undefined) return { position: "some point of the mesh", sides: [] };
    const onNodes = mesh.layout.spaces[space].kind === "nodes";
    const block = onNodes
      ? mesh.elements.find(
          ({ media, links: [link] }) =>
            mesh.bodies[media[0]] === space && links[link].includes(index),
        )
      : mesh.blockAt(space);
    const at = onNodes && block ? links[block.links[0]].indexOf(index) : index;
    const position = block ? arrays.positions(block).map(({ data }) => data[at]) : [];
    const inside = mesh.cells.layers.filter(
      ({ end, edge }) => (end & 1 ? 1 : -1) * (position[end >> 1] - edge) > 0,
    );
    return {
      position: describePosition(mesh.spec.axes, position),
      sides: inside.map(({ end }) => endName(mesh.spec.axes, end)),
    };
  };
  return {
    ...meshChecks(mesh, grid, locator),
    ...{ points: mesh.nodeCount, links, view, describe },
    inputs: new Map(
      info.inputs.map((input) => [`mesh:${meshInputName(input)}`, arrays.input(input)]),
    ),
    receivers: (channel, receivers) => points.receivers(placementOf(channel), receivers),
    integral: (channel) => points.integral(placementOf(channel)),
    sources: (injection, terms) => points.sources(placementOf(injection), terms),
    volumes: (param, shape) =>
      view.volumes(
        info.params.findIndex((names) => names.includes(param)),
        shape,
      ),
    coarseness: (slowest, frequency) =>
      coarseMeshWarning(Math.max(...mesh.sizes), mesh.spec.degree, slowest, frequency),
    stepLimit(factors) {
      const { limit, space, index } = measureLimit(arrays, operator, factors);
      const { position } = describe(index, { shape: [], space });
      return { limit: 0.99 * limit, where: position, exceeds: (step) => step > limit };
    },
  };
}
