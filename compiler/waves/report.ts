/** All that `undula analyze` finds. */
import { integersFrom } from "../../runtime/arrays/differences.js";
import { unravel } from "../../runtime/arrays/ndarray.js";
import type { Warning } from "../../runtime/errors.js";
import { short } from "../../runtime/format.js";
import type { Choices } from "../../runtime/solve/options.js";
import {
  amplifies,
  backwardWaveWarning,
  squaredSpeedsAlong,
} from "../../runtime/stability/backward.js";
import { testedPoints } from "../../runtime/stability/layers.js";
import type { ZonedLayer } from "../continuous/stretch.js";
import type { DiscreteSimulation } from "../discretize/discrete.js";
import { Continuum } from "./continuum.js";
import { dispersionAlong, slownessCurves, type Dispersion, type Slowness } from "./dispersion.js";
import { directionAt, echoesOf, type Echo, type Scan } from "./echoes.js";
import { Lattice, type Couplings } from "./lattice.js";
import { admissibility, inadmissibleWarning, stretchedWidth, stretchOf } from "./stretch.js";
import type { Admissibility } from "./stretch.js";
import { keyOfSite, Unavailable } from "./probe.js";
import { checkedOf, Sites, type ParamReader, type Site } from "./sites.js";
import { judgeLayer, type Verdict } from "./stability.js";

export interface Request extends Partial<Scan> {
  readonly choices: Choices;
  /** The highest frequency of the sources, or 0 with none. */
  readonly band: number;
  readonly read: ParamReader;
  readonly at?: readonly number[];
  readonly side?: string;
}

export interface PointReport {
  readonly position: readonly number[];
  readonly medium: string;
  /** The field whose amplitudes are compared. */
  readonly field: string;
  /** In SI units. */
  readonly params: Readonly<Record<string, number>>;
  readonly cellSize: readonly number[] | null;
  readonly slowness: readonly Slowness[];
  readonly dispersion: readonly Dispersion[];
}

export interface LayerReport extends Pick<ZonedLayer, "side" | "width" | "multiaxial"> {
  /** `null` for equations that are not of second order in space. */
  readonly stability: {
    readonly passes: boolean;
    readonly leastRatio: number;
    /** Where the worst backward wave is, and the direction of its wave vector. */
    readonly point: number | null;
    readonly direction: readonly number[] | null;
  } | null;
  readonly stretch: Admissibility;
  readonly reflection: readonly {
    readonly point: number;
    readonly angles: readonly number[];
    readonly echoes: readonly Echo[];
  }[];
}

export interface WaveReport {
  readonly axes: readonly string[];
  readonly frequencies: readonly number[];
  readonly azimuth: number;
  readonly points: readonly PointReport[];
  readonly layers: readonly LayerReport[];
  /** What was left out, and why. */
  readonly notes: readonly string[];
  readonly warnings: readonly Warning[];
}

/** The slowest and the fastest medium of an edge are sought among so many points. */
const searchedPoints = 2500;

const speedsAlong = ({ christoffel }: Site, direction: readonly number[]): number[] =>
  christoffel.entries.length > 0 ? squaredSpeedsAlong(christoffel, direction).map(Math.sqrt) : [];

/**
 * The sites with the slowest and the fastest wave; of equal ones, the first. Each medium has its own,
 * and so has each number of waves, as where a solid's shear speed is zero.
 */
function extremesOf(sites: readonly Site[], direction: readonly number[]): Site[] {
  const rated = sites.map((site) => {
    const speeds = speedsAlong(site, direction);
    return { site, speeds, kind: `${site.medium} ${speeds.length}` };
  });
  return [...new Set(rated.map(({ kind }) => kind))].flatMap((kind) => {
    const own = rated.filter((each) => each.kind === kind);
    return [-1, 1].map((sign) => {
      const rating = ({ speeds }: (typeof own)[number]): number =>
        Math.max(...speeds.map((speed) => sign * speed));
      return own.reduce((a, b) => (rating(b) > rating(a) + 1e-9 * Math.abs(rating(a)) ? b : a))
        .site;
    });
  });
}

