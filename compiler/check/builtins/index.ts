import { algebra } from "./algebra.js";
import { arrays } from "./arrays.js";
import { calculus } from "./calculus.js";
import { acceptingComplex, complexNumbers } from "./complex.js";
import { coupling } from "./coupling.js";
import type { Builtin, BuiltinValue } from "./define.js";
import { surveys } from "./gathers.js";
import { survey } from "./geometry.js";
import { lists } from "./lists.js";
import { meshFiles } from "./mesh-files.js";
import { predefined } from "./predefined.js";
import { rheologies } from "./rheology.js";
import { scalars } from "./scalars.js";
import { setup } from "./setup.js";
import { slepian } from "./slepian.js";
import { stiffnesses } from "./stiffness.js";
import { tables } from "./tables.js";
import { traces } from "./traces.js";
import { measuredWavelet } from "./wavelets.js";

const inMisfits = [...traces, ...complexNumbers, ...survey, slepian];

/** Every name that the compiler itself provides. */
export const builtins: ReadonlyMap<string, Builtin | BuiltinValue> = new Map(
  [
    ...predefined,
    ...scalars,
    ...algebra,
    ...stiffnesses,
    ...calculus,
    ...coupling,
    ...lists,
    ...arrays,
    ...meshFiles,
    ...tables,
    ...surveys,
    measuredWavelet,
    ...rheologies,
    ...setup,
    ...inMisfits,
  ].map((builtin) => [builtin.name, acceptingComplex(builtin)]),
);
