import { algebra } from "./algebra.js";
import { arrays } from "./arrays.js";
import { calculus } from "./calculus.js";
import type { Builtin, BuiltinValue } from "./define.js";
import { lists } from "./lists.js";
import { predefined } from "./predefined.js";
import { scalars } from "./scalars.js";
import { setup } from "./setup.js";

/** Every name that the compiler itself provides. */
export const builtins: ReadonlyMap<string, Builtin | BuiltinValue> = new Map(
  [...predefined, ...scalars, ...algebra, ...calculus, ...lists, ...arrays, ...setup].map(
    (builtin) => [builtin.name, builtin],
  ),
);
