/** Splits a path as it was written. Unlike node:path, these keep a trailing slash as an empty last component. */

export const baseName = (path: string): string => path.slice(path.lastIndexOf("/") + 1);

export const dirName = (path: string): string => path.includes("/") ? path.slice(0, path.lastIndexOf("/")) || "/" : ".";

/** `/` stays as it is. */
export const withoutTrailingSlash = (path: string): string =>
  path.endsWith("/") ? path.replace(/(?<=.)\/+$/, "") : path;
