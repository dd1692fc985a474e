import type { IToken } from "chevrotain";
import { alternatives, type Fault, quote } from "./error-log.js";
import {
  allStatementKeywords,
  type Block,
  functionRoles,
  quantityRoles,
  statementKeywords,
} from "./keywords.js";
import type { SourceFile } from "./source.js";
import { closestName } from "./suggest.js";
import {
  CloseImports,
  Colon,
  Equals,
  is,
  Numeral,
  OpenBlock,
  OpenBracket,
  OpenImports,
  spanOf,
  StatementEnd,
  Word,
} from "./tokens.js";

const places: Record<Block, string> = {
  file: "at the top level",
  function: "in a function",
  model: "in a model",
  condition: "in a boundary condition",
  interface: "in an interface",
  simulation: "in a simulation",
  shot: "in a shot",
};

/** The statements that start with no keyword. */
const plainStatements: Partial<Record<Block, string>> = {
  model: "an equation has two sides, as in `dtt(p) = c^2 * div(grad(p))`",
  condition: "an equation has two sides, as in `p = 0`",
  interface: "an equation has two sides, as in `first.p = second.p`",
  shot: "a shot sets a source, as in `q = ricker(10 Hz) * delta(1 km, 20 m)`",
};

const examples = new Map(
  Object.entries({
    import: 'import { name } from "./file.wave"',
    const: "const f0 = 10 Hz",
    fn: "fn name(a, b = 1) { return a * b }",
    stretch: "stretch name(d) { return 1 + d / iw }",
    rheology: "rheology name(tau) { return 1 + iw * tau }",
    misfit: "misfit name(syn, obs) { return integral((syn - obs)^2) }",
    model: "model Name { ... }",
    simulation: "simulation name { ... }",
    let: "let name = value",
    return: "return value",
    param: "param a, b [m/s]",
    field: "field u: vector [m]",
    source: "source f: vector [N/m^3]",
    medium: "medium Name(c = 1500 m/s)",
    domain: "domain x = 0 m .. 400 m, z = 0 m .. 200 m",
    coordinates: "coordinates cylindrical",
    region: "region name: z = 0 m .. 50 m",
    interface: "interface name(first_medium, second_medium)",
    map: "map x = x + z / 10",
    method: "method fd(spacing = 5 m, order = 8)",
    time: "time 3 s, sample = 4 ms",
    boundary: "boundary x.min, z.max = condition",
    shot: "shot { source = value }",
    for: "for name in list { ... }",
    record: "record name = value at points",
    snapshot: "snapshot name = value every 100 ms",
    vary: "vary a, b",
    minimize: "minimize misfit(name, observed.name)",
    strategy: "strategy reverse(decimate = 4)",
    mirror: "mirror name = x^2 + z^2 < (200 m)^2",
    play: 'play "out/name.mirror", direction = "backward"',
  }),
);

/** Of the words that also start another kind of statement in a simulation. */
const declaringExamples: Partial<Record<Block, Record<string, string>>> = {
  file: { interface: "interface name(first, second) { first.p = second.p }" },
  model: { boundary: "boundary name { p = 0 }" },
};

/** How the statement that starts with `word` should look. */
export function usageOf(block: Block, word: string | undefined): string {
  const keywords = statementKeywords[block];
  if (word === undefined || !keywords.includes(word)) {
    return plainStatements[block] ?? `a statement here starts with ${alternatives(keywords)}`;
  }
  return `the form is \`${declaringExamples[block]?.[word] ?? examples.get(word)}\``;
}

/** Whether a keyword is meant as one, rather than as a name that starts an equation. */
export function actsAsKeyword(block: Block, first: IToken, second: IToken): boolean {
  if (!statementKeywords[block].includes(first.image)) return false;
  if (plainStatements[block] === undefined) return true;
  return is(second, Word, Numeral, OpenBlock, Colon, StatementEnd);
}

/** Words of other languages. */
const synonyms = new Map(
  Object.entries({
    def: "fn",
    func: "fn",
    function: "fn",
    var: "let",
    parameter: "param",
    constant: "const",
  }),
);

/** What is wrong with a statement's first word, and the keyword that was probably meant. */
export function wrongKeyword(
  file: SourceFile,
  block: Block,
  first: IToken,
  second: IToken,
): { fault: Fault; intended?: string } | undefined {
  const word = first.image;
  const keywords = statementKeywords[block];
  const allowsPlain = plainStatements[block] !== undefined;
  if (!is(first, Word) || keywords.includes(word)) return undefined;
  if (allowsPlain && !is(second, Word, Numeral, OpenBlock, OpenImports)) return undefined;
  const span = spanOf(file, first);
  const declaring = block === "file" ? "const" : "let";

  if (is(second, Equals)) {
    const help = `write ${quote(`${declaring} ${word} = ...`)}`;
    const message = `expected \`${declaring}\` before ${quote(word)}`;
    return { fault: { code: "missing-keyword", message, span, help }, intended: declaring };
  }
  if (allStatementKeywords.has(word)) {
    const homes = (Object.keys(places) as Block[])
      .filter((home) => statementKeywords[home].includes(word))
      .map((home) => places[home]);
    const help = ["let", "const"].includes(word)
      ? `use \`${declaring}\` here`
      : `${quote(word)} belongs ${homes.join(" or ")}`;
    const message = `${quote(word)} is not allowed ${places[block]}`;
    return { fault: { code: "misplaced-statement", message, span, help }, intended: word };
  }
  const intended =
    keywords.find((keyword) => keyword === synonyms.get(word)) ?? closestName(word, keywords);
  if (intended === undefined && allowsPlain) return undefined;
  const help = intended ? `did you mean ${quote(intended)}?` : usageOf(block, undefined);
  const message = `${quote(word)} does not start a statement ${places[block]}`;
  return { fault: { code: "unknown-statement", message, span, help }, intended };
}

const declaresOneName = new Set<string>([
  ...functionRoles,
  ...["const", "let", "model", "simulation", "record", "snapshot"],
]);

/** The names that a broken statement was meant to declare, given its tokens up to any block. */
export function declaredNames(
  block: Block,
  keyword: string | undefined,
  tokens: readonly IToken[],
): IToken[] {
  const [first, second, third] = tokens;
  if (keyword === undefined)
    return is(first, Word) && is(second, Word) && is(third, Equals) ? [second] : [];
  if (is(second, Equals) && first.image !== keyword) return [first];
  if (keyword === "import" || quantityRoles.some((role) => role === keyword)) {
    const end = tokens.findIndex(
      (token) =>
        is(token, Colon, OpenBracket, Equals, CloseImports) ||
        (keyword === "import" && token.image === "from"),
    );
    return tokens.slice(1, end < 0 ? undefined : end).filter((token) => is(token, Word));
  }
  const named =
    declaresOneName.has(keyword) || Object.hasOwn(declaringExamples[block] ?? {}, keyword);
  return named && is(second, Word) ? [second] : [];
}
