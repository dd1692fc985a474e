import { statementKeywords } from "../../grammar/keywords.js";
import type { SimulationStatement } from "../../grammar/syntax.js";
import type { Context } from "./context.js";
import { evaluate, iterate } from "./evaluate.js";
import { limits } from "./limits.js";
import { counted } from "./problems.js";
import { bind, type Scope } from "./scope.js";
import { poison } from "./values.js";

export type Statement<Kind extends SimulationStatement["kind"]> = Extract<
  SimulationStatement,
  { kind: Kind }
>;

/** A statement with the names that it sees. A dormant one lies in a loop with no iterations. */
export interface Placed<Kind extends SimulationStatement["kind"] = SimulationStatement["kind"]> {
  readonly statement: Statement<Kind>;
  readonly scope: Scope;
  readonly dormant: boolean;
}

/** Evaluates the lets of a simulation and unrolls its loops. The other statements need no order. */
export function unroll(
  context: Context,
  statements: readonly SimulationStatement[],
  outermost: Scope,
): Placed[] {
  const placed: Placed[] = [];
  let shots = 0;
  const walk = (body: readonly SimulationStatement[], outer: Scope, inLoop: boolean): void => {
    let scope = outer;
    for (const statement of body) {
      const { kind, span } = statement;
      context.spend(1, span);
      if (kind === "let") {
        scope = bind(scope, statement.name.text, evaluate(context, statement.value, scope));
      } else if (kind === "for") {
        iterate(context, statement, scope, (inner) => walk(statement.body, inner, true));
      } else if (kind === "invalid") {
        context.faults++;
        placed.push({ statement, scope, dormant: context.dormant });
        for (const { text } of statement.names) scope = bind(scope, text, poison);
      } else {
        if (inLoop && kind !== "shot") {
          const help = "a loop holds shots, lets and other loops; move this line out of it";
          context.error("not-allowed-here", span, `\`${kind}\` cannot be in a loop`, help);
        }
        if (kind === "shot" && !context.dormant && ++shots > limits.shots) {
          const message = `a simulation can have at most ${counted(limits.shots, "shot")}`;
          context.overrun("too-many-shots", span, message, "split it into several simulations");
        }
        placed.push({ statement, scope, dormant: context.dormant });
      }
    }
  };
  walk(statements, outermost, false);
  return placed;
}

export function ofKind<Kind extends SimulationStatement["kind"]>(
  placed: readonly Placed[],
  ...kinds: Kind[]
): Placed<Kind>[] {
  return placed.filter((each): each is Placed & Placed<Kind> =>
    kinds.some((kind) => kind === each.statement.kind),
  );
}

/** The first statement of a kind that may appear only once. */
export function single<Kind extends SimulationStatement["kind"]>(
  context: Context,
  placed: readonly Placed[],
  kind: Kind,
): Placed<Kind> | undefined {
  const [first, ...others] = ofKind(placed, kind);
  for (const { statement } of others) {
    const message = `a simulation has only one \`${kind}\``;
    context.error("duplicate-statement", statement.span, message, "remove or merge one of them");
  }
  return first;
}

/** The statements of a kind that may appear only so often. */
export function atMost<Kind extends SimulationStatement["kind"]>(
  context: Context,
  lines: readonly Placed<Kind>[],
  limit: number,
  plural: string,
  help: string,
): readonly Placed<Kind>[] {
  if (lines.length <= limit) return lines;
  const message = `a simulation can have at most ${limit} ${plural}`;
  return context.overrun("too-many-items", lines[limit].statement.span, message, help);
}

const keywords = new Set<string | undefined>(
  statementKeywords.simulation.filter((word) => word !== "for"),
);

/** Whether a statement that did not parse may have been, or held, one of this kind. */
export function mayBeUnparsed(placed: readonly Placed[], kind: string): boolean {
  return ofKind(placed, "invalid").some(
    ({ statement }) => statement.keyword === kind || !keywords.has(statement.keyword),
  );
}
