/** A pool that is too large for one binding lies in pages, and each dispatch binds those it touches. */
import { pools, type KernelLayout, type Pool, type WgslTask } from "../kernels.js";
import { entryText, poolDeclaration } from "../wgsl.js";

export type Pages = Readonly<Record<Pool, readonly number[]>>;

/** The elements in each page of a pool. */
export const pageSizes = (elements: number, pageElements: number): number[] =>
  Array.from({ length: Math.max(1, Math.ceil(elements / pageElements)) }, (_, page) =>
    Math.min(pageElements, elements - page * pageElements),
  );

export function pagesOf(
  tasks: readonly WgslTask[],
  { poolSizes }: KernelLayout,
  pageElements: number,
): Pages {
  const spans = tasks.flatMap((task) => task.spans);
  const touched = (pool: Pool): number[] =>
    [...pageSizes(poolSizes[pool], pageElements).keys()].filter((page) =>
      spans.some(
        (span) =>
          span.pool === pool &&
          span.low < (page + 1) * pageElements &&
          span.high > page * pageElements,
      ),
    );
  return Object.fromEntries(pools.map((pool) => [pool, touched(pool)])) as Record<Pool, number[]>;
}

export const pagedEntry = "main";

/** The module with an entry point for one task, in which the `split` pools are reached through functions. */
export function pagedSource(
  source: string,
  task: WgslTask,
  split: readonly Pool[],
  pages: Pages,
  pageElements: number,
): string {
  let lines = source.split("\n");
  for (const pool of split) {
    lines = lines.map((line) => {
      if (line === poolDeclaration(pool)) return accessors(pool, pages[pool], pageElements);
      return line.trimStart().startsWith("//") ? line : redirect(line, pool);
    });
  }
  return [...lines, entryText(pagedEntry, [task])].join("\n");
}

function accessors(pool: Pool, pages: readonly number[], pageElements: number): string {
  const choose = (use: (element: string) => string): string[] =>
    pages.map((page, position) => {
      const statement = use(`${pool}_page${page}[at - ${page * pageElements}]`);
      return position === pages.length - 1
        ? statement
        : `if (at < ${(page + 1) * pageElements}) { ${statement} }`;
    });
  // With no page, only the functions of other tasks call these.
  const loads = pages.length > 0 ? choose((element) => `return ${element};`) : ["return 0f;"];
  const stores = pool === "coefficients" ? [] : choose((element) => `${element} = value; return;`);
  return [
    ...pages.map((page, position) => poolDeclaration(pool, position, `${pool}_page${page}`)),
    `fn load_${pool}(at: i32) -> f32 { ${loads.join(" ")} }`,
    `fn store_${pool}(at: i32, value: f32) { ${stores.join(" ")} }`,
  ].join("\n");
}

/** The printer writes each store as one line, `pool[index] = value;` or with `+=`. */
function redirect(line: string, pool: Pool): string {
  const open = new RegExp(`\\b${pool}\\[`).exec(line);
  if (!open) return line;
  const first = open.index + open[0].length;
  let end = first;
  for (let depth = 1; depth > 0 && end < line.length; end++) {
    depth += line[end] === "[" ? 1 : line[end] === "]" ? -1 : 0;
  }
  const [before, index] = [line.slice(0, open.index), line.slice(first, end - 1)];
  const after = redirect(line.slice(end), pool);
  const load = `load_${pool}(${index})`;
  const store = /^ (\+?)= (.*);$/.exec(after);
  if (!store) return before + load + after;
  return `${before}store_${pool}(${index}, ${store[1] ? `${load} + (${store[2]})` : store[2]});`;
}
