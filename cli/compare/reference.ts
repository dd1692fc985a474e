/** Traces with no echo: the same scheme, on a domain that goes on beyond each layer. */
import { energyRecord } from "../../compiler/check/trial.js";
import type { Named } from "../../runtime/arrays/named.js";
import { UndulaError } from "../../runtime/errors.js";
import { short } from "../../runtime/format.js";
import type { CompiledSimulation, Report, Shot, SolveOptions } from "../../runtime/index.js";
import type { Choices } from "../../runtime/solve/options.js";
import { CompileError } from "../errors.js";
import type { Source } from "../source.js";
import { errorAt, peakAt, stationsOf, summedOverTraces } from "./measures.js";
import type { Station, TraceError } from "./measures.js";
import { choicesOf, openProblem, type Problem } from "./problem.js";

/** What is known of a file before any run, and whatever its layers do. */
export interface Survey extends Problem {
  readonly source: Source;
  /** The step is the one that the domain allows by itself. */
  readonly choices: Choices;
}

export interface Reference {
  /** Those with receivers. */
  readonly records: Named;
  /** The model's `energy` over the file's domain, summed over the shots. */
  readonly energy?: Float64Array;
  /** Where errors can be measured. */
  readonly stations: readonly Station[];
  /** For each of them, the least error that can be told from the reference's own. */
  readonly floors: readonly TraceError[];
  /** Where the reference is zero, or only rounding. */
  readonly silent: readonly Station[];
  /** The least that is added beyond each side with a layer, in metres. */
  readonly padding: Readonly<Record<string, number>>;
  readonly report: Report;
}

export const cannotCompare = (message: string, help: string, place?: string): UndulaError =>
  new UndulaError("cannot-compare", message, help, place);

export async function surveyOf(source: Source): Promise<Survey> {
  const problem = await openProblem(source, { substitute: { kind: "padding", widths: [] } });
  const { layers, records, name } = problem.simulation;
  if (layers.length === 0) {
    const help = "give `pml(...)` to the sides that stand for an unbounded medium";
    throw cannotCompare(`the simulation \`${name}\` has no layer`, help, source.path);
  }
  if (records.length === 0) {
    const help = "add `record name = value at points`";
    throw cannotCompare(`the simulation \`${name}\` has no receiver`, help, source.path);
  }
  const choices = await choicesOf(problem);
  if (!(choices.speed > 0)) {
    const message = "these equations have no fastest wave speed to size a reference by";
    const help = "enlarge the domain by hand, and compare the traces of two runs";
    throw cannotCompare(message, help, problem.simulation.mediumPlace);
  }
  return { ...problem, source, choices };
}

/** On a grid a front is led by a short tail, and some waves run a little too fast. */
const lead = { share: 0.05, points: 12 };

/** By end, how far a wall must be for no echo to come back into the domain. */
function echoFreeWidths({ simulation, choices }: Survey): number[] {
  const { grid, shots, time } = simulation;
  const reach = (1 + lead.share) * choices.speed * time.duration;
  const terms = shots.flatMap(({ sources }) => Object.values(sources).flatMap((own) => own ?? []));
  return grid.axes.flatMap(({ min, max, spacing }, axis) =>
    [min, max].map((edge) => {
      const needs = terms.map(({ at }) => {
        const position = at?.[axis] ?? null;
        // A source that is spread along the axis goes on to the wall, so its echo travels one way.
        return position === null ? reach : (reach - Math.abs(edge - position)) / 2;
      });
      return needs.reduce((a, b) => Math.max(a, b), 0) + lead.points * spacing;
    }),
  );
}

/** The shots, stronger by just enough for the fields to be rounded differently. */
function nudged(shots: readonly Shot[], { precision }: Report): Shot[] {
  const factor = 1 + (precision === "f64" ? 2 ** -51 : 2 ** -22);
  return shots.map(({ sources }) => ({
    sources: Object.fromEntries(
      Object.entries(sources).map(([name, terms]) => [
        name,
        terms?.map(({ amplitude = 1, ...term }) => ({
          ...term,
          amplitude: [amplitude].flat().map((own) => factor * own),
        })),
      ]),
    ),
  }));
}

