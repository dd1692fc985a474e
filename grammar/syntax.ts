import type { SourceFile, Span } from "./source.js";

type Node<Kind extends string, Fields = unknown> = Readonly<{ kind: Kind; span: Span } & Fields>;

export interface Name {
  readonly text: string;
  readonly span: Span;
}

/** The name of a region, a medium or a side. A mesh file's groups may need quotes. */
export interface Label extends Name {
  readonly quoted?: boolean;
}

/** `kg/m^3` is kg^1 and m^-3; `1/s` is s^-1. The names are not checked yet. */
export interface UnitSyntax {
  readonly factors: readonly { readonly name: Name; readonly power: number }[];
  readonly span: Span;
}

export interface Argument {
  readonly name?: Name;
  readonly value: Expression;
}

export type BinaryOperator = "+" | "-" | "*" | "/" | "^" | ".." | "<" | "<=" | ">" | ">=";

export type Expression =
  | Node<"number", { value: number; unit?: UnitSyntax }>
  | Node<"string", { value: string }>
  | Node<"name", { text: string }>
  | Node<"negate", { operand: Expression }>
  | Node<"binary", { operator: BinaryOperator; left: Expression; right: Expression }>
  | Node<"call", { callee: Expression; args: readonly Argument[] }>
  | Node<"member", { object: Expression; member: Name }>
  | Node<"index", { object: Expression; index: Expression }>
  /** `(a, b)`, or `(a,)` with one item. Plain parentheses leave no node. */
  | Node<"tuple", { items: readonly Expression[] }>
  | Node<"list", { items: readonly Expression[] }>
  | Node<"comprehension", { item: Expression; variable: Name; over: Expression }>
  /** Stands where the parser reported an error, so that later passes stay quiet about it. */
  | Node<"invalid">;

export type Let = Node<"let", { name: Name; value: Expression }>;
export type Equation = Node<"equation", { left: Expression; right: Expression }>;
export type Assignment = Node<"assignment", { name: Name; value: Expression }>;

/**
 * A statement that did not parse. `keyword` is its first word, or the keyword that was evidently
 * meant (`record` for `recrod`); `names` are those it declares.
 */
export type InvalidStatement = Node<"invalid", { keyword?: string; names: readonly Name[] }>;

export type FunctionStatement = Let | Node<"return", { value: Expression }> | InvalidStatement;

export type ConditionStatement = Let | Equation | InvalidStatement;

export type QuantityDeclaration = Node<
  "quantity",
  { role: "param" | "field" | "source"; names: readonly Name[]; rank?: Name; unit?: UnitSyntax }
>;

export type ModelStatement =
  | QuantityDeclaration
  /** A value that `medium` may pass when the model is compiled, such as a rheology. */
  | Node<"option", { name: Name; fallback?: Expression }>
  | Let
  | Equation
  | Node<"condition", { name: Name; body: readonly ConditionStatement[] }>
  | InvalidStatement;

type Loop<Statement> = Node<"for", { variable: Name; over: Expression }> & {
  readonly body: readonly Statement[];
};

export interface ShotLoop extends Loop<ShotStatement> {
  readonly kind: "for";
}
export type ShotStatement = Let | Assignment | ShotLoop | InvalidStatement;

export interface SimulationLoop extends Loop<SimulationStatement> {
  readonly kind: "for";
}
export type SimulationStatement =
  | Let
  | SimulationLoop
  | Node<"medium", { value: Expression; regions?: readonly Label[] }>
  | Node<"coordinates", { name: Name }>
  | Node<"domain", { axes: readonly Assignment[] }>
  /** `domain x, z from "basin.msh"` */
  | Node<"domain", { axes: readonly { name: Name }[]; file: Expression }>
  | Node<"region", { name: Name; axes: readonly Assignment[] }>
  | Node<"map", { axes: readonly Assignment[] }>
  | Node<"interface", { name: Name; media: readonly [Label, Label] }>
  | Node<"method", { value: Expression }>
  | Node<"time", { args: readonly Argument[] }>
  /** `boundary all = ...`, `boundary x = ...`, `boundary x.min, z.max = ...` */
  | Node<"boundary", { sides: readonly { axis: Label; end?: Name }[]; value: Expression }>
  | Node<"shot", { body: readonly ShotStatement[] }>
  | Node<"record", { name: Name; value: Expression } & ({ points: Expression } | { over: Label })>
  /** `snapshot name = value every interval`, or `... at times`. */
  | Node<"snapshot", { name: Name; value: Expression; when: "every" | "at"; times: Expression }>
  /** `vary vs`, or `vary rock.vs` in one medium. */
  | Node<"vary", { names: readonly (Name & { medium?: Label })[] }>
  | Node<"minimize", { value: Expression }>
  /** `strategy name`, or `strategy name(setting = value, ...)`. */
  | Node<"strategy", { value: Expression }>
  /** `mirror name = window, side = "inside"` */
  | Node<"mirror", { name: Name; args: readonly Argument[] }>
  /** `play "lens.mirror", direction = "backward"` */
  | Node<"play", { args: readonly Argument[] }>
  | InvalidStatement;

export type FunctionDeclaration = Node<
  "function",
  {
    role: "fn" | "stretch" | "rheology" | "misfit";
    name: Name;
    parameters: readonly { name: Name; fallback?: Expression }[];
    body: readonly FunctionStatement[];
  }
>;

export type Declaration =
  | Node<"import", { names: readonly Name[]; path: string; pathSpan: Span }>
  | Node<"const", { name: Name; value: Expression }>
  | FunctionDeclaration
  | Node<"model", { name: Name; body: readonly ModelStatement[] }>
  | Node<
      "interface",
      { name: Name; media: readonly [Name, Name]; body: readonly ConditionStatement[] }
    >
  | Node<"simulation", { name: Name; body: readonly SimulationStatement[] }>
  | InvalidStatement;

export interface Module {
  readonly file: SourceFile;
  readonly declarations: readonly Declaration[];
  readonly comments: readonly Span[];
}
