/** Pairs of simulations, one of which records a mirror and one plays it, and how far apart they are. */
import { expect } from "vitest";
import { compileText, peak, simulation } from "../support/solver.js";

export const exact = { precision: "f64", backend: "js" };

/** In the language, and worked out again here. Positions are in metres. */
export interface Window {
  text: string;
  at(...position: number[]): number;
}

export interface Points {
  text: string;
  list: number[][];
}

/** `setting` is common to both; `shot` and `mirror` belong to the recording. */
export interface Scene {
  declarations?: string;
  setting: string;
  shot: string;
  window: Window;
  /** What is compared. It must be a field, which unlike a derivative commutes with the window. */
  value: string;
  /** Where the value lies on the method's own points. */
  points: Points;
  /** What a reversal of time multiplies the value by. */
  parity?: number;
}

const known = new Map();

export function compiled(lines: string, declarations = "") {
  const text = simulation(lines, declarations);
  if (!known.has(text)) known.set(text, compileText(text));
  return known.get(text);
}

export async function solve({ declarations }: Partial<Scene>, lines: string, options = {}) {
  const warnings = [];
  const result = await compiled(lines, declarations).forward({
    ...exact,
    ...options,
    onWarning: (one) => warnings.push(one),
  });
  return { ...result, warnings, codes: warnings.map(({ code }) => code) };
}

/** Each trace times the window's value at its receiver. */
export function weighted({ shape, data }, { window, points }: Scene) {
  const [, receivers, components, samples] = shape;
  const weights = points.list.map((point) => window.at(...point));
  const weightAt = (at: number) => weights[Math.floor(at / (components * samples)) % receivers];
  return { shape, data: data.map((value, at) => value * weightAt(at)) };
}

/** Gives the mirror's bytes as `mirror`, the record `whole`, and that times the window as `windowed`. */
export async function record(scene: Scene, settings = "", options = {}) {
  const { setting, shot, window, value, points } = scene;
  const result = await solve(
    scene,
    `${setting}\n${shot}
    mirror m = ${window.text}${settings && `, ${settings}`}
    record whole = ${value} at ${points.text}`,
    options,
  );
  const { whole } = result.records;
  return { ...result, whole, windowed: weighted(whole, scene), mirror: result.mirrors.m };
}

/** Gives the record `field`. */
export async function play(scene: Scene, mirror: Uint8Array, settings = "", options = {}) {
  const result = await solve(
    scene,
    `${scene.setting}
    play "m.mirror"${settings && `, ${settings}`}
    record field = ${scene.value} at ${scene.points.text}`,
    { ...options, mirror },
  );
  return { ...result, ...result.records };
}

export const backward = 'direction = "backward"';

/** Each trace from its end to its start. */
export function reversed({ shape, data }, sign = 1) {
  const samples = shape.at(-1);
  return { shape, data: data.map((_, at) => sign * data[at + samples - 1 - 2 * (at % samples)]) };
}

export const combined = (a, b, factor = 1) => ({
  shape: a.shape,
  data: a.data.map((value, at) => value + factor * b.data[at]),
});

/** The largest difference, over the largest value of `scale`. */
export const gap = (found, wanted, scale = wanted) =>
  peak(combined(wanted, found, -1).data) / peak(scale.data);

/** How far a mirror that is played in each direction is from the windowed field. */
export async function errorsOf(
  scene: Scene,
  settings: string,
  options = {},
  directions = ["forward", "backward"],
) {
  const { mirror, whole, windowed } = await record(scene, settings, options);
  // Both sides of the surface must be at stake.
  expect(gap(windowed, whole)).toBeGreaterThan(0.01);
  expect(peak(windowed.data) / peak(whole.data)).toBeGreaterThan(0.01);
  const kind = settings.includes("spacing") ? "points" : "direct";
  const errors = [];
  for (const direction of directions) {
    const { field } = await play(
      scene,
      mirror,
      `kind = "${kind}", direction = "${direction}"`,
      options,
    );
    errors.push(
      gap(field, direction === "forward" ? windowed : reversed(windowed, scene.parity), whole),
    );
  }
  return Math.max(...errors);
}

/** Each axis is [first, last, count]. The first axis runs fastest. */
export function lattice(...axes: number[][]): Points {
  const names = axes.map((_, axis) => `a${axis}`);
  const text = axes.reduce(
    (item, [first, last, count], axis) =>
      `[${item} for ${names[axis]} in linspace(${first} m, ${last} m, ${count})]`,
    axes.length > 1 ? `(${names.join(", ")})` : names[0],
  );
  const list = axes.reduce<number[][]>(
    (inner, [first, last, count]) =>
      Array.from({ length: count }, (_, at) => first + (at * (last - first)) / (count - 1)).flatMap(
        (coordinate) => inner.map((point) => [...point, coordinate]),
      ),
    [[]],
  );
  return { text, list };
}

export function pointsAt(...list: number[][]): Points {
  const items = list.map((point) => `(${point.map((value) => `${value} m`).join(", ")})`);
  return { text: `[${items.join(", ")}]`, list };
}

/** An interval, a disc or a ball. A coordinate of `null` makes it a cylinder along that axis. */
export function ball(centre: (number | null)[], radius: number): Window {
  const names = centre.length === 2 ? "xz" : "xyz";
  const axes = [...centre.keys()].filter((axis) => centre[axis] !== null);
  const squares = axes.map((axis) => `(${names[axis]} - ${centre[axis]} m)^2`);
  return {
    text: `(${squares.join(" + ")} < (${radius} m)^2)`,
    at: (...point) =>
      Number(Math.hypot(...axes.map((axis) => point[axis] - centre[axis])) < radius),
  };
}

export const union = (...all: Window[]): Window => ({
  text: `max(${all.map(({ text }) => text).join(", ")})`,
  at: (...point) => Math.max(...all.map((window) => window.at(...point))),
});
