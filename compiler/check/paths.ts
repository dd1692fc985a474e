/** A leading slash, a drive or a network share. */
const root = /^(\/\/(?!\/)|\/|[A-Za-z]:\/)?/;

/** With forward slashes, and no `.` or `..` that can be removed. */
export function normalizePath(path: string): string {
  const slashed = path.replaceAll("\\", "/");
  const prefix = root.exec(slashed)?.[0] ?? "";
  const parts: string[] = [];
  for (const part of slashed.slice(prefix.length).split("/")) {
    if (part === "" || part === ".") continue;
    if (part !== "..") parts.push(part);
    else if (parts.length > 0 && parts.at(-1) !== "..") parts.pop();
    else if (!prefix) parts.push(part);
  }
  return prefix + parts.join("/");
}

/** Empty, or with a final slash. */
export function folderOf(path: string): string {
  const normal = normalizePath(path);
  return normal.slice(0, normal.lastIndexOf("/") + 1);
}

export function joinPath(folder: string, path: string): string {
  const isAbsolute = root.exec(normalizePath(path))?.[0];
  return normalizePath(isAbsolute ? path : folder + path);
}
