/** The pictures of `undula analyze`. */
import type { Curve, Dispersion, Slowness } from "../../compiler/waves/dispersion.js";
import type { LayerReport, PointReport, WaveReport } from "../../compiler/waves/report.js";
import type { OutputFile } from "../../runtime/files/atomic.js";
import { describePosition, short } from "../../runtime/format.js";
import { drawPlots, type Plots, type PlotPanel, type Series } from "../pictures/plots.js";

/** Below this an echo is lost in the rounding of the analysis. */
const quietest = -160;

export const decibels = (size: number): number => Math.max(quietest, 20 * Math.log10(size));

export function describeFrequency(frequency: number): string {
  const power = Math.max(0, Math.min(4, Math.floor(Math.log10(frequency) / 3)));
  return `${short(frequency / 1000 ** power)} ${["", "k", "M", "G", "T"][power]}Hz`;
}

const mapped = (curve: Curve, change: (value: number, at: number) => number | null): Curve =>
  curve.map((value, at) => (value === null ? null : change(value, at)));

const kinds = [{ label: "discrete" }, { label: "continuous", dashed: true }];

function reflectionChart({ side, reflection }: LayerReport, { frequencies }: WaveReport): Plots {
  const pair = (x: Curve, discrete: Curve, continuous: Curve, color?: number): Series[] => [
    { x, y: mapped(discrete, decibels), color },
    { x, y: mapped(continuous, decibels), color, dashed: true },
  ];
  const byAngle = reflection.some(({ angles }) => angles.length > 1);
  const panels = reflection.flatMap(({ point, angles, echoes }) =>
    [...new Set(echoes.map(({ wave }) => wave))].map((wave): PlotPanel => {
      const own = echoes.filter((echo) => echo.wave === wave);
      const series = byAngle
        ? own.flatMap(({ frequency, discrete, continuous }) =>
            pair(angles, discrete, continuous, frequencies.indexOf(frequency)),
          )
        : pair(
            own.map(({ frequency }) => frequency),
            own.map(({ discrete }) => discrete[0]),
            own.map(({ continuous }) => continuous[0]),
          );
      const across = byAngle ? "angle from the normal (degrees)" : "frequency (Hz)";
      return { title: `point ${point}, wave ${wave}`, labels: [across, "reflection (dB)"], series };
    }),
  );
  const colors = byAngle
    ? frequencies.map((own, color) => ({ label: describeFrequency(own), color }))
    : [];
  const columns = Math.min(panels.length, panels.length % 3 === 0 ? 3 : 2);
  return {
    title: `Reflection from the layer at ${side}`,
    columns,
    panels,
    legend: [...colors, ...kinds],
  };
}

function slownessChart({ slowness }: PointReport, where: string): Plots {
  const panelOf = ({ plane, angles, waves }: Slowness, axis: number): PlotPanel => ({
    title: `for a layer across ${plane[axis]}`,
    labels: [`slowness along ${plane[0]} (s/m)`, `slowness along ${plane[1]} (s/m)`],
    isSquare: true,
    series: waves.flatMap(({ slowness: sizes, backward }): Series[] => {
      const [x, y] = [Math.cos, Math.sin].map((part) =>
        mapped(sizes, (size, at) => size * part((angles[at] * Math.PI) / 180)),
      );
      const marked = mapped(y, (value, at) => (backward[axis][at] ? value : null));
      return [
        { x, y, color: 0 },
        { x, y: marked, color: 1, width: 5 },
      ];
    }),
  });
  return {
    title: `Slowness at ${where}`,
    columns: 2,
    panels: slowness.flatMap((curves) => [0, 1].map((axis) => panelOf(curves, axis))),
    legend: [
      { label: "slowness", color: 0 },
      { label: "backward waves", color: 1, width: 5 },
    ],
  };
}

/** The relative error of each discrete phase speed. */
export const speedErrors = ({ continuous, discrete }: Dispersion["waves"][number]): Curve =>
  mapped(discrete.speed, (speed, at) => speed / (continuous.speed[at] ?? NaN) - 1);

function dispersionChart(
  { dispersion }: PointReport,
  where: string,
  axes: readonly string[],
): Plots {
  const all = dispersion.flatMap(({ frequencies: x, waves }, color) =>
    waves.map((wave) => ({ x, color, ...wave })),
  );
  const hasValues = (curve: Curve): boolean => curve.some((value) => value !== null);
  const quantities = [
    {
      label: "phase speed (m/s)",
      curves: (own: (typeof all)[number]) => [own.discrete.speed, own.continuous.speed],
    },
    {
      label: "error of the speed (%)",
      curves: (own: (typeof all)[number]) => [mapped(speedErrors(own), (error) => 100 * error)],
    },
    { label: "Q", curves: (own: (typeof all)[number]) => [own.discrete.Q, own.continuous.Q] },
  ].filter(({ curves }) => all.flatMap(curves).some(hasValues));
  const panels = [...new Set(all.map(({ wave }) => wave))].sort().flatMap((wave) =>
    quantities.map(({ label, curves }): PlotPanel => ({
      title: `wave ${wave}`,
      labels: ["frequency (Hz)", label],
      series: all
        .filter((own) => own.wave === wave)
        .flatMap((own) =>
          curves(own).map((y, at) => ({ x: own.x, y, color: own.color, dashed: at > 0 })),
        ),
    })),
  );
  const directions = dispersion.map((_, color) => ({
    label: `along ${axes.at(color) ?? "the diagonal"}`,
    color,
  }));
  return {
    title: `Dispersion at ${where}`,
    columns: quantities.length,
    panels,
    legend: [...directions, ...kinds],
  };
}

export function wavePictures(report: WaveReport): OutputFile[] {
  const charts = [
    ...report.layers.map((layer) => ({
      stem: `reflection_${layer.side}`,
      chart: reflectionChart(layer, report),
    })),
    ...report.points.flatMap((point, at) => {
      const where = `point ${at} (${describePosition(report.axes, point.position)})`;
      return [
        { stem: `slowness_${at}`, chart: slownessChart(point, where) },
        { stem: `dispersion_${at}`, chart: dispersionChart(point, where, report.axes) },
      ];
    }),
  ];
  return charts
    .filter(({ chart }) => chart.panels.length > 0)
    .map(({ stem, chart }) => ({ name: `${stem}.png`, bytes: drawPlots(chart) }));
}
