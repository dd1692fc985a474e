/** Where a quantity lives. */
export interface Site {
  /** One bit per axis along which it lies half a cell past the nodes. */
  readonly position: number;
  /** Fields that no equation joins, such as two polarisations, are staggered independently. */
  readonly family: number;
}

export const siteKey = ({ position, family }: Site): string => `${position}/${family}`;

/** A derivative and its argument lie half a cell apart. */
export const across = (site: Site, ...axes: readonly number[]): Site => ({
  ...site,
  position: axes.reduce((position, axis) => position ^ (1 << axis), site.position),
});

export const isHalf = (position: number, axis: number): boolean => ((position >> axis) & 1) === 1;

/** A named quantity under derivatives along `axes`. */
export interface Member {
  readonly name: string;
  readonly axes: readonly number[];
}

/** Its members should land on one site. */
export interface Tie {
  readonly members: readonly Member[];
}

export interface Arrangement<Own extends Tie> {
  /** Each family's first quantity is on the nodes. */
  readonly sites: Map<string, Site>;
  /** The ties that hold, in the order in which they were reached. */
  readonly kept: readonly Own[];
  /** The others, which place nothing, each with two members that lie apart. */
  readonly broken: readonly { tie: Own; known: Member; stray: Member }[];
}

/** Starts a family at each seed that is still free, and spreads it through the ties that can hold. */
export function arrangeTies<Own extends Tie>(
  seeds: readonly string[],
  ties: readonly Own[],
): Arrangement<Own> {
  const sites = new Map<string, Site>();
  const pending = new Set(ties);
  const kept: Own[] = [];
  const broken: Arrangement<Own>["broken"][number][] = [];
  const attempt = (tie: Own, known: Member): void => {
    const site = across(sites.get(known.name) as Site, ...known.axes);
    const added = new Map<string, Site>();
    const stray = tie.members.find(({ name, axes }) => {
      const wanted = across(site, ...axes);
      const own = sites.get(name) ?? added.get(name) ?? wanted;
      added.set(name, own);
      return own.position !== wanted.position;
    });
    pending.delete(tie);
    if (stray) broken.push({ tie, known, stray });
    else {
      kept.push(tie);
      for (const [name, own] of added) sites.set(name, own);
    }
  };
  for (const [family, seed] of seeds.entries()) {
    if (sites.has(seed)) continue;
    sites.set(seed, { position: 0, family });
    for (let before = Infinity; pending.size < before;) {
      before = pending.size;
      for (const tie of pending) {
        const known = tie.members.find(({ name }) => sites.has(name));
        if (known) attempt(tie, known);
      }
    }
  }
  return { sites, kept, broken };
}
