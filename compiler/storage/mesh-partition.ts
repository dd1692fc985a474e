/** On a mesh, the interior and the layers meet only at the nodes that their cells share. */
import { spaceSize } from "../../runtime/mesh/layout.js";
import type { Block } from "../../runtime/mesh/mesh.js";
import type { Selection } from "../../runtime/storage/selection.js";
import { liveStates } from "../differentiate/invert.js";
import type { Geometry } from "../discretize/sem/geometry.js";
import { add, apply, call, constant, isZero, sum, type Expr } from "../ir/expr.js";
import type { StepProgram } from "../ir/step.js";
import { fold, postOrder, rewriter, variablesOf, withArgs } from "../ir/walk.js";
import { spacesIn } from "../optimize/mesh/sites.js";
import { incoming, mapStates, outgoing, overwriting, overwritten } from "./crossings.js";
import type { Crossing, Crossings, Cut, Partition } from "./crossings.js";

const isLayer = ({ layers }: Block): boolean => layers.some((id) => id >= 0);

const linkOf = (node: Expr, kind: "localize" | "assemble"): number | undefined =>
  node.kind === "apply" && node.operator.kind === kind ? node.operator.link : undefined;

/** The terms of a sum over cells; nothing for any other value. */
const termsOf = (): ((node: Expr) => readonly Expr[] | undefined) =>
  fold<readonly Expr[] | undefined>((node, [a, b]) => {
    if (linkOf(node, "assemble") !== undefined) return [node];
    return node.kind === "call" && node.fn === "add" && a && b ? [...a, ...b] : undefined;
  });

/**
 * The layers read the fields on the shared nodes, and the interior lacks the layers' part of each sum
 * there. If the layers are replayed, the fields are saved; otherwise those parts are.
 */
