/** Findings that are known and accepted: by kind and glob, or because an earlier run had them. */

import picomatch from "picomatch";
import { InputError } from "../../io/input-error.ts";
import { factLines } from "../../io/numbered-lines.ts";
import { parseJson } from "../../log/format.ts";
import { baseName } from "../../text/paths.ts";
import { listed } from "../../text/words.ts";
import { type Kind, KINDS } from "./kinds.ts";

/** What one report is about. `name` is a path or a module; for `relative` and `key`, see `Keys`. */
interface Reported {
  kind: Kind;
  name: string;
  relative: string;
  key: string;
}

export type Acceptance = (found: Reported) => boolean;

/** Reads `KIND` or `KIND:GLOB`. A glob without a slash is for the last part of the path. */
export function ignoring(rule: string): Acceptance {
  const [kind, ...rest] = rule.split(":"), glob = rest.join(":");
  if (!Object.hasOwn(KINDS, kind)) {
    throw new InputError(`--ignore ${rule}: the kinds of finding are ${listed(Object.keys(KINDS))}`);
  }
  if (rest.length === 0) return (found) => found.kind === kind;
  if (glob === "") throw new InputError(`--ignore ${rule}: a glob must follow the colon`);
  const matches = picomatch(glob, { dot: true });
  return ({ name, relative, ...found }) =>
    found.kind === kind && (glob.includes("/") ? [name, relative] : [baseName(name)]).some((path) => matches(path));
}

/** Reads a file of findings, as `check --json` prints them. */
export function baselineIn(file: string): Acceptance {
  const known = new Set<string>();
  for (const line of factLines(file)!) {
    const { kind, keys, path, module, others } = (parseJson(line.text) ?? {}) as Record<string, unknown>;
    const names = [keys ?? [path ?? module, others ?? []]].flat(2);
    if (typeof kind !== "string" || names.some((name) => typeof name !== "string")) {
      throw line.fault("expected one finding a line, as check --json prints them");
    }
    for (const name of names) known.add(`${kind} ${name}`);
  }
  return ({ kind, key, name }) => known.has(`${kind} ${key}`) || known.has(`${kind} ${name}`);
}
