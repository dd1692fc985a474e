/** The pictures of a ranking. */
import { largestMagnitude } from "../../runtime/arrays/values.js";
import type { CompiledSimulation } from "../../runtime/index.js";
import { chooseViews, receiverAxis, scaledAxis } from "../figures.js";
import { drawChart } from "../pictures/chart.js";
import { extremesOf } from "../pictures/colors.js";
import type { Axis } from "../pictures/picture.js";
import type { Ranking } from "./comparison.js";
import { decibels, differenceAt, powerDecibels, type TraceError } from "./measures.js";
import { describeStation } from "./report.js";

/** A curve of errors in time is the largest within this share of the run, which hides their zeros. */
const smoothing = 0.01;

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