class Survey {
  readonly notes = new Set<string>();
  readonly points: Site[] = [];
  readonly frequencies: readonly number[];
  readonly verdicts: Verdict[] = [];
  private readonly sites: Sites;
  private readonly rank: number;
  private readonly top: number;
  /** A solid element has hundreds of unknowns, so it gets fewer samples. */
  private readonly isCostly: boolean;

  constructor(
    private readonly discrete: DiscreteSimulation,
    private readonly request: Request,
  ) {
    this.sites = new Sites(discrete, request.read);
    this.rank = discrete.grid.axes.length;
    this.isCostly = this.rank === 3 && discrete.geometry !== undefined;
    // With no source, up to about ten steps a period.
    const band = request.band || 0.1 / request.choices.step;
    const shares = this.isCostly ? [1 / 3] : [1 / 6, 1 / 3, 2 / 3];
    this.frequencies = request.frequencies ?? shares.map((share) => Number(short(share * band, 2)));
    this.top = Math.min(Math.max(band, ...this.frequencies), 0.499 / request.choices.step);
  }

  /** The number of the point with this site's medium. */
  pointOf(site: Site): number {
    const known = this.points.findIndex((other) => keyOfSite(other) === keyOfSite(site));
    return known < 0 ? this.points.push(site) - 1 : known;
  }

  /** For a simulation with no layer. */
  sampleDomain(): void {
    const { axes } = this.discrete.grid;
    const shape = axes.map(() => 5);
    const lattice = integersFrom(0, 5 ** this.rank).map((index) =>
      unravel(index, shape).map(
        (at, axis) => axes[axis].min + ((at + 0.5) / 5) * (axes[axis].max - axes[axis].min),
      ),
    );
    const sites = (this.request.at ? [this.request.at] : lattice).map((at) => this.sites.at(at));
    for (const site of extremesOf(
      sites,
      axes.map((_, axis) => Number(axis === 0)),
    ))
      this.pointOf(site);
  }

  layer(layer: ZonedLayer): LayerReport {
    const { at, choices } = this.request;
    const { side, width, multiaxial, zone } = layer;
    const chosen = at
      ? [this.sites.at(at)]
      : extremesOf(this.sites.alongEdge(side, searchedPoints), directionAt(zone, this.rank, 0, 0));
    const points = [...new Set(chosen.map((site) => this.pointOf(site)))];
    const tested = [...chosen, ...(at ? [] : this.sites.alongEdge(side, testedPoints))];
    const isTestable = tested.every(({ christoffel }) => christoffel.entries.length > 0);
    const verdict = isTestable ? judgeLayer(this.discrete, layer, tested) : undefined;
    if (verdict) this.verdicts.push(verdict);
    else
      this.notes.add("no test for backward waves: the equations are not of second order in space");
    const stretch = stretchOf(layer, choices.speed);
    return {
      ...{ side, width, multiaxial },
      stability: verdict
        ? {
            ...{ passes: !amplifies(verdict), leastRatio: verdict.leastRatio },
            point: verdict.site ? this.pointOf(verdict.site) : null,
            direction: verdict.direction ?? null,
          }
        : null,
      stretch: admissibility(stretch, layer.cells, [this.top / 100, this.top]),
      reflection: points.map((point) => this.reflection(layer, point)),
    };
  }

  point(site: Site): PointReport {
    const { axes } = this.discrete.grid;
    const count = this.isCostly ? 8 : 30;
    const frequencies = integersFrom(1, count).map((at) => (at * this.top) / count);
    const steps = this.couplings("dispersion", site, frequencies);
    const directions = [
      ...axes.map((_, own) => axes.map((__, axis) => Number(axis === own))),
      ...(this.rank > 1 ? [axes.map(() => 1 / Math.sqrt(this.rank))] : []),
    ];
    const continuum = this.continuumAt(site);
    const components = site.model.params.flatMap((param) => param.components);
    return {
      position: site.position,
      medium: site.medium ?? site.model.name,
      field: site.model.fields[0].name,
      params: Object.fromEntries(
        components.map(({ variable }) => [variable.name, site.valueOf(variable)]),
      ),
      cellSize: site.cellSize() ?? null,
      slowness: slownessCurves(
        site.christoffel,
        axes.map(({ name }) => name),
      ),
      dispersion: directions.map((own) => dispersionAlong(continuum, steps, own, frequencies)),
    };
  }

