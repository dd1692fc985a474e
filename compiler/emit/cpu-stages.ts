/**
 * On a CPU the phases of a cell kernel are split further. Indirect moves are scalar, and a
 * contraction is cheapest a whole line at a time, so each has a loop of its own through locals.
 */
import type { GridArray } from "../../runtime/kernels.js";
import type { CellKernel, CellValue, Phase } from "../ir/kernel.js";
import { placeLocals, type LocalUse } from "../optimize/mesh/locals.js";

export type PointValue = Exclude<CellValue, { op: "localize" | "contract" }>;

export interface MoveStage {
  readonly kind: "localize" | "scatter";
  readonly link: number;
  readonly moves: { readonly array: GridArray; readonly local: number }[];
}

export interface ContractStage {
  readonly kind: "contract";
  readonly from: number;
  readonly to: number;
  readonly axis: number;
  readonly transposed: boolean;
}

export interface PointStage extends Pick<Phase, "keeps" | "stores"> {
  readonly kind: "points";
  readonly values: readonly PointValue[];
}

/** A stage may write a local in the place of one that it reads for the last time. */
export type Stage = MoveStage | ContractStage | PointStage;

export interface Stages {
  readonly stages: readonly Stage[];
  readonly locals: readonly { readonly name: string; readonly place: number }[];
  readonly places: number;
}

function useOf(stage: Stage): LocalUse {
  if (stage.kind === "contract") return { reads: [stage.from], writes: [stage.to] };
  if (stage.kind === "points") {
    const reads = stage.values.flatMap((value) => (value.op === "local" ? [value.local] : []));
    return { reads, writes: stage.keeps.map(({ local }) => local) };
  }
  const locals = stage.moves.map(({ local }) => local);
  return stage.kind === "scatter" ? { reads: locals, writes: [] } : { reads: [], writes: locals };
}

function addMove(
  stages: MoveStage[],
  kind: MoveStage["kind"],
  { link, array }: { readonly link: number; readonly array: GridArray },
  local: number,
): void {
  const stage = stages.find((each) => each.link === link);
  if (stage) stage.moves.push({ array, local });
  else stages.push({ kind, link, moves: [{ array, local }] });
}

export function stagesOf(kernel: CellKernel): Stages {
  const names: string[] = [];
  const fresh = (name: string): number => names.push(name) - 1;
  /** Where each of the kernel's own locals is. */
  const held: number[] = [];
  const localized = new Map<string, number>();

  const split = (phase: Phase): Stage[] => {
    const gathers: MoveStage[] = [];
    const contractions: ContractStage[] = [];
    const values = phase.values.map((value): PointValue => {
      if (value.op === "local") return { op: "local", local: held[value.local] };
      if (value.op === "contract") {
        const { axis, transposed } = value;
        const from = held[value.local];
        const to = fresh(`${names[from]} ${transposed ? "back" : "along"} ${axis}`);
        contractions.push({ kind: "contract", from, to, axis, transposed });
        return { op: "local", local: to };
      }
      if (value.op !== "localize") return value;
      const key = `${value.link} ${value.array.pool} ${value.array.origin}`;
      if (!localized.has(key)) {
        localized.set(key, fresh(value.array.name));
        addMove(gathers, "localize", value, names.length - 1);
      }
      return { op: "local", local: localized.get(key) as number };
    });
    const keeps: { local: number; value: number }[] = [];
    const hold = (value: number, name: string): number => {
      const source = values[value];
      if (source.op === "local") return source.local;
      keeps.push({ local: fresh(name), value });
      return names.length - 1;
    };
    for (const { local, value } of phase.keeps) held[local] = hold(value, kernel.locals[local]);
    const scatters: MoveStage[] = [];
    for (const each of phase.scatters) {
      addMove(scatters, "scatter", each, hold(each.value, `${each.array.name} terms`));
    }
    const { stores } = phase;
    const loops: Stage[] =
      keeps.length + stores.length > 0 ? [{ kind: "points", values, keeps, stores }] : [];
    return [...gathers, ...contractions, ...loops, ...scatters];
  };

  const stages = kernel.phases.flatMap(split);
  const { places, count } = placeLocals(stages.map(useOf));
  return { stages, locals: names.map((name, n) => ({ name, place: places[n] })), places: count };
}
