/** Results as SEG-Y or SU sections. */
import { sizeOf, type NdArray } from "../../runtime/arrays/ndarray.js";
import { sensorCodes } from "../../runtime/files/traces/fields.js";
import { toHeaders } from "../../runtime/files/traces/frame.js";
import type { Section, TraceToWrite } from "../../runtime/files/traces/write.js";
import { short } from "../../runtime/format.js";
import type { CompiledSimulation, Grid, RecordInfo } from "../../runtime/simulation.js";
import { traceName } from "../../runtime/solve/measure.js";
import { receiversOf, sourcePositionOf } from "../../runtime/solve/survey.js";

/** Of the finest spacing: a tenth of what the reading of data allows. */
const toleranceOf = ({ axes }: Grid): number =>
  Math.min(...axes.map(({ spacing }) => spacing)) / 100;

const seismicData = 1;
/** SU's code for a section in depth. */
const inDepth = 130;

/** A gather for each shot. */
export function recordSections(
  { name, grid, shots, headers = {} }: CompiledSimulation,
  format: Section["format"],
  record: RecordInfo,
  { shape, data }: NdArray,
  interval: number,
): Section[] {
  const axes = grid.axes.map((axis) => axis.name);
  return record.components.map((suffix, component) => {
    const traces = Array.from({ length: shape[0] }, (_, shot) => {
      const own = shots.at(shot) ?? { sources: {} };
      const source = toHeaders(sourcePositionOf(own) ?? [], axes, headers);
      return receiversOf(own, record).map((point, receiver): TraceToWrite => {
        const start = ((shot * shape[1] + receiver) * shape[2] + component) * shape[3];
        return {
          ...{ record: shot + 1, inRecord: receiver + 1, source },
          receiver: toHeaders(point, axes, headers),
          samples: data.subarray(start, start + shape[3]),
        };
      });
    }).flat();
    const sensor = Object.entries(sensorCodes).find(([own]) => own === suffix)?.[1];
    return {
      ...{ format, traces, interval, tolerance: toleranceOf(grid) },
      // SU's programs take other codes for spectra and the like.
      code: format === "segy" ? (sensor ?? seismicData) : seismicData,
      text: [
        `Undula, simulation ${name}`,
        `Record ${traceName(record, component)}, in ${record.unit}, from t = 0`,
        "The field record is the shot, and its traces are the receivers",
        `Lengths are in metres, and z is ${headers.z === "up" ? "" : "minus "}the elevation`,
      ],
    };
  });
}

/** Traces along the last axis, with x varying slowest. `label` names the values and their unit. */
export function mapSections(
  { name, grid }: CompiledSimulation,
  format: Section["format"],
  label: string,
  { shape: whole, data }: NdArray,
): Section[] {
  const shape = whole.slice(-grid.axes.length);
  const spacings = grid.axes.map(
    ({ min, max }, axis) => (max - min) / Math.max(1, shape[axis] - 1),
  );
  const [across, samples] = [shape.slice(0, -1), shape[shape.length - 1]];
  const last = across.length;
  return Array.from({ length: data.length / sizeOf(shape) }, (_, component) => ({
    ...{ format, interval: spacings[last], tolerance: toleranceOf(grid) },
    code: format === "su" ? inDepth : seismicData,
    model: { top: grid.axes[last].min, first: grid.axes[0].min, spacing: spacings[0] },
    text: [
      `Undula, simulation ${name}`,
      label,
      ...grid.axes.map(
        (axis, at) =>
          `${axis.name}: ${shape[at]} samples from ${short(axis.min, 9)} m to ${short(axis.max, 9)} m`,
      ),
      "Traces run along the last of these, with their interval in millimetres",
    ],
    traces: Array.from({ length: sizeOf(across) }, (_, index): TraceToWrite => {
      const indices = last === 2 ? [Math.floor(index / across[1]), index % across[1]] : [index];
      const [x = 0, y = 0] = across.map(
        (_, axis) => grid.axes[axis].min + indices[axis] * spacings[axis],
      );
      const start = component * sizeOf(shape) + index * samples;
      return {
        ...{ record: last === 2 ? indices[0] + 1 : 1, inRecord: indices[indices.length - 1] + 1 },
        ...{
          source: [x, y, 0],
          receiver: [x, y, 0],
          samples: data.subarray(start, start + samples),
        },
      };
    }),
  }));
}
