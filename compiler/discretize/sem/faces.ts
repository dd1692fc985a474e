/** The law on each kind of face: a side's condition, an interface, or the outer wall of a layer. */
import type { Block } from "../../../runtime/mesh/mesh.js";
import { coefficientReader, numeric, times } from "../../continuous/coefficient.js";
import { makeForm, scaleForm, type Form, type Term } from "../../continuous/form.js";
import { gainOf, multiply, toRatio, type Polynomial } from "../../continuous/transfer.js";
import { blaming, Refusal, unlessRefused } from "../../errors.js";
import {
  constant,
  dependsOn,
  div,
  mul,
  pow,
  sum,
  variable,
  type Expr,
  type Variable,
} from "../../ir/expr.js";
import { beyond, normalComponent } from "../../ir/mesh.js";
import type { Equation } from "../../ir/simulation.js";
import { rewriter } from "../../ir/walk.js";
import { readConditions, type FaceLaw, type FaceProblem } from "./conditions.js";
import { derivativesIn } from "./continuity.js";
import type { MeshParts } from "./lower.js";
import type { MediumSystem } from "./media.js";
import { probes } from "./probe.js";

function fluxesOf({ system, nodal }: MediumSystem, normal: readonly Expr[]): [Variable, Form][] {
  const coefficientOf = coefficientReader();
  return system.equations
    .filter(({ field }) => nodal.has(field))
    .map(({ field, form }) => {
      const terms = derivativesIn(form.terms, normal.length).flatMap(({ term, axis, of }) => {
        const outer = multiply(gainOf(constant(1), term.rate), term.filter ?? gainOf(constant(1)));
        const flux = scaleForm(term.coefficient, system.forms.filtered(outer, of));
        return scaleForm(coefficientOf(normal[axis]), flux).terms;
      });
      return [field, makeForm(terms)];
    });
}

type Written = Pick<FaceProblem, "name" | "place" | "span"> & {
  readonly equations: readonly Equation[];
};

function writtenFor({ simulation, media }: MeshParts, block: Block): Written {
  const [own, other] = block.media.map((medium) => media[medium]);
  if (block.interface !== undefined) {
    const { name, span, equations } = simulation.interfaces[block.interface];
    const { fields, sources } = other.declared.model;
    const theirs = new Map<Expr, Expr>(
      [...fields, ...sources].flatMap(({ components }) =>
        components.map(({ variable: each }) => [beyond(each), other.rename(each)] as const),
      ),
    );
    const rename = rewriter((node) =>
      node.kind === "variable" ? (theirs.get(node) ?? own.rename(node)) : undefined,
    );
    const place = `the interface of \`${own.declared.name}\` and \`${other.declared.name}\``;
    return {
      name,
      span,
      place,
      equations: equations.map((each) => ({ ...each, residual: rename(each.residual) })),
    };
  }
  const { name: side = "", boundary = 0 } = block.side ?? {};
  const { value } = simulation.boundaries[boundary];
  const place = side === "all" ? "the outside" : side;
  const equations = value.kind === "condition" ? value.inMedia[block.media[0]] : undefined;
  const { name = "periodic", span } = value as { name?: string } & typeof value;
  if (equations)
    return {
      name,
      span,
      place,
      equations: equations.map((each) => ({ ...each, residual: own.rename(each.residual) })),
    };
  throw new Refusal(
    "unknown-boundary",
    `\`${own.declared.name}\` reaches ${place}, but its model \`${own.declared.model.name}\` has no boundary \`${name}\``,
    "give the model a condition of that name, or the side another",
    span,
  );
}