  private continuumAt(site: Site): Continuum {
    const { spacing } = this.discrete.grid.axes[0];
    const [fastest] = speedsAlong(
      site,
      site.position.map(() => 1 / Math.sqrt(this.rank)),
    );
    return new Continuum(site, fastest ?? spacing / this.request.choices.step);
  }

  private reflection(layer: ZonedLayer, point: number): LayerReport["reflection"][number] {
    const { frequencies, rank, request } = this;
    const [site, { azimuth = 0 }] = [this.points[point], request];
    const angles = rank === 1 ? [0] : (request.angles ?? this.usualAngles(layer, site));
    const stretch = stretchOf(layer, request.choices.speed);
    const isMatched = layer.multiaxial === 0 || rank === 1;
    if (!isMatched)
      this.notes.add(
        "no continuous reflection for a multiaxial layer: it is no change of coordinates",
      );
    const widths = isMatched
      ? frequencies.map((f) => stretchedWidth(stretch, layer.width, f))
      : undefined;
    const steps = this.couplings("reflection", site, frequencies, layer);
    const scan = { frequencies, angles, azimuth };
    const echoes = echoesOf(this.continuumAt(site), layer.zone, rank, scan, { widths, steps });
    const lacks = (kind: "continuous" | "discrete"): boolean =>
      echoes.length === 0 || echoes.some((echo) => echo[kind].includes(null));
    if ((widths && lacks("continuous")) || (steps && lacks("discrete"))) {
      this.notes.add(
        "a reflection is left out where the wave does not travel towards the layer, the cells do not carry it or scatter it, or the first field does not settle the echo",
      );
    }
    return { point, angles, echoes };
  }

  /** Both signs, if the medium tells them apart. */
  private usualAngles({ zone }: ZonedLayer, site: Site): number[] {
    const [ahead, behind] = [31, -31].map((angle) =>
      speedsAlong(site, directionAt(zone, this.rank, angle, this.request.azimuth ?? 0)),
    );
    const isEven = ahead.every((speed, wave) => Math.abs(behind[wave] / speed - 1) < 1e-9);
    const [gap, last] = this.isCostly ? [20, 4] : [5, 17];
    return (isEven ? integersFrom(0, last + 1) : integersFrom(-last, 2 * last + 1)).map(
      (at) => at * gap,
    );
  }

  private couplings(
    part: string,
    site: Site,
    frequencies: readonly number[],
    layer?: ZonedLayer,
  ): Couplings[] | undefined {
    try {
      return Lattice.couplings(this.discrete, site, this.request.choices, frequencies, layer);
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      this.notes.add(`no discrete ${part} at point ${this.pointOf(site)}: ${error.message}`);
      return undefined;
    }
  }
}

export function analyzeWaves(discrete: DiscreteSimulation, request: Request): WaveReport {
  const survey = new Survey(discrete, request);
  const checked = checkedOf(discrete);
  if ("cylindrical" in checked && checked.cylindrical)
    survey.notes.add("the waves are plane, as they are far from the axis");
  const declared = discrete.layers.filter(({ side }) => side === (request.side ?? side));
  if (declared.length === 0) survey.sampleDomain();
  const layers = declared.map((layer) => survey.layer(layer));
  const points = survey.points.map((site) => survey.point(site));
  const inadmissible = declared.flatMap(
    (layer, at) => inadmissibleWarning(layer, layers[at].stretch) ?? [],
  );
  const backward = backwardWaveWarning(survey.verdicts);
  return {
    axes: discrete.grid.axes.map(({ name }) => name),
    ...{ frequencies: survey.frequencies, azimuth: request.azimuth ?? 0, points, layers },
    notes: [...survey.notes],
    warnings: [
      ...(backward ? [backward] : []),
      ...inadmissible.filter(
        (own, at) => inadmissible.findIndex(({ place }) => place === own.place) === at,
      ),
    ],
  };
}
