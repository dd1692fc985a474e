import { operatorKey, type Operator } from "./operators.js";
import { primitives, type Primitive } from "../../runtime/arrays/primitives.js";
import { spend } from "./work.js";

const roles = [
  // Written by the user.
  "param",
  "field",
  "source",
  "coordinate",
  "time",
  "iw",
  "file",
  "surface",
  "layer",
  "record",
  "observed",
  "reference",
  "frequency",
  "geometry",
  "site",
  // Introduced by the compiler.
  "choice",
  "mesh",
  "shared",
  "channel",
  "state",
  "coefficient",
  "series",
  "weight",
  "tape",
  "adjoint",
  "cotangent",
] as const;

export type Role = (typeof roles)[number];

interface Shared {
  readonly id: number;
  readonly args: readonly Expr[];
  /** One bit per role of the variables below this node. */
  readonly roles: number;
  readonly depth: number;
}

export type Constant = Shared & { readonly kind: "constant"; readonly value: number };
export type Variable = Shared & {
  readonly kind: "variable";
  readonly role: Role;
  readonly name: string;
};
export type Call = Shared & { readonly kind: "call"; readonly fn: Primitive };
export type Apply = Shared & { readonly kind: "apply"; readonly operator: Operator };

/**
 * A scalar expression: pointwise calls joined by linear operators. Every level of the compiler
 * uses it. Nodes are interned, so equal expressions are one object and sharing comes for free.
 */
export type Expr = Constant | Variable | Call | Apply;

const interned = new Map<string, Expr>();
const lasting = new Set<Expr>();
let nextId = 0;

/** Frees the nodes of earlier compilations. Nodes from before and after must not be mixed. */
export function forgetExpressions(): void {
  for (const [key, node] of interned) if (!lasting.has(node)) interned.delete(key);
}

function intern<Node extends Expr>(
  key: string,
  args: readonly Expr[],
  fields: Omit<Node, keyof Shared>,
  ownRoles = 0,
): Node {
  let node = interned.get(key);
  spend(node ? 1 : 8);
  if (!node) {
    const shared: Shared = {
      id: nextId++,
      args,
      roles: args.reduce((bits, arg) => bits | arg.roles, ownRoles),
      depth: 1 + args.reduce((deepest, arg) => Math.max(deepest, arg.depth), 0),
    };
    node = Object.assign(shared, fields) as Node;
    interned.set(key, node);
  }
  return node as Node;
}

const roleBit = (role: Role): number => 1 << roles.indexOf(role);

export function dependsOn(expr: Expr, ...anyOf: Role[]): boolean {
  return anyOf.some((role) => (expr.roles & roleBit(role)) !== 0);
}

export function constant(value: number): Constant {
  return intern<Constant>(`#${value}`, [], { kind: "constant", value: value + 0 });
}

export function variable(role: Role, name: string = role): Variable {
  return intern<Variable>(`$${role}:${name}`, [], { kind: "variable", role, name }, roleBit(role));
}

/** A variable that a module may hold on to: it stays the same node in every compilation. */
export function lastingVariable(role: Role, name: string): Variable {
  const node = variable(role, name);
  lasting.add(node);
  return node;
}

export function isConstant(expr: Expr, value: number): boolean {
  return expr.kind === "constant" && expr.value === value;
}

export const isZero = (expr: Expr): boolean => isConstant(expr, 0);
export const isOne = (expr: Expr): boolean => isConstant(expr, 1);

const negated = (expr: Expr): Expr | undefined =>
  expr.kind === "call" && expr.fn === "neg" ? expr.args[0] : undefined;

function simplify(fn: Primitive, [a, b, c]: readonly Expr[]): Expr | undefined {
  switch (fn) {
    case "add": {
      const subtrahend = negated(b);
      return isZero(a) ? b : isZero(b) ? a : subtrahend && sub(a, subtrahend);
    }
    case "sub":
      return isZero(b) ? a : isZero(a) ? neg(b) : a === b ? constant(0) : undefined;
    case "mul":
      if (isZero(a) || isOne(b)) return a;
      if (isZero(b) || isOne(a)) return b;
      return isConstant(a, -1) ? neg(b) : isConstant(b, -1) ? neg(a) : undefined;
    case "div":
      return isZero(a) || isOne(b) ? a : undefined;
    case "neg":
      return negated(a);
    case "pow":
      return isZero(b) ? constant(1) : isOne(b) ? a : undefined;
    case "select":
      return a.kind === "constant" ? (a.value !== 0 ? b : c) : b === c ? b : undefined;
    default:
      return undefined;
  }
}

/** Numbers stand for constants. */
export type Operand = Expr | number;

const lift = (operand: Operand): Expr =>
  typeof operand === "number" ? constant(operand) : operand;

export function call(fn: Primitive, ...operands: Operand[]): Expr {
  const args = operands.map(lift);
  if (args.every((arg) => arg.kind === "constant")) {
    const evaluate: (...values: number[]) => number = primitives[fn];
    return constant(evaluate(...args.map((arg) => arg.value)));
  }
  const simpler = simplify(fn, args);
  if (simpler) return simpler;
  const ids = args.map((arg) => arg.id);
  if (fn === "add" || fn === "mul") ids.sort((left, right) => left - right);
  return intern<Call>(`${fn}(${ids.join()})`, args, { kind: "call", fn });
}

const notLinear: readonly Operator["kind"][] = [
  "delta",
  "wavelet",
  "linspace",
  "extent",
  "magnitude",
  "trace",
  "measure",
];

export const isLinear = (operator: Operator): boolean => !notLinear.includes(operator.kind);

export function apply(operator: Operator, ...operands: Operand[]): Expr {
  const args = operands.map(lift);
  if (operator.kind === "inject") {
    if (isZero(args[1])) return args[0];
  } else if (isLinear(operator) && isZero(args[0])) return args[0];
  const key = `${operatorKey(operator)}(${args.map((arg) => arg.id).join()})`;
  return intern<Apply>(key, args, { kind: "apply", operator });
}

export const add = (a: Operand, b: Operand): Expr => call("add", a, b);
export const sub = (a: Operand, b: Operand): Expr => call("sub", a, b);
export const mul = (a: Operand, b: Operand): Expr => call("mul", a, b);
export const div = (a: Operand, b: Operand): Expr => call("div", a, b);
export const neg = (a: Operand): Expr => call("neg", a);
export const pow = (a: Operand, b: Operand): Expr => call("pow", a, b);
export const sum = (terms: readonly Operand[]): Expr => terms.reduce<Expr>(add, constant(0));
export const product = (terms: readonly Operand[]): Expr => terms.reduce<Expr>(mul, constant(1));
