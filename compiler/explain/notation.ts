import { short } from "../../runtime/format.js";
import { div, variable, type Apply, type Call, type Expr } from "../ir/expr.js";

/** How formulas are spelt. */
export interface Notation {
  name(text: string): string;
  number(value: number): string;
  group(text: string): string;
  readonly times: string;
  /** Absent where a quotient is written on one line. */
  readonly fraction?: (above: string, below: string) => string;
  power(base: string, exponent: string): string;
  call(name: string, args: readonly string[]): string;
  derivative(variable: string, operand: string, times: number): string;
}

export const plainText: Notation = {
  name: (text) => text.replaceAll(" ", "_"),
  number: (value) => short(value, 6),
  group: (text) => `(${text})`,
  times: " * ",
  power: (base, exponent) => `${base}^${exponent}`,
  call: (name, args) => `${name}(${args.join(", ")})`,
  derivative: (variable, operand, times) =>
    variable === "t" ? `d${"t".repeat(times)}(${operand})` : `diff(${operand}, ${variable})`,
};

const greek = new Map(
  "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta κkappa λlambda μmu νnu ξxi πpi ρrho σsigma τtau φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΦPhi ΨPsi ΩOmega"
    .split(" ")
    .flatMap((entry) =>
      [entry[0], entry.slice(1)].map((key) => [key, `\\${entry.slice(1)}`] as const),
    ),
);

/** Only letters, digits and plain punctuation pass, so a name cannot become a command. */
export const latexText = (text: string): string =>
  text.replace(/[^A-Za-z0-9 .,:=()/+-]/gu, (character) =>
    "_%".includes(character)
      ? `\\${character}`
      : `[U+${(character.codePointAt(0) as number).toString(16).toUpperCase()}]`,
  );

function latexWord(word: string): string {
  return greek.get(word) ?? (/^([A-Za-z]|\d*)$/.test(word) ? word : `\\mathrm{${latexText(word)}}`);
}

export const latex: Notation = {
  name(text) {
    const [head, ...indices] = text.split(/[ ._]/).map(latexWord);
    return indices.length > 0 ? `{${head}}_{${indices.join(",")}}` : head;
  },
  number: (value) => short(value, 6).replace(/e(-?\d+)$/, " \\cdot 10^{$1}"),
  group: (text) => `\\left(${text}\\right)`,
  times: " \\, ",
  fraction: (above, below) => `\\frac{${above}}{${below}}`,
  power: (base, exponent) => `{${base}}^{${exponent}}`,
  call: (name, args) => `\\operatorname{${latexText(name)}}\\left(${args.join(", ")}\\right)`,
  derivative: (variable, operand, times) =>
    `\\partial_${variable}${times > 1 ? `^${times}` : ""} ${/[ +-]/.test(operand) ? `\\left(${operand}\\right)` : operand}`,
};

const [sumLevel, productLevel, powerLevel, atomLevel] = [1, 2, 3, 4];

type Printed = readonly [text: string, level: number];

export interface FormulaContext {
  readonly notation: Notation;
  readonly axes: readonly string[];
  /** A name that stands for a whole subexpression. */
  readonly aliasOf?: (node: Expr) => string | undefined;
}

function operatorName({ operator }: Apply, axes: readonly string[]): string {
  const side = (zone: { axis: number; end: number }): string =>
    `${axes[zone.axis]}.${zone.end ? "max" : "min"}`;
  switch (operator.kind) {
    case "stencil": {
      const { name, zone } = operator.stencil;
      return `[${name}${zone ? `, in ${side(zone)}` : ""}]`;
    }
    case "within":
      return `within[${side(operator.zone)}]`;
    case "matrix":
      return `${operator.name}${operator.transposed ? "^T" : ""}[${operator.axis}]`;
    case "gather":
    case "inject":
      return `${"replaces" in operator && operator.replaces ? "overwrite" : operator.kind}[${operator.points}]`;
    case "measure":
      return operator.name;
    default: {
      const { kind, ...details } = operator;
      return Object.keys(details).length > 0 ? `${kind}[${Object.values(details).join()}]` : kind;
    }
  }
}

/** `root` with as few brackets as will do. It is spelt out even if it has an alias. */
export function formula(root: Expr, { notation, axes, aliasOf }: FormulaContext): string {
  const at = (node: Expr, level: number): string => {
    const [text, own] = print(node);
    return own < level ? notation.group(text) : text;
  };
  const free = (node: Expr): string => print(node)[0];

  function printCall({ fn, args }: Call): Printed {
    const [a, b] = args;
    switch (fn) {
      case "add": {
        const right = free(b);
        return [
          `${free(a)} ${right.startsWith("-") ? `- ${right.slice(1)}` : `+ ${right}`}`,
          sumLevel,
        ];
      }
      case "sub":
        return [`${free(a)} - ${at(b, productLevel)}`, sumLevel];
      case "neg":
        return [`-${at(a, productLevel)}`, sumLevel];
      case "mul": {
        const signed = a.kind === "constant" && a.value < 0;
        return [
          (signed ? free(a) : at(a, productLevel)) + notation.times + at(b, productLevel),
          signed ? sumLevel : productLevel,
        ];
      }
      case "div":
        return [
          notation.fraction?.(free(a), free(b)) ?? `${at(a, productLevel)} / ${at(b, powerLevel)}`,
          productLevel,
        ];
      case "pow":
        return [notation.power(at(a, atomLevel), at(b, atomLevel)), powerLevel];
      default:
        return [notation.call(fn, args.map(free)), atomLevel];
    }
  }

  function print(node: Expr): Printed {
    const alias = node === root ? undefined : aliasOf?.(node);
    if (alias !== undefined) return [notation.name(alias), atomLevel];
    if (node.kind === "constant")
      return [notation.number(node.value), node.value < 0 ? sumLevel : atomLevel];
    if (node.kind === "variable") {
      // These share their names with other values.
      const role = ["weight", "observed", "cotangent"].includes(node.role) ? `${node.role} ` : "";
      return [notation.name(role + node.name), atomLevel];
    }
    if (node.kind === "call") return printCall(node);
    const [operand] = node.args;
    if (node.operator.kind === "diff" && node.operator.axis === axes.length)
      return printCall(div(operand, variable("coordinate", "radius")) as Call);
    if (node.operator.kind === "diff") {
      const { axis, stretch } = node.operator;
      const plain = notation.derivative(axes[axis], free(operand), 1);
      const name = stretch === "own" ? "stretched" : "unstretched";
      return [
        stretch ? notation.call(name, [plain, ...node.args.slice(1).map(free)]) : plain,
        atomLevel,
      ];
    }
    if (node.operator.kind !== "dt")
      return [notation.call(operatorName(node, axes), node.args.map(free)), atomLevel];
    const twice = operand.kind === "apply" && operand.operator.kind === "dt" && !aliasOf?.(operand);
    return [
      notation.derivative("t", free(twice ? operand.args[0] : operand), twice ? 2 : 1),
      atomLevel,
    ];
  }
  return free(root);
}
