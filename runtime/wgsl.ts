/** What the WGSL printer and the WebGPU backend agree on: bindings, entry points and rounds. */
import { pools, type KernelLayout, type Pool, type WgslLaunch, type WgslTask } from "./kernels.js";

/** Their launches fill the 256 bytes between two offsets of a uniform buffer. */
export const mostTasks = 16;

/** Of a task over a point set. */
export const pointInvocations = 64;

export const fixedBindings = { launches: 0, firstShot: 1, directory: 2, series: 3 } as const;

/** `position` counts the pages of the pool that one dispatch binds. */
export const poolBinding = (pool: Pool, position = 0): number =>
  4 + pools.indexOf(pool) + pools.length * position;

export function poolDeclaration(pool: Pool, position = 0, name: string = pool): string {
  const access = pool === "coefficients" ? "read" : "read_write";
  return `@group(0) @binding(${poolBinding(pool, position)}) var<storage, ${access}> ${name}: array<f32>;`;
}

export const taskParameters = "launch: Launch, group: i32, local: i32, shot: i32";

type Callee = Pick<WgslTask, "name" | "invocations" | "hasBarriers">;

/** Deals the workgroups of a dispatch out to its tasks. They are numbered along x and y; z is the shot. */
export function entryText(name: string, tasks: readonly Callee[]): string {
  const size = Math.max(...tasks.map(({ invocations }) => invocations));
  const calls = tasks.map(({ name: callee, invocations, hasBarriers }, n) => {
    const launch = `launches[${n}]`;
    // All invocations must reach a barrier, so a task that has one idles its spare ones itself.
    const spare = invocations < size && !hasBarriers ? ` && local < ${invocations}` : "";
    return [
      `  let group${n} = group - ${launch}.start;`,
      `  if (group${n} >= 0 && group${n} < ${launch}.workgroups${spare}) {`,
      `    ${callee}(${launch}, group${n}, local, shot);`,
      "  }",
    ];
  });
  return [
    `@compute @workgroup_size(${size})`,
    `fn ${name}(@builtin(workgroup_id) id: vec3u, @builtin(num_workgroups) size: vec3u, @builtin(local_invocation_index) index: u32) {`,
    "  let group = i32(id.y * size.x + id.x);",
    "  let local = i32(index);",
    "  let shot = first_shot + i32(id.z);",
    ...calls.flat(),
    "}",
  ].join("\n");
}

/** One dispatch: for each task of an entry point, what it does, if anything. */
export type Round = (WgslLaunch | undefined)[];

/**
 * Puts each launch of some tasks in the first round in which no other adds to its nodes. So the
 * colours of several kinds of element share dispatches wherever the mesh's `tables` prove it safe.
 */
export function roundsOf(
  tasks: readonly WgslTask[],
  { mesh }: KernelLayout,
  tables: Int32Array,
): Round[] {
  const rounds: Round[] = [];
  /** By round and space, the nodes that are added to. */
  const taken: Uint8Array[][] = [];
  const contested = tasks.filter(({ scatters }) => scatters.length > 0).length > 1;
  tasks.forEach(({ launches, scatters }, task) => {
    for (const launch of launches) {
      const cells = contested && "cells" in launch ? launch.cells : undefined;
      const reached = (round: number): { nodes: Int32Array; marks: Uint8Array }[] => {
        if (!mesh || !cells) return [];
        return scatters.map((link) => {
          const { start, nodes, cells: space } = mesh.links[link];
          const [first, end] = cells.map((cell) => start + cell * mesh.spaces[space].points);
          const marks = ((taken[round] ??= [])[nodes] ??= new Uint8Array(
            mesh.spaces[nodes].colours[0],
          ));
          return { nodes: tables.subarray(first, end), marks };
        });
      };
      const clashes = (round: number): boolean =>
        reached(round).some(({ nodes, marks }) =>
          nodes.some((node) => node >= 0 && marks[node] > 0),
        );
      let round = 0;
      while (rounds[round]?.[task] || clashes(round)) round++;
      (rounds[round] ??= tasks.map(() => undefined))[task] = launch;
      for (const { nodes, marks } of reached(round)) {
        for (const node of nodes) if (node >= 0) marks[node] = 1;
      }
    }
  });
  return rounds;
}
