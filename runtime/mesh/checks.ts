import type { PointChecks, Uses } from "../domain/domain.js";
import { UndulaError } from "../errors.js";
import { describePosition } from "../format.js";
import { outsideDomain } from "../points/checks.js";
import type { Grid, MeshPlacement } from "../simulation.js";
import { rounding, type Locator } from "./locate.js";
import type { Mesh } from "./mesh.js";
import { isPoint } from "./points.js";

const placementsOf = (uses: Uses): MeshPlacement[] =>
  uses.map(({ placement }) => placement as MeshPlacement);

export function meshChecks(mesh: Mesh, grid: Grid, locator: Locator): PointChecks {
  const { axes, media } = mesh.spec;
  const { rank } = mesh.cells;
  const onElements = (uses: Uses): MeshPlacement[] =>
    placementsOf(uses).filter(({ spaces }) => mesh.blockAt(spaces[0]).tangents);
  return {
    outside(point, uses, what) {
      const whole = point.length === rank && isPoint(point) && point.every(Number.isFinite);
      const [anywhere] = whole ? locator.find(point) : [];
      if (!whole || !anywhere) {
        const fault = outsideDomain(grid, point, what);
        if (fault || !whole) return fault;
      }
      const where = describePosition(axes, point);
      if (!anywhere) {
        const help = "move it below the surface, or out of the hole";
        return new UndulaError(
          "outside-domain",
          `${what} lies outside the mesh, at ${where}`,
          help,
        );
      }
      const among = onElements(uses).flatMap((placement) => placement.among);
      if (among.length === 0 || locator.find(point, among).length > 0) return undefined;
      const names = [
        ...new Set(among.map((space) => `\`${media[mesh.blockAt(space).media[0]].name}\``)),
      ];
      return new UndulaError(
        "outside-domain",
        `${what} lies in \`${media[anywhere.block.media[0]].name}\`, at ${where}, but has a meaning only in ${names.join(" and ")}`,
        "move it, or use a name that the model there has",
      );
    },
    silent(point, uses, what) {
      const ways = onElements(uses);
      if (uses.length === 0) {
        const help = "put the source in an equation, or give a side the condition that holds it";
        return {
          code: "silent-point",
          message: `${what} enters no equation and no side, so it will give nothing`,
          help,
        };
      }
      if (ways.length === 0 || !isPoint(point)) return undefined;
      const faces = locator
        .find(point, ways[0].among)
        .flatMap(({ block, slot, at }) =>
          at.flatMap((own, axis) =>
            Math.abs(own) > 1 - rounding
              ? [2 * rank * block.slots[slot] + 2 * axis + Number(own > 0)]
              : [],
          ),
        );
      const side = mesh.faces.find(
        ({ space, slots }) =>
          ways.every(({ heldOn }) => heldOn?.includes(space)) &&
          faces.some((face) => slots.includes(face)),
      )?.side;
      return (
        side && {
          code: "silent-point",
          message: `${what} lies on ${side.name}, where the boundary condition holds its field at zero, so it will give nothing`,
          help: "move it a little way into the domain",
        }
      );
    },
  };
}
