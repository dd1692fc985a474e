import { keyOf, numeric, splitNumber } from "../../continuous/coefficient.js";
import { atomKey, fieldLeavesOf, type Term } from "../../continuous/form.js";
import { transferKey } from "../../continuous/transfer.js";
import { Refusal } from "../../errors.js";
import { siteKey, type Site } from "./sites.js";
import { wholeFluxHelp, type MixedSum, type Staggering } from "./stagger.js";

/** A block on the diagonal of a matrix of moduli: what some sums hold of the terms at their site. */
export type Diagonal = readonly { readonly sum: MixedSum; readonly terms: readonly Term[] }[];

/** Terms that share a site and a modulus, and so cross as one: `modulus` times the sum of `atoms`. */
export interface Crossing {
  readonly modulus: Term;
  readonly atoms: readonly Term[];
  readonly from: Diagonal;
  readonly site: Site;
}

/** The crossings into each mixed sum, by the block that they enter. */
export type Couplings = ReadonlyMap<MixedSum, ReadonlyMap<Diagonal, readonly Crossing[]>>;

export const quantityOf = ({ atom, rate }: Term): string => `${atomKey(atom)} t${rate}`;

const rateOf = (term: Term): number => Math.max(...fieldLeavesOf([term]).map(({ rate }) => rate));

const share = (a: readonly Term[], b: readonly Term[]): boolean =>
  a.some((term) => b.some((other) => quantityOf(term) === quantityOf(other)));

/** Moduli and viscosities are matrices of their own, so a sum has a row for each rate. */
interface Row {
  readonly sum: MixedSum;
  /** At its site, those that other rows take. */
  readonly terms: readonly Term[];
  readonly carried: readonly Term[];
}

function rowsOf(staggering: Staggering): Row[] {
  const rows = staggering.mixed.flatMap((sum) => {
    const own = staggering.landingOn(sum.site, sum.terms);
    const strays = sum.terms.filter((term) => !own.includes(term));
    // An equation's terms without derivatives are solved for point by point.
    const moduli = own.filter(({ atom }) => sum.flux || atom.kind === "derivative");
    return [...new Set(strays.map(rateOf))].map((rate) => ({
      sum,
      terms: moduli.filter((term) => rateOf(term) === rate),
      carried: strays.filter((term) => rateOf(term) === rate),
    }));
  });
  const taken = rows.flatMap(({ carried }) => carried);
  return rows.map((row) => ({ ...row, terms: row.terms.filter((term) => share([term], taken)) }));
}

function blocksOf(rows: readonly Row[]): Map<Row, Diagonal> {
  const blocks = new Map<Row, Diagonal>();
  for (const first of rows) {
    if (blocks.has(first)) continue;
    const block = [first];
    for (const { terms } of block) {
      block.push(...rows.filter((row) => !block.includes(row) && share(row.terms, terms)));
    }
    for (const row of block) blocks.set(row, block);
  }
  return blocks;
}

/**
 * Reads the terms that land elsewhere as the entries off the diagonal of a matrix of moduli. Each must
 * have its opposite entry, or there would be no energy to conserve.
 */
export function findCouplings(staggering: Staggering): Couplings {
  const rows = rowsOf(staggering);
  const blocks = blocksOf(rows);
  const couplings = new Map(staggering.mixed.map((sum) => [sum, new Map<Diagonal, Crossing[]>()]));
  for (const row of rows) {
    const crossings = new Map<string, Crossing>();
    for (const term of row.carried) {
      const opposite = rows.find(
        ({ terms, carried }) => share(terms, [term]) && share(carried, row.terms),
      );
      if (!opposite || !(row.sum.flux || term.atom.kind === "derivative"))
        throw unpaired(row, term);
      const from = blocks.get(opposite) as Diagonal;
      const [site] = staggering.sitesOf([term]);
      const { number, shape } = splitNumber(term.coefficient);
      const filter = term.filter && transferKey(term.filter);
      const key = [siteKey(site), rows.indexOf(from[0] as Row), keyOf(shape), filter].join();
      const { modulus = term, atoms = [] } = crossings.get(key) ?? {};
      const coefficient = numeric(number / splitNumber(modulus.coefficient).number);
      const atom = { atom: term.atom, rate: term.rate, coefficient };
      crossings.set(key, { modulus, atoms: [...atoms, atom], from, site });
    }
    couplings.get(row.sum)?.set(blocks.get(row) as Diagonal, [...crossings.values()]);
  }
  return couplings;
}

function unpaired({ sum }: Row, term: Term): Refusal {
  const [{ variable, axes }] = fieldLeavesOf([term]);
  const what = axes.length > 0 ? `a derivative of ${variable.name}` : variable.name;
  return new Refusal(
    "cannot-stagger",
    `no staggered grid puts ${what} at the same points as the other terms of this equation`,
    wholeFluxHelp,
    sum.equation.span,
  );
}
