import { placeOf } from "../../grammar/source.js";
import {
  driverFormat,
  type CompiledSimulation,
  type MeshInfo,
  type Output,
  type RecordInfo,
  type RheologyInfo,
  type Shot,
} from "../../runtime/simulation.js";
import type { HostProgram } from "../ir/host.js";
import { reachOf } from "../../runtime/stability/tableau.js";
import { samplesOf } from "../continuous/shots.js";
import { recordsIn } from "../ir/traces.js";
import { depth, speed } from "../continuous/stretch.js";
import { zeroComponents } from "../continuous/system.js";
import type { ShotTerm } from "../discretize/acquisition.js";
import { isSpatial } from "../discretize/fd/medium.js";
import type { DiscreteOutput, DiscreteSimulation, PlacedLaw } from "../discretize/discrete.js";
import { omega } from "../discretize/rheologies.js";
import { isOne, variable, type Expr } from "../ir/expr.js";
import { inputKey } from "../ir/host.js";
import type { Recording, Snapshot } from "../ir/simulation.js";
import { postOrder, variablesOf } from "../ir/walk.js";
import { describeMirrors } from "../mirrors/describe.js";
import { shareArrays } from "../optimize/share.js";
import { Code, literalOf, quote, unionOf, type Source } from "./literal.js";
import type { ModuleWriter } from "./module.js";
import { printArrow, printRows } from "./scalar.js";

function describeShots(
  { shots, simulation }: DiscreteSimulation,
  writer: ModuleWriter,
): Source<Shot>[] {
  const time = new Map([[variable("time"), "t"]]);
  const position = new Map(simulation.axes.map(({ name }) => [variable("coordinate", name), name]));
  const sharer = (name: string, parameters: ReadonlyMap<Expr, string>): ((value: Expr) => Code) => {
    const known = new Map<Expr, Code>();
    const print = (value: Expr): string => {
      const { samples, interval } = samplesOf(value) ?? {};
      return samples ? literalOf({ samples, interval }) : printArrow(parameters, [value]);
    };
    return (value) => {
      const code = known.get(value) ?? writer.shared(name, print(value));
      known.set(value, code);
      return code;
    };
  };
  const [waveletOf, profileOf] = [sharer("wavelet", time), sharer("profile", position)];
  const describe = ({ amplitude, wavelet, at, profile }: ShotTerm): unknown => ({
    amplitude: amplitude.length === 1 ? amplitude[0] : amplitude,
    wavelet: waveletOf(wavelet),
    at: at.some((coordinate) => coordinate !== null) ? at : undefined,
    profile: isOne(profile) ? undefined : profileOf(profile),
  });
  // One string for each record, since a survey's points would take a parser minutes.
  const surveys = simulation.records.flatMap(({ name, byShot }) => {
    const text = byShot && `JSON.parse(${quote(JSON.stringify(byShot))}) as number[][][]`;
    return text ? [{ name, all: writer.shared("receivers", text) }] : [];
  });
  return shots.map((terms, shot) => {
    const receivers = surveys.map(({ name, all }) => [name, new Code(`${all.text}[${shot}]`)]);
    const names = [...new Set(terms.map(({ source }) => source))];
    const sources = names.map((name) => [
      name,
      terms.filter(({ source }) => source === name).map(describe),
    ]);
    return {
      sources: Object.fromEntries(sources) as Shot["sources"],
      receivers:
        surveys.length > 0 ? (Object.fromEntries(receivers) as Shot["receivers"]) : undefined,
    } as Source<Shot>;
  });
}

function describeOutput(
  output: DiscreteOutput<Recording | Snapshot>,
  writer: ModuleWriter,
): Exclude<Source<Output>, Code> {
  const { name, unit, components, span } = output.declared;
  return {
    name,
    unit,
    components: components.map(({ suffix }) => suffix),
    channels: output.channels.map(({ channel }) => channel),
    combine: writer.hostFunction(`combine ${name}`, output.combine),
    place: placeOf(span),
  };
}

function describeLaw(
  { name, span, inputs, rational, fit, values, space }: PlacedLaw,
  writer: ModuleWriter,
): Source<RheologyInfo> {
  const parameters = new Map<Expr, string>(inputs.map((input, index) => [input, `input${index}`]));
  const withOmega = new Map([[omega, "omega"], ...parameters]);
  return {
    name,
    place: placeOf(span),
    inputs: writer.hostFunction("law inputs", values),
    space,
    rational: new Code(printRows(parameters, rational)),
    fit: fit && {
      band: fit.band,
      law: new Code(printArrow(withOmega, fit.law, (parts) => `[${parts.join(", ")}]`)),
    },
  };
}

function describeRecord(
  record: DiscreteSimulation["records"][number],
  writer: ModuleWriter,
): Source<RecordInfo> {
  return {
    ...describeOutput(record, writer),
    integral: record.declared.over !== undefined,
    pointSets: record.pointSets,
    points: record.declared.byShot ? [] : record.declared.points,
    stations: record.declared.stations,
  };
}

