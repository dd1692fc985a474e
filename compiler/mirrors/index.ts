/** Adds what records mirrors, or plays one, to a simulation as it is discretised. */
import type { DirectPlay, MirrorInfo, PointPlay } from "../../runtime/mirrors/info.js";
import { liveStates } from "../differentiate/invert.js";
import type { DiscreteSimulation } from "../discretize/discrete.js";
import type { Reporter } from "../errors.js";
import { isOne } from "../ir/expr.js";
import type { MeshSimulation } from "../ir/mesh.js";
import type { GridSimulation, Mirror, Play } from "../ir/simulation.js";
import type { StepProgram } from "../ir/step.js";
import { Anatomy } from "./anatomy.js";
import { playDirect, recordDirect, type DirectRecording } from "./direct.js";
import { surfaceRecord, withSurfaceSources } from "./points.js";
import { describeScheme } from "./scheme.js";
import { stateUnits } from "./units.js";

type Checked = GridSimulation | MeshSimulation;
type Discretize = (simulation: Checked) => DiscreteSimulation | undefined;
type DiscreteRecord = DiscreteSimulation["records"][number];

export type RecordedMirror = { readonly declared: Mirror } & (
  DirectRecording | { readonly record: DiscreteRecord; readonly derivatives: readonly string[] }
);

/** The runtime's `MirrorInfo`, with its functions still as expressions. */
export interface Mirroring extends Omit<MirrorInfo, "models" | "losses" | "recorded" | "play"> {
  readonly losses: ReturnType<DiscreteSimulation["losses"]>;
  readonly recorded: readonly RecordedMirror[];
  readonly play?:
    Pick<DirectPlay, "kind" | "ports"> | Pick<PointPlay, "kind" | "derivatives" | "injections">;
}

/** The sign is chosen so that the first field reverses as its unit says: a velocity turns round. */
function parityOf({ simulation, fields, atHalfSteps }: DiscreteSimulation): number {
  const [{ components, isOddInTime = false }] = simulation.model.fields;
  const first = fields.find(({ field }) => field === components[0].variable) ?? fields[0];
  return atHalfSteps.get(first.state) === isOddInTime ? 1 : -1;
}

/** Describes the states, whose units join the set-up program. */
function withMirroring(
  discrete: DiscreteSimulation,
  written: Checked,
  anatomy: Anatomy,
  own: Pick<Mirroring, "recorded" | "play">,
): DiscreteSimulation {
  const outputs = new Map(discrete.setUp.outputs);
  const units = stateUnits(discrete, anatomy);
  const states = anatomy.describe().map((state, at) => {
    if (isOne(units[at])) return state;
    const unit = `(mirror) unit ${at}`;
    outputs.set(unit, units[at]);
    return { ...state, unit };
  });
  const losses = new Map(
    discrete
      .losses()
      .reverse()
      .map((loss) => [`${loss.space} ${loss.coefficient.id}`, loss]),
  );
  const mirroring = {
    parity: parityOf(discrete),
    losses: [...losses.values()].reverse(),
    ...{ states, ...describeScheme(anatomy, written), ...own },
  };
  const { model, records } = written;
  const simulation = { ...discrete.simulation, model, records };
  return { ...discrete, simulation, mirroring, setUp: { ...discrete.setUp, outputs } };
}

/** Without some records, and without the filters that only they need. */
function withoutRecords(
  { step, fields }: DiscreteSimulation,
  records: readonly DiscreteRecord[],
): StepProgram {
  const names = new Set(
    records.flatMap(({ channels }) => channels.map(({ channel }) => channel.name)),
  );
  const samples = step.samples.filter(({ name }) => !names.has(name));
  const shown = [...samples, ...step.observations].map(({ value }) => value);
  const states = liveStates(step.states, [...fields.map(({ state }) => state), ...shown]);
  return { ...step, samples, states };
}

function recordMirrors(written: Checked, discretize: Discretize): DiscreteSimulation | undefined {
  const ofPoints = written.mirrors.filter(({ spacing }) => spacing !== undefined);
  const surfaces = ofPoints.map((mirror) => surfaceRecord(written, mirror));
  const discrete = discretize({
    ...written,
    records: [...written.records, ...surfaces.map(({ record }) => record)],
  });
  if (!discrete) return undefined;

  const anatomy = new Anatomy(discrete);
  const hidden = discrete.records.slice(written.records.length);
  let recording = discrete.step;
  const recorded = written.mirrors.map((declared): RecordedMirror => {
    const at = ofPoints.indexOf(declared);
    if (at >= 0) return { declared, record: hidden[at], derivatives: surfaces[at].derivatives };
    const direct = recordDirect(recording, anatomy, declared, discrete.atHalfSteps);
    recording = direct.step;
    return { declared, ...direct.recording };
  });
  return {
    ...withMirroring(discrete, written, anatomy, { recorded }),
    records: discrete.records.slice(0, written.records.length),
    step: withoutRecords(discrete, hidden),
    recording,
  };
}

function playMirror(
  written: Checked,
  play: Play,
  discretize: Discretize,
): DiscreteSimulation | undefined {
  const surface = play.kind === "points" ? withSurfaceSources(written, play) : undefined;
  const discrete = discretize(surface?.simulation ?? written);
  if (!discrete) return undefined;

  const anatomy = new Anatomy(discrete);
  if (surface) {
    const { signals, derivatives } = surface;
    const injections = discrete.injections.flatMap((way) => {
      const signal = signals.get(way.source);
      return signal ? [{ ...way, ...signal }] : [];
    });
    const own = { recorded: [], play: { kind: "points", derivatives, injections } } as const;
    return {
      ...withMirroring(discrete, written, anatomy, own),
      injections: discrete.injections.filter(({ source }) => !signals.has(source)),
    };
  }
  const { step, ports } = playDirect(
    discrete.step,
    anatomy,
    (state) =>
      play.backward && anatomy.states.includes(state) && discrete.atHalfSteps.has(state.variable),
  );
  return {
    ...withMirroring(discrete, written, anatomy, { recorded: [], play: { kind: "direct", ports } }),
    step,
  };
}

export function discretizeWithMirrors(
  simulation: Checked,
  discretize: Discretize,
  reporter: Reporter,
): DiscreteSimulation | undefined {
  const { play, span } = simulation;
  return reporter.attempt(span, () =>
    play ? playMirror(simulation, play, discretize) : recordMirrors(simulation, discretize),
  );
}
