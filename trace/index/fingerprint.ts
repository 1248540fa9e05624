/** Names a cache entry by all that its contents depend on. */

import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { attempt } from "../io/file-errors.ts";
import { readAt } from "../io/bytes.ts";

const SAMPLE_BYTES = 64 * 1024;
/** The runtime may have read the code this long before the program's clock starts. */
const STARTUP_MS = 1000;

export interface Fingerprint {
  /** A digest of the paths and options. A new entry replaces older ones for the same request. */
  request: string;
  /** A digest of the files' identities and of sysreel's own code. */
  version: string;
  /** The size of the trace. */
  bytes: number;
}

export const digest = (data: string | Uint8Array): string =>
  createHash("sha256").update(data).digest("hex").slice(0, 24);

/**
 * `undefined` if a change could go unnoticed: one of the files is a pipe, or is missing, or sysreel's code was edited
 * while this process was loading it. The first of `files` is the trace.
 */
export function fingerprintOf(files: readonly string[], request: unknown): Fingerprint | undefined {
  if (files.includes("-")) return undefined;
  return attempt(() => {
    const identities = files.map((path) => filesIn(path).map(identify)), code = codeVersion();
    if (code === undefined) return undefined;
    return {
      request: digest(JSON.stringify([files.map((path) => fs.realpathSync(path)), request])),
      version: digest(JSON.stringify([identities, basename(files[0]), code])),
      bytes: identities[0].reduce((sum, { size }) => sum + size, 0),
    };
  });
}

function filesIn(path: string): string[] {
  if (!fs.statSync(path).isDirectory()) return [path];
  return fs.readdirSync(path).sort().map((name) => join(path, name)).filter((file) => !fs.statSync(file).isDirectory());
}

export const sizeOfTrace = (path: string): number =>
  filesIn(path).reduce((sum, file) => sum + fs.statSync(file).size, 0);

/** The samples catch what times miss: a coarse clock, and files in /proc. */
function identify(path: string): { size: number; identities: unknown[] } {
  const stats = fs.statSync(path), { size } = stats;
  if (!stats.isFile()) throw new Error("not a regular file");
  const fd = fs.openSync(path, "r");
  try {
    const samples = [0, Math.max(0, size - SAMPLE_BYTES)].map((offset) => digest(readAt(fd, offset, SAMPLE_BYTES)));
    return { size, identities: [stats.dev, stats.ino, stats.mtimeMs, stats.ctimeMs, ...samples] };
  } finally {
    fs.closeSync(fd);
  }
}

let code: { version: string | undefined } | undefined;

function codeVersion(): string | undefined {
  if (!code) {
    const files = codeFiles().map((path) => fs.statSync(path));
    const settled = files.every(({ ctimeMs }) => ctimeMs < performance.timeOrigin - STARTUP_MS);
    code = { version: settled ? files.map(({ ino, size, ctimeMs }) => `${ino} ${size} ${ctimeMs}`).join() : undefined };
  }
  return code.version;
}

/** In a checkout, the sources of the model and the analyses; in a package, the bundle. */
function codeFiles(): string[] {
  const self = fileURLToPath(import.meta.url);
  if (!self.endsWith(".ts")) return [self];
  return ["kernel", "trace"].flatMap((name) => {
    const folder = join(dirname(self), "../..", name);
    const paths = fs.readdirSync(folder, { recursive: true }) as string[];
    return paths.filter((path) => path.endsWith(".ts")).sort().map((path) => join(folder, path));
  });
}