function describeSimulation(
  discrete: DiscreteSimulation,
  folder: string,
  writer: ModuleWriter,
): Source<CompiledSimulation> {
  const { simulation, operator, speeds } = discrete;
  const { model, time, method, misfit, strategy } = simulation;
  const layerInputs = new Map([
    [depth, "depth"],
    [speed, "speed"],
  ]);
  return {
    format: driverFormat,
    name: simulation.name,
    grid: discrete.grid,
    mesh: discrete.mesh?.((inputs, value) => {
      const names = new Map<Expr, string>(
        inputs.map(({ role, name }) => [
          variable(role, name),
          role === "coordinate" ? name : role + name,
        ]),
      );
      const text =
        "kind" in value
          ? printArrow(names, [value])
          : printArrow(names, value, (parts) => `[${parts.join(", ")}]`);
      return writer.shared("shape", text);
    }) as Source<MeshInfo> | undefined,
    time: {
      duration: time.duration,
      step: time.step,
      sample: time.sample,
      place: placeOf(time.span),
      scheme: time.scheme && {
        ...reachOf(time.scheme),
        rates: writer.hostFunction("pointwise rates", discrete.pointwiseRates as HostProgram),
      },
    },
    methodPlace: placeOf(method.span),
    mediumPlace: placeOf(model.params.at(0)?.valueSpan ?? model.span),
    folder: new Code(`new URL(${quote(folder)}, import.meta.url)`),
    params: model.params.map((param) => ({
      name: param.name,
      unit: param.unit.text,
      keys: param.components.map((component) => inputKey(component.variable)),
      zeros: zeroComponents(param).map(inputKey),
      spatial: isSpatial(param),
      varied: param.varied,
      files: variablesOf(param.values, "file").map((file) => {
        const { path, options, span } = simulation.files[Number(file.name)];
        return { key: inputKey(file), path, options, place: placeOf(span) };
      }),
      declared: writer.hostFunction(`declared ${param.name}`, discrete.declared(param)),
      place: placeOf(param.valueSpan),
    })),
    sources: model.sources.map(({ name, components }) => ({ name, components: components.length })),
    injections: discrete.injections,
    records: discrete.records.map((record) => describeRecord(record, writer)),
    snapshots: discrete.snapshots.map((one) => ({
      ...describeOutput(one, writer),
      times: one.declared.times,
    })),
    fields: model.fields.map(({ name, unit, components }) => ({
      name,
      unit: unit.scale === 1 ? unit.text : "SI units",
      components: discrete.fields
        .filter(({ field }) => components.some((each) => each.variable === field))
        .map(({ state, half }) => ({ name: state.name, half })),
    })),
    layers: discrete.layers.map(
      ({ side, cells, speed: given, fixed, multiaxial, poles, place }) => ({
        ...{ side, cells, speed: given, fixed, multiaxial, place },
        poles: new Code(printRows(layerInputs, poles)),
      }),
    ),
    rheologies: discrete.laws.map((law) => describeLaw(law, writer)),
    preconditions: discrete.preconditions?.map(({ values, span, ...words }) => ({
      ...words,
      values: writer.hostFunction("precondition", values),
      place: placeOf(span),
    })),
    ownSpeeds: discrete.ownSpeeds && writer.hostFunction("own speeds", discrete.ownSpeeds),
    speeds: speeds.map((each) => ({
      ...each,
      values: writer.hostFunction("squared speeds", each.values),
    })),
    operator: {
      ...operator,
      factors: writer.hostFunction(
        "operator factors",
        shareArrays(operator.factors, discrete.setUp).giving,
      ),
    },
    shots: describeShots(discrete, writer),
    headers: simulation.headers,
    strategy: strategy && { choice: strategy.choice, place: placeOf(strategy.span) },
    mirrors: describeMirrors(discrete, writer, (record) => describeRecord(record, writer)),
    misfit: misfit && {
      observed: [
        ...new Set(variablesOf([misfit.value], "observed").map(({ name }) => name.split(".")[0])),
      ],
      paired: postOrder([misfit.value])
        .filter((node) => node.kind === "apply" && node.operator.kind === "sumOverReceivers")
        .map((term) => recordsIn(term))
        .filter((names) => names.length > 1),
      unit: misfit.unit,
      place: placeOf(misfit.span),
    },
  };
}

/** `folder` is the URL of the model's folder, relative to the emitted files. */
export function writeSimulationModule(
  discrete: DiscreteSimulation,
  folder: string,
  writer: ModuleWriter,
): void {
  const { model, records, snapshots } = discrete.simulation;
  const names = (items: readonly { name: string }[]): string =>
    unionOf(items.map(({ name }) => name));
  writer.use([
    "loadMedium",
    "loadMesh",
    "MeshView",
    "CompiledSimulation",
    "NdArray",
    "ParamInput",
    "Shot",
    "SolveOptions",
  ]);
  writer.type("ParamName", names(model.params), "The model's parameters.");
  writer.type(
    "VariedName",
    names(model.params.filter((param) => param.varied)),
    "Those listed in `vary`.",
  );
  writer.type("SourceName", names(model.sources), "The model's sources.");
  writer.type("RecordName", names(records), "The simulation's records.");
  writer.type("SnapshotName", names(snapshots), "The simulation's snapshots.");
  writer.type(
    "Options",
    "SolveOptions<Record<ParamName, ParamInput>, Shot<SourceName, RecordName>>",
    "What every call takes. Whatever is left out is as in the .wave file.",
  );
  writer.constant(
    "simulation",
    "CompiledSimulation",
    describeSimulation(discrete, folder, writer),
    true,
  );
  writer.entry(
    "medium",
    "The values that the file passes to `medium`, in their declared units.",
    { type: 'Pick<Options, "folder">', optional: true },
    "Record<ParamName, NdArray>",
    "loadMedium(simulation, options)",
  );
  writer.entry(
    "mesh",
    "The spectral elements, layers included; nothing for finite differences.",
    undefined,
    "MeshView | undefined",
    "loadMesh(simulation)",
  );
}
