import { InputError } from "./input-error.ts";

const CAUSES: Record<string, string> = {
  EACCES: "permission denied",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file is too large for its file system or the size limit",
  EIO: "the disk reports an input/output error",
  EISDIR: "it is a folder",
  ELOOP: "too many symbolic links",
  ENAMETOOLONG: "the name is too long",
  ENOENT: "no such file or folder",
  ENOSPC: "no space left on the disk",
  ENOTDIR: "a part of the path is not a folder",
  EPERM: "not permitted",
  EROFS: "the file system is read-only",
};

export const codeOf = (error: unknown): string | undefined => (error as { code?: string } | undefined)?.code;

/** A failed file operation in the user's terms. A closed pipe is left for the caller to end on. */
export function fileError(verb: "read" | "write", path: string, error: unknown): unknown {
  const code = codeOf(error);
  if (code === undefined || code === "EPIPE") return error;
  return new InputError(`cannot ${verb}: ${CAUSES[code] ?? (error as Error).message}`, path);
}

export function onFile<Result>(verb: "read" | "write", path: string, operation: () => Result): Result {
  try {
    return operation();
  } catch (error) {
    throw fileError(verb, path, error);
  }
}

/** For what is only nice to have: `undefined` if the operation fails. */
export function attempt<Result>(operation: () => Result): Result | undefined {
  try {
    return operation();
  } catch {
    return undefined;
  }
}
