import type { Point } from "../../runtime/simulation.js";

/** Indices of the points that are wanted at one place, and of those on offer there, each in order. */
export interface Place {
  readonly wanted: number[];
  readonly offered: number[];
}

/** A wanted point with nothing near it, and the nearest on offer, if any. */
export interface Stray {
  readonly stray: number;
  readonly nearest?: number;
  readonly distance: number;
}

/** Sends each wanted point to the nearest place on offer. Only the coordinates `seen` count. */
export function pairUp(
  wanted: readonly Point[],
  offered: readonly Point[],
  seen: readonly number[],
  tolerance: number,
): Place[] | Stray {
  const distinct = new Map<string, Place & { point: Point }>();
  offered.forEach((point, index) => {
    const key = seen.map((axis) => point[axis]).join();
    const place = distinct.get(key) ?? { point, wanted: [], offered: [] };
    distinct.set(key, place);
    place.offered.push(index);
  });
  // Along the axis that tells the most places apart, few lie within reach of any point.
  const variety = (axis: number): number => new Set(offered.map((point) => point[axis])).size;
  const main = seen.toSorted((a, b) => variety(b) - variety(a)).at(0);
  const along = (point: Point): number => (main === undefined ? 0 : point[main]);
  const places = [...distinct.values()].sort((a, b) => along(a.point) - along(b.point));

  const nearestTo = (point: Point, reach: number): [Place | undefined, number] => {
    let [low, high] = [0, places.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (along(places[middle].point) < along(point) - reach) low = middle + 1;
      else high = middle;
    }
    let best: [Place | undefined, number] = [undefined, Infinity];
    for (; low < places.length && along(places[low].point) <= along(point) + reach; low++) {
      const other = places[low].point;
      const distance = Math.hypot(...seen.map((axis) => other[axis] - point[axis]));
      if (distance < best[1]) best = [places[low], distance];
    }
    return best;
  };
  for (const [index, point] of wanted.entries()) {
    const [place, distance] = nearestTo(point, tolerance);
    if (!place || distance > tolerance) {
      const [nearest, least] = nearestTo(point, Infinity);
      return { stray: index, nearest: nearest?.offered[0], distance: least };
    }
    place.wanted.push(index);
  }
  return places.filter((place) => place.wanted.length > 0);
}
