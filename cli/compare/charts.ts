/** The pictures of a ranking. */
import { largestMagnitude } from "../../runtime/arrays/values.js";
import type { CompiledSimulation } from "../../runtime/index.js";
import { chooseViews, receiverAxis, scaledAxis } from "../figures.js";
import { extremesOf } from "../pictures/colors.js";
import type { Axis } from "../pictures/picture.js";
import { colors, drawPlots, type Pen } from "../pictures/plots.js";
import type { Ranking } from "./comparison.js";
import { decibels, differenceAt, powerDecibels, type TraceError } from "./measures.js";
import { describeStation } from "./report.js";

/** A curve of errors in time is the largest within this share of the run, which hides their zeros. */
const smoothing = 0.01;

/** Curves of no more samples than this get a dot on each. */
const mostDots = 24;

interface Chart {
  readonly title: string;
  readonly valueLabel: string;
  /** The last is what the others are held against. */
  readonly names: readonly string[];
  /** Each has a curve for each name, at even steps along x. */
  readonly frames: readonly { title: string; x: Axis; curves: readonly Float64Array[] }[];
}

function drawChart({ title, valueLabel, names, frames }: Chart): Uint8Array {
  const penOf = (at: number): Pen =>
    at === names.length - 1 ? {} : { color: at, dashed: at >= colors.length };
  const panels = frames.map(({ title: own, x: { label, min, max }, curves }) => {
    const { length } = curves[0];
    const x = Array.from({ length }, (_, at) => min + ((max - min) * at) / Math.max(1, length - 1));
    const series = curves.map((curve, at) => ({
      ...{ ...penOf(at), x, dotted: length <= mostDots },
      y: Array.from(curve, (value) => (Number.isFinite(value) ? value : null)),
    }));
    const isCounted = Number.isInteger(min) && max - min === length - 1;
    // Backwards, so that the first lies on top.
    return {
      title: own,
      labels: [label, valueLabel] as const,
      isCounted,
      series: series.reverse(),
    };
  });
  const legend = names.map((label, at) => ({ ...penOf(at), label }));
  return drawPlots({ title, columns: frames.length > 3 ? 2 : 1, panels, legend });
}

const namesOf = ({ measured }: Ranking, last: string): string[] => [
  ...measured.map(({ name }) => name),
  last,
];

const timeAxis = ({ reference: { report } }: Ranking): Axis =>
  scaledAxis("time", "s", 0, (report.samples - 1) * report.sample);

/** The worst of all shots, against the receiver. */
export function drawErrors({ records, grid }: CompiledSimulation, ranking: Ranking): Uint8Array {
  const { reference, measured } = ranking;
  const frames = chooseViews(records.length).map((index) => {
    const record = records[index];
    const curveOf = (errors: readonly TraceError[]): Float64Array => {
      const worst = new Float64Array(record.points.length).fill(-Infinity);
      reference.stations.forEach(({ record: name, receiver }, at) => {
        if (name !== record.name) return;
        worst[receiver] = Math.max(worst[receiver], errors[at].peak, reference.floors[at].peak);
      });
      return worst;
    };
    const curves = [...measured.map(({ errors }) => errors), reference.floors].map(curveOf);
    return { title: record.name, x: receiverAxis(record, grid), curves };
  });
  const names = namesOf(ranking, "floor");
  return drawChart({ title: "largest error", valueLabel: "error (dB)", names, frames });
}

/** Against time, at some of the receivers. Curves stop at the floor. */
export function drawHistories(ranking: Ranking): Uint8Array {
  const { stations, floors, records, report } = ranking.reference;
  const reach = Math.floor((smoothing * report.samples) / 2);
  const frames = chooseViews(stations.length).map((at) => {
    const floor = floors[at].peak;
    const curves = ranking.measured.map((layer) =>
      differenceAt(layer.records, records, stations[at]).map((_, sample, gaps) => {
        const around = gaps.subarray(Math.max(0, sample - reach), sample + reach + 1);
        return Math.max(floor, decibels(largestMagnitude(around)));
      }),
    );
    return {
      title: describeStation(stations[at], report.shots),
      x: timeAxis(ranking),
      curves: [...curves, new Float64Array(report.samples).fill(floor)],
    };
  });
  const names = namesOf(ranking, "floor");
  return drawChart({ title: "error in time", valueLabel: "error (dB)", names, frames });
}

export function drawEnergies(ranking: Ranking): Uint8Array {
  const { values, record } = ranking.energy;
  const peak = largestMagnitude(values);
  const all = [...ranking.measured.map(({ energy }) => energy), values].map((energy) =>
    energy.map((value) => powerDecibels(value / peak)),
  );
  // The rise from nothing would take most of the scale, so it is cut at the least of the decay.
  const top = values.findIndex((value) => Math.abs(value) === peak);
  const [least] = extremesOf([...all.map((own) => own.subarray(top)), Float64Array.of(-20)]);
  const curves = all.map((own) => own.map((value) => (value < least ? NaN : value)));
  return drawChart({
    title: record ? `summed squares of ${record}` : "energy in the domain",
    valueLabel: "share of the peak (dB)",
    names: namesOf(ranking, "reference"),
    frames: [{ title: "", x: timeAxis(ranking), curves }],
  });
}
