import { UndulaError } from "../errors.js";
import { describePosition } from "../format.js";
import { meshChecks } from "../mesh/checks.js";
import { MeshDisplay } from "../mesh/display.js";
import { MeshArrays, meshInputName } from "../mesh/inputs.js";
import { spaceSize } from "../mesh/layout.js";
import { Locator } from "../mesh/locate.js";
import { Mesh, type Block } from "../mesh/mesh.js";
import { MeshPoints } from "../mesh/points.js";
import { evaluateShape } from "../mesh/shape.js";
import { endName } from "../mesh/spec.js";
import type { Channel, CompiledSimulation, MeshInfo, MeshPlacement } from "../simulation.js";
import { measureLimit } from "../stability/mesh-limit.js";
import { coarseMeshWarning } from "../stability/resolution.js";
import type { Domain } from "./domain.js";

const placementOf = ({ placement }: Pick<Channel, "placement">): MeshPlacement =>
  placement as MeshPlacement;

/** The median, over a hundred or so of a kind's elements, of the longest own axis. */
function usualSize(mesh: Mesh, block: Block): number {
  const stride = 2 * Math.floor(block.slots.length / 200) + 1;
  const sizes = [...block.slots.filter((element, slot) => element >= 0 && slot % stride === 0)].map(
    (element) => {
      const { tangents } = evaluateShape(
        mesh.shapeOf(block, element),
        block.rules.map(() => 0),
      );
      return 2 * Math.max(...tangents.map((tangent) => Math.hypot(...tangent)));
    },
  );
  return sizes.sort((a, b) => a - b)[sizes.length >> 1];
}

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
    ...{ points: mesh.nodeCount, links, arrays, view, describe },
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
    coarseness: (slowest, frequency, space = 0) =>
      coarseMeshWarning(usualSize(mesh, mesh.blockAt(space)), mesh.spec.degree, slowest, frequency),
    stepLimit(factors) {
      const { limit, space, index } = measureLimit(arrays, operator, factors);
      const { position } = describe(index, { shape: [], space });
      return { limit: 0.99 * limit, where: position, exceeds: (step) => step > limit };
    },
  };
}