export function partitionMesh(
  step: StepProgram,
  geometry: Geometry,
  crossings: Crossings,
  replaysLayers: boolean,
): Partition {
  const { mesh } = geometry;
  const { spaces, links } = mesh.layout;
  const spaceOf = spacesIn(step);
  const inLayer = (space: number): boolean =>
    spaces[space].kind === "cells" && isLayer(mesh.blockAt(space));
  const taped = step.tape.map(({ value }) => value);
  const live = liveStates(step.states, taped);
  const nodes = postOrder([...taped, ...live.map(({ next }) => next)]);
  // The faces that only hold nodes at zero join nothing.
  const joining = new Set([
    ...mesh.elements.flatMap((block) => block.links),
    ...nodes.flatMap((node) => linkOf(node, "localize") ?? linkOf(node, "assemble") ?? []),
  ]);
  const linksOf = (space: number, layer: boolean): number[] =>
    [...joining].filter(
      (link) => links[link].nodes === space && inLayer(links[link].cells) === layer,
    );
  const select = (space: number, among: number[][], except: number[] = []): Selection => ({
    size: spaceSize(spaces[space]),
    among,
    except,
  });
  const pointsOf = (space: number, layer: boolean): Selection =>
    spaces[space].kind === "nodes"
      ? select(space, [linksOf(space, layer)])
      : { link: mesh.blockAt(space).links[0] };
  const shared = (value: Expr, saved: boolean): Crossing | undefined => {
    const space = spaceOf(value) as number;
    return crossings.add(
      value,
      select(space, [linksOf(space, false), linksOf(space, true)]),
      saved,
      space,
    );
  };

  const terms = termsOf();
  const isOfLayer = (node: Expr, kind: "localize" | "assemble"): boolean => {
    const link = linkOf(node, kind);
    return link !== undefined && inLayer(links[link].cells);
  };
  const wholeSums = [...taped, ...nodes.flatMap((node) => (terms(node) ? [] : node.args))].filter(
    terms,
  );
  const sums = new Map(
    [...new Set(wholeSums)].map((total) => {
      const [interior, layer] = [false, true].map((wanted) =>
        sum((terms(total) ?? []).filter((term) => isOfLayer(term, "assemble") === wanted)),
      );
      const crossing = isZero(layer) ? undefined : shared(total, !replaysLayers);
      return [total, { interior, layer, crossing }];
    }),
  );
  type Sum = NonNullable<ReturnType<typeof sums.get>>;
  /** Has `join` make each whole sum anew from its two parts. */
  const rejoining = (
    join: (sum: Sum, part: (value: Expr) => Expr) => Expr,
  ): ((value: Expr) => Expr) => {
    const part = (value: Expr): Expr =>
      sum((terms(value) ?? []).map((term) => withArgs(term, term.args.map(rewrite))));
    const rewrite: (value: Expr) => Expr = rewriter((node) => {
      const own = sums.get(node);
      return own && join(own, part);
    });
    return rewrite;
  };
  const layerParts = (change: (value: Expr) => Expr): Partition["recorded"] =>
    [...sums.values()].flatMap(({ layer, crossing }) =>
      crossing
        ? [
            outgoing(
              crossing,
              sum((terms(layer) ?? []).map((term) => withArgs(term, term.args.map(change)))),
            ),
          ]
        : [],
    );

  const base = {
    inInterior: rejoining(({ interior, crossing }, part) =>
      crossing
        ? apply({ kind: "inject", points: crossing.points }, part(interior), incoming(crossing))
        : part(interior),
    ),
    tape: step.tape.filter(({ value }) => !inLayer(spaceOf(value) as number)),
    interiorOf: ({ space = 0 }) => pointsOf(space, false),
    lossySides({ state: { space }, value }) {
      const read = variablesOf([value], "mesh").map((input) => geometry.inputs.get(input)?.space);
      const faces = mesh.faces.filter(
        (face) => face.side && !isLayer(face) && read.includes(face.space),
      );
      const own = faces.filter(({ links: [link] }) => links[link].nodes === space);
      if (own.length === 0) return undefined;
      return {
        selection: select(space as number, [own.map((face) => face.links[0])]),
        elsewhere: call(
          "lessEqual",
          sum(own.map((face) => geometry.integrated(face, 1))),
          constant(0),
        ),
      };
    },
  } satisfies Partial<Partition>;
  if (!replaysLayers) {
    const whileRecording = rejoining(({ interior, layer }, part) =>
      add(part(interior), part(layer)),
    );
    const completed: Partition["completed"] = (entry) => ({ ...entry, fleeting: true });
    return { ...base, whileRecording, recorded: layerParts(whileRecording), given: [], completed };
  }

  const operands = new Set(
    nodes.filter((node) => isOfLayer(node, "localize")).map(({ args }) => args[0]),
  );
  const inward = [...operands].flatMap((value): Cut[] => {
    const crossing = spaceOf(value) === undefined ? undefined : shared(value, true);
    return crossing ? [[value, crossing]] : [];
  });
  const alone = rejoining(({ layer }, part) => part(layer));
  const overwrite = overwriting(inward.map(([value, crossing]) => [alone(value), crossing]));
  const driven = (value: Expr): Expr => overwrite(alone(value));
  const onLayerNodes = new Map(
    base.tape.flatMap(({ name, value }) => {
      const space = spaceOf(value) as number;
      const own = select(space, [linksOf(space, true)], linksOf(space, false));
      const crossing = spaces[space].kind === "nodes" && crossings.add(value, own, false, space);
      return crossing ? [[name, [value, crossing] as Cut]] : [];
    }),
  );
  const samples = [
    ...layerParts(driven),
    ...[...onLayerNodes.values()].map(([value, crossing]) => outgoing(crossing, driven(value))),
  ];
  const tape = step.tape
    .filter((entry) => !base.tape.includes(entry))
    .map(({ name, value }) => ({ name, value: driven(value) }));
  const sizeOf = (blocks: readonly Block[]): number =>
    blocks.reduce((total, { slots }) => total + slots.length, 0);
  return {
    ...base,
    whileRecording: (value) => value,
    recorded: inward.map(([value, crossing]) => outgoing(crossing, value)),
    given: inward,
    completed({ name, value }) {
      const crossing = onLayerNodes.get(name)?.[1];
      return { name, value: crossing ? overwritten(crossing, value) : value, fleeting: true };
    },
    layers: {
      replay: {
        states: liveStates(
          mapStates(live, driven),
          [...samples, ...tape].map(({ value }) => value),
        ),
        samples,
        tape,
      },
      copies: [],
      // The kernels over nodes still take them all.
      share: Math.min(1, 0.25 + sizeOf(mesh.elements.filter(isLayer)) / sizeOf(mesh.elements)),
      selectionOf: ({ space = 0 }) => pointsOf(space, true),
    },
  };
}
