/** Splits a path as it was written. Unlike node:path, these keep a trailing slash as an empty last component. */

const SLASH = 47;

/** `lastIndexOf` costs several times as much, since it leaves compiled code. */
function lastSlashIn(path: string): number {
  let at = path.length - 1;
  while (at >= 0 && path.charCodeAt(at) !== SLASH) at--;
  return at;
}

export const baseName = (path: string): string => path.slice(lastSlashIn(path) + 1);

export function dirName(path: string): string {
  const slash = lastSlashIn(path);
  return slash < 0 ? "." : path.slice(0, slash) || "/";
}

/** `/` stays as it is. */
export const withoutTrailingSlash = (path: string): string =>
  path.endsWith("/") ? path.replace(/(?<=.)\/+$/, "") : path;

/** Whether a path is `dir` itself, or lies below it. Every path lies below the root, even a relative one. */
export const isWithin = (path: string, dir: string): boolean =>
  dir === "/" || (path.length === dir.length || path[dir.length] === "/") && path.startsWith(dir);
