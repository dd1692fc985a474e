import type { Declaration } from "../../grammar/syntax.js";
import type { Value } from "./values.js";

type Named = "const" | "function" | "model" | "interface";

export interface Definition<Kind extends Named = Named> {
  readonly declaration: Extract<Declaration, { kind: Kind }>;
  readonly home: Namespace;
}

/** The top-level names of a file, or of the whole library. `null` marks one with an error. */
export type Namespace = Map<string, Definition | null>;

export interface Binding {
  readonly name: string;
  readonly value: Value;
  readonly earlier?: Binding;
}

/** Immutable, so that a statement can be checked later in the scope where it was written. */
export interface Scope {
  readonly home: Namespace;
  readonly bindings?: Binding;
  /** Inside a stretch, other stretches are plain numbers. */
  readonly inStretch?: boolean;
  /** An error hid some of the names, so an unknown name is not news. */
  readonly incomplete?: boolean;
}

export function bind(scope: Scope, name: string, value: Value): Scope {
  const { home, inStretch, incomplete } = scope;
  return { home, bindings: { name, value, earlier: scope.bindings }, inStretch, incomplete };
}
