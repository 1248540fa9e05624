/** The examples that ship with sysreel. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export interface Example {
  name: string;
  path: string;
  about: string;
  /** Scenarios only. */
  text?: string;
}

/** In the package this file is bundled into `dist/`, one level nearer the top. */
const FOLDER = fileURLToPath(new URL(`${import.meta.url.endsWith(".ts") ? "../.." : ".."}/examples/`, import.meta.url));

const FIRST = ["deploy.strace.gz", "module-wait.scenario"];

/** A scenario describes itself in its first comment, which a recording cannot. */
const RECORDINGS: Readonly<Record<string, string>> = {
  "deploy.strace.gz": "A real deploy script ends in “Permission denied”. What made it so?",
};

function describe(name: string): Example[] {
  const path = join(FOLDER, name);
  if (/\.strace(\.gz)?$/.test(name)) return [{ name, path, about: RECORDINGS[name] ?? "A real recording." }];
  if (!name.endsWith(".scenario")) return [];
  const text = readFileSync(path, "utf8");
  return [{ name, path, about: /^# *(.*)/m.exec(text)?.[1] ?? "", text }];
}

const rankOf = ({ name }: Example): number => FIRST.includes(name) ? FIRST.indexOf(name) : FIRST.length;

export function examples(): Example[] {
  return readdirSync(FOLDER).sort().flatMap(describe).sort((a, b) => rankOf(a) - rankOf(b));
}