function paddingBySide(
  { grid, layers }: CompiledSimulation,
  widths: readonly number[],
): Reference["padding"] {
  const sides = grid.axes.flatMap(({ name }) => [`${name}.min`, `${name}.max`]);
  return Object.fromEntries(layers.map(({ side }) => [side, widths[sides.indexOf(side)]]));
}

/** The message of an error that is about size. */
function sizeFault(error: unknown): string | undefined {
  const faults = error instanceof CompileError ? error.diagnostics : [error];
  const fault = (faults as readonly Partial<UndulaError>[]).find(({ code = "" }) =>
    ["too-large", "out-of-memory", "memory-budget"].includes(code),
  );
  return fault?.message;
}

/** A trace below this share of its record's loudest has not been reached. */
const faintest = 1e-6;
/** A trace that two references do not agree on to this many decibels is only rounding. */
const noisiest = -20;

function judge(records: Named, rival: Named): Pick<Reference, "stations" | "floors" | "silent"> {
  const all = stationsOf(records);
  const gatherOf = ({ record, shot }: Station): string => `${record} ${shot}`;
  const loudest = new Map<string, number>();
  for (const station of all) {
    const key = gatherOf(station);
    loudest.set(key, Math.max(loudest.get(key) ?? 0, peakAt(records, station)));
  }
  const floors = new Map<Station, TraceError>();
  for (const station of all) {
    if (peakAt(records, station) <= faintest * (loudest.get(gatherOf(station)) ?? 0)) continue;
    const floor = errorAt(rival, records, station);
    if (floor.peak < noisiest) floors.set(station, floor);
  }
  if (floors.size === 0) {
    const help = "check the sources, and that a wave has the time to arrive";
    throw cannotCompare("no receiver has a signal to measure an error against", help);
  }
  const silent = all.filter((station) => !floors.has(station));
  return { stations: [...floors.keys()], floors: [...floors.values()], silent };
}

async function enlarged(source: Source, widths: number[], energy: boolean): Promise<Problem> {
  try {
    return await openProblem(source, { substitute: { kind: "padding", widths }, energy });
  } catch (error) {
    // A model's `energy` may be something that cannot be integrated.
    if (!energy || !(error instanceof CompileError) || sizeFault(error)) throw error;
    return enlarged(source, widths, false);
  }
}

/**
 * Runs the reference, with the step in `options.choices` or else the survey's. A second one, with
 * nearer walls and other rounding, measures how far it can be trusted.
 */
export async function referenceOf(
  survey: Survey,
  options: SolveOptions & { readonly energy?: boolean } = {},
): Promise<Reference> {
  const { source, simulation } = survey;
  const { energy: withEnergy = false, ...given } = options;
  const solving = { ...given, choices: { ...survey.choices, ...given.choices } };
  const near = echoFreeWidths(survey);
  const far = near.map(
    (width, end) => (1 + lead.share) * width + lead.points * simulation.grid.axes[end >> 1].spacing,
  );
  const padding = paddingBySide(simulation, far);
  try {
    const { drivers } = await enlarged(source, far, withEnergy);
    const { records: all, report } = await drivers.forward(solving);
    const { [energyRecord]: energy, ...records } = all;
    const check = await enlarged(source, near, false);
    const shots = nudged(check.simulation.shots, report);
    const rival = await check.drivers.forward({ ...solving, shots });
    return {
      ...{ records, padding, report, ...judge(records, rival.records) },
      energy: energy && summedOverTraces(energy, 1),
    };
  } catch (error) {
    const cause = sizeFault(error);
    if (cause === undefined) throw error;
    const most = short(Math.max(...Object.values(padding)), 3);
    throw new UndulaError(
      "reference-too-large",
      `to be free of echoes for ${short(simulation.time.duration)} s the reference needs up to ${most} m more beyond a side, and then ${cause}`,
      "shorten the `time`, or compare on a coarser grid, in fewer dimensions or with more memory",
      simulation.time.place,
    );
  }
}
