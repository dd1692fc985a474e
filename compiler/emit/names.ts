/** Turns a user's text into identifiers and comments that are inert in C, WGSL and TypeScript. */

const cWords = `
  alignas alignof asm assert auto bool break case char complex const constexpr continue default
  defined do double else enum errno extern false float for fortran goto if imaginary inline int long
  main math_errhandling memcpy memmove memset noreturn nullptr offsetof register restrict return
  short signed sizeof static static_assert stderr stdin stdout struct switch thread_local true
  typedef typeof typeof_unqual union unreachable unsigned void volatile while
  I L_ctermid L_tmpnam P_tmpdir cdecl far i386 linux mc68000 mips near pascal pixel powerpc
  sched_priority sparc sun unix vector`;

const wgslWords = `
  alias break case const const_assert continue continuing default diagnostic discard else enable
  false fn for if let loop override requires return struct switch true var while
  Self abstract active alignas alignof as asm asm_fragment async attribute auto await become
  binding_array cast catch class co_await co_return co_yield coherent column_major common compile
  compile_fragment concept const_cast consteval constexpr constinit crate debugger decltype delete
  demote demote_to_helper do dynamic_cast enum explicit export extends extern external fallthrough
  filter final finally friend from fxgroup get goto groupshared highp impl implements import inline
  instanceof interface layout lowp macro macro_rules match mediump meta mod module move mut mutable
  namespace new nil noexcept noinline nointerpolation non_coherent noncoherent noperspective null
  nullptr of operator package packoffset partition pass patch pixelfragment precise precision
  premerge priv protected pub public readonly ref regardless register reinterpret_cast require
  resource restrict self set shared sizeof smooth snorm static static_assert static_cast std
  subroutine super target template this thread_local throw trait try type typedef typeid typename
  typeof union unless unorm unsafe unsized use using varying virtual volatile wgsl where with
  writeonly yield
  array atomic bool f16 f32 f64 i32 i64 ptr sampler sampler_comparison u32 u64
  function handle immediate private read read_write storage uniform workgroup write
  abs acos acosh all any arrayLength asin asinh atan atan2 atanh bitcast ceil clamp cos cosh
  countLeadingZeros countOneBits countTrailingZeros cross degrees determinant distance dot
  dot4I8Packed dot4U8Packed exp exp2 extractBits faceForward firstLeadingBit firstTrailingBit floor
  fma fract frexp insertBits inverseSqrt ldexp length log log2 max min mix modf normalize pow
  quantizeToF16 radians reflect refract reverseBits round saturate select sign sin sinh smoothstep
  sqrt step storageBarrier tan tanh transpose trunc workgroupBarrier workgroupUniformLoad`;

const typeScriptWords = `
  abstract accessor any arguments as asserts async await bigint boolean break case catch class const
  constructor continue debugger declare default delete do else enum eval export exports extends
  false finally for from function get global globalThis if implements import in infer instanceof
  interface is keyof let module namespace never new null number object of override package private
  protected prototype public readonly require return satisfies set static string super switch symbol
  this throw true try type typeof undefined unique unknown using var void while with yield
  Array ArrayBuffer Atomics BigInt Boolean DataView Date Error Function Infinity Intl Map Math NaN
  Number Object Partial Promise Proxy Readonly Record Reflect RegExp Set SharedArrayBuffer String
  Symbol WeakMap WeakRef WeakSet console document isFinite isNaN parseFloat parseInt process window
  hasOwnProperty isPrototypeOf propertyIsEnumerable toLocaleString toString valueOf`;

const reservedWords = new Set(`${cWords} ${wgslWords} ${typeScriptWords}`.trim().split(/\s+/));

/** Families too large to list. None has a member that ends in an underscore. */
const reservedFamilies = [
  // C macros.
  /^[A-Z][A-Z0-9_]+$/,
  /^(PRI|SCN)[a-zX]/,
  /^(u?int\w*|s?size|ptrdiff|wchar|wint|max_align)_t$/,
  /^(omp|atomic|memory_order)_/,
  // WGSL types, texel formats and built-in functions.
  /^(vec[234]|mat[234]x[234])[fhiu]?$/,
  /^(r|rg|rgb|rgba|bgra)\d+\w*(norm|int|float)$/,
  /^(texture|atomic|subgroup|quad)[A-Z_]/,
  /^((un)?pack\dx|(dpdx|dpdy|fwidth)(Coarse|Fine)?$)/,
  // JavaScript constructors.
  /^((Big)?(Int|Uint|Float)\d+(Clamped)?Array|(Eval|Range|Reference|Syntax|Type|URI)Error)$/,
];

/** In the order of their code points, from U+03B1; the final sigma has a place of its own. */
const greekLetters = `
  alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma
  sigma tau upsilon phi chi psi omega`
  .trim()
  .split(/\s+/);

const longestName = 48;

/** Hands out identifiers that differ from each other and from those reserved. */
export class NameScope {
  private readonly taken: Set<string>;
  private readonly uses = new Map<string, number>();

  constructor(reserved: Iterable<string> = []) {
    this.taken = new Set(reserved);
  }

  /** `stress.xz` gives `stress_xz`, and then `stress_xz_2`; `float` gives `float_`. */
  fresh(text: string): string {
    const stem = identifierStem(text);
    for (let use = (this.uses.get(stem) ?? 0) + 1; ; use++) {
      const plain = use === 1 ? stem : `${stem}_${use}`;
      const name = isReserved(plain) ? `${plain}_` : plain;
      if (this.taken.has(name)) continue;
      this.taken.add(name);
      this.uses.set(stem, use);
      return name;
    }
  }
}

function isReserved(name: string): boolean {
  return reservedWords.has(name) || reservedFamilies.some((family) => family.test(name));
}

/** Starts with a letter, and has no underscore at its end or beside another. */
function identifierStem(text: string): string {
  const words = text
    .normalize("NFKD")
    .replace(/\p{Mark}/gu, "")
    .replace(/\P{ASCII}/gu, (character) => ` ${spell(character)} `)
    .match(/[A-Za-z0-9]+/g);
  const joined = words?.join("_") ?? "unnamed";
  const stem = /^\d/.test(joined) ? `n${joined}` : joined;
  return stem.slice(0, longestName).replace(/_$/, "");
}

function spell(character: string): string {
  return greekName(character) ?? `u${hexadecimal(character)}`;
}

function greekName(character: string): string | undefined {
  const lower = character.toLowerCase();
  const name: string | undefined = greekLetters[lower.charCodeAt(0) - 0x3b1];
  if (name === undefined || lower === character) return name;
  return name[0].toUpperCase() + name.slice(1);
}

function hexadecimal(character: string): string {
  return (character.codePointAt(0) ?? 0).toString(16).padStart(4, "0");
}

/** Printable ASCII that can follow `// ` on one line, whatever `text` holds. */
export function commentText(text: string): string {
  return (
    text
      .replace(/[\s\u0085]+/g, " ")
      .replace(
        /[^ -~]|\\/gu,
        (character) => greekName(character) ?? `<U+${hexadecimal(character)}>`,
      )
      .replaceAll("`", "'")
      // Parts the pairs that make trigraphs, block comments and template substitutions.
      .replace(/\?(?=\?)|\*(?=\/)|\/(?=\*)|\$(?=\{)/g, "$& ")
      // Tools obey comments such as "@ts-nocheck" and "# sourceMappingURL=".
      .replaceAll("@", "(at)")
      .replace(/^[\s#/]+/, "")
      .trimEnd()
  );
}