/** Takes each time derivative and filter for the number that it is at some frequency. */
function atOneFrequency({ terms }: Form): Form {
  const [frequency, coefficientOf] = [variable("choice", "frequency"), coefficientReader()];
  const valueOf = (polynomial: Polynomial): Expr =>
    sum(polynomial.map((own, power) => mul(own, pow(frequency, power))));
  return makeForm(
    terms.flatMap(({ atom, coefficient, rate, filter }): Term[] => {
      const { numerator, denominator } = toRatio(
        multiply(gainOf(constant(1), rate), filter ?? gainOf(constant(1))),
      );
      const factor = times(
        coefficient,
        coefficientOf(div(valueOf(numerator), valueOf(denominator))),
      );
      if (atom.kind === "leaf") return [{ atom, coefficient: factor, rate: 0 }];
      return atOneFrequency(atom.of).terms.map((inner) => ({
        atom: { ...atom, of: makeForm([{ ...inner, coefficient: numeric(1) }]) },
        coefficient: times(factor, inner.coefficient),
        rate: 0,
      }));
    }),
  );
}

/** A flux that is zero may be written without the filters that the equations put on it. */
function readEitherWay(problem: FaceProblem): FaceLaw {
  const law =
    unlessRefused(() => readConditions(problem)) ??
    unlessRefused(() => {
      const fluxes = new Map(
        [...problem.fluxes].map(([field, form]) => [field, atOneFrequency(form)]),
      );
      const conditions = problem.conditions.map(({ form, span }) => ({
        form: atOneFrequency(form),
        span,
      }));
      const plain = readConditions({ ...problem, fluxes, conditions });
      const hasRate = problem.conditions.some(({ form }) =>
        form.terms.some(({ atom, rate, filter }) => atom.kind === "leaf" && (rate > 0 || filter)),
      );
      return hasRate || [...plain.values.values()].some((terms) => terms.length > 0)
        ? undefined
        : plain;
    });
  return law ?? readConditions(problem);
}

function lawOf(parts: MeshParts, block: Block): FaceLaw {
  const sides = block.media.map((medium) => parts.media[medium]);
  if (block.side && block.side.boundary === undefined)
    return { values: new Map(), held: [...sides[0].nodal], tied: [] };

  const { equations, ...written } = writtenFor(parts, block);
  const components = parts.simulation.axes.map(({ name }) => normalComponent(name));
  const normal = components.map((component, axis) => {
    const known = block.normal?.[axis] ?? null;
    return known === null ? component : constant(known);
  });
  const withNormal = rewriter((node, args) =>
    node.kind === "apply" && args[0]?.kind === "constant"
      ? constant(0)
      : normal[components.findIndex((each) => each === node)],
  );
  const fixed = components.flatMap((component, axis) =>
    normal[axis].kind === "constant" ? [[component, normal[axis].value] as const] : [],
  );
  const law = readEitherWay({
    ...written,
    fluxes: new Map(
      sides.flatMap((side, at) =>
        fluxesOf(
          side,
          normal.map((each) => mul(at === 0 ? 1 : -1, each)),
        ),
      ),
    ),
    conditions: equations.map(({ residual, span }) => ({
      span,
      form: blaming(span, () => sides[0].system.forms.read(withNormal(residual))),
    })),
    probes: probes(components, new Map(fixed)),
  });
  if (sides.length > 1 && law.held.length + law.tied.length > 0) {
    throw new Refusal(
      "unsupported-condition",
      `\`${written.name}\` ties the values of fields, but an interface can only give their fluxes`,
      "media with the same fields are welded with no `interface`; else relate each flux to the fields, as a spring does",
      written.span,
    );
  }
  if (
    law.tied.some((tie) =>
      [...tie.values()].some((weight) => dependsOn(weight, "param", "coordinate")),
    )
  ) {
    const message = `\`${written.name}\` holds a sum of fields at zero whose weights depend on the medium`;
    throw new Refusal(
      "unsupported-condition",
      message,
      "weight them by `normal` and numbers alone",
      written.span,
    );
  }
  return law;
}

/** Faces that differ only by their layers share one. */
export function faceLaws(parts: MeshParts): Map<Block, FaceLaw> {
  const known = new Map<string, FaceLaw>();
  return new Map(
    parts.mesh.faces.map((block) => {
      const key = JSON.stringify([
        block.media,
        block.side?.boundary,
        block.interface,
        block.normal,
      ]);
      known.set(key, known.get(key) ?? lawOf(parts, block));
      return [block, known.get(key) as FaceLaw];
    }),
  );
}
