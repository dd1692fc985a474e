/** What `undula analyze` prints. */
import type { Curve } from "../../compiler/waves/dispersion.js";
import type { LayerReport, PointReport, WaveReport } from "../../compiler/waves/report.js";
import { describePosition, short, shortBelow } from "../../runtime/format.js";
import { decibels, describeFrequency, speedErrors } from "./figures.js";

const known = (curve: Curve): number[] => curve.filter((value) => value !== null);

function span(values: readonly number[], digits: number): string {
  const ends = [Math.min(...values), Math.max(...values)].map((end) => short(end, digits));
  return [...new Set(ends)].join(" to ");
}

function describePoint(point: PointReport, index: number, axes: readonly string[]): string[] {
  const all = point.dispersion.flatMap(({ waves }) => waves);
  const top = describeFrequency(Math.max(...point.dispersion[0].frequencies));
  const waves = [...new Set(all.map(({ wave }) => wave))].sort().map((wave) => {
    const own = all.filter((each) => each.wave === wave);
    const quality = known(own.flatMap(({ continuous }) => continuous.Q));
    const errors = own.flatMap(speedErrors);
    const worst = short(100 * Math.max(...known(errors).map(Math.abs)), 2);
    const reach = errors.includes(null) ? "where the grid carries it" : `up to ${top}`;
    const parts = [
      `${span(known(own.flatMap(({ continuous }) => continuous.speed)), 4)} m/s`,
      ...(quality.length > 0 ? [`Q ${span(quality, 3)}`] : []),
      ...(known(errors).length > 0 ? [`discrete speed within ${worst}% ${reach}`] : []),
    ];
    return `  wave ${wave}: ${parts.join(", ")}`;
  });
  return [`point ${index}  ${point.medium} at ${describePosition(axes, point.position)}`, ...waves];
}

function describeStability({ stability, multiaxial }: LayerReport): string {
  if (!stability) return "not tested for backward waves";
  if (stability.point === null) return "no backward wave";
  const least = `the least multiaxial ratio is ${short(stability.leastRatio, 3)} (point ${stability.point})`;
  return `${stability.passes ? `damps its backward waves with multiaxial = ${multiaxial}` : "amplifies backward waves"}; ${least}`;
}

function describeLayer(layer: LayerReport, { frequencies }: WaveReport): string[] {
  const frequency = frequencies[frequencies.length >> 1];
  const level = (size: number | null): string => (size === null ? "-" : decibels(size).toFixed(0));
  const rows = layer.reflection.flatMap(({ point, angles, echoes }) => {
    const shown = [...angles.keys()].filter(
      (at) => angles.length < 7 || [0, 30, 60, 80].includes(angles[at]),
    );
    return echoes
      .filter((echo) => echo.frequency === frequency)
      .map(({ wave, discrete, continuous }) => {
        const cells = (shown.length > 0 ? shown : [0]).map(
          (at) => `${level(discrete[at])} (${level(continuous[at])}) at ${angles[at]}°`,
        );
        return `    point ${point}, wave ${wave}: ${cells.join(", ")}`;
      });
  });
  const stretch = `the stretch is ${layer.stretch.admissible ? "" : "not "}admissible`;
  return [
    `layer ${layer.side}  ${describeStability(layer)}; ${stretch}`,
    `  reflection at ${describeFrequency(frequency)} in dB, discrete (continuous)`,
    ...rows,
  ];
}

export function describeWaves(report: WaveReport, step: number, limit: number): string {
  return [
    `step     ${short(step, 6)} s; steps up to ${shortBelow(limit)} s are stable`,
    ...report.points.flatMap((point, index) => describePoint(point, index, report.axes)),
    ...report.layers.flatMap((layer) => describeLayer(layer, report)),
    ...report.notes.map((note) => `note     ${note}`),
    "",
  ].join("\n");
}
