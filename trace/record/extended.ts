/** ACLs and attributes, which `stat` does not show. They come from the system's tools, and are unknown without them. */

import { spawnSync } from "node:child_process";
import process from "node:process";
import { FS_APPEND_FL, FS_IMMUTABLE_FL } from "../../kernel/constants.ts";
import { unescaped } from "../import/mounts.ts";
import type { Sight } from "./sights.ts";

const PATIENCE_MS = 5000;
const PATHS_PER_RUN = 200;

/** What a tool prints, whether or not it could read every file. */
function outputOf(tool: string, args: string[]): string {
  const env = { PATH: process.env.PATH, LC_ALL: "C" };
  return spawnSync(tool, args, { env, encoding: "utf8", timeout: PATIENCE_MS, killSignal: "SIGKILL" }).stdout ?? "";
}

/** The first word of a line of lsattr. */
export const attributesIn = (letters: string): number =>
  (letters.includes("i") ? FS_IMMUTABLE_FL : 0) | (letters.includes("a") ? FS_APPEND_FL : 0);

/** The entries that getfacl prints for one file. Three of them only repeat the mode. */
export function aclIn(lines: string[]): Pick<Sight, "acl" | "aclEntries"> {
  const entries = lines.map((line) => line.replace(/\s*#.*/, "")).filter(Boolean);
  return entries.length > 3 ? { acl: true, aclEntries: entries } : { acl: false };
}

function addAttributes(files: Map<string, Sight>): void {
  for (const [, letters, path] of outputOf("lsattr", ["-d", ...files.keys()]).matchAll(/^(\S+) (\/.*)$/gm)) {
    const sight = files.get(path);
    if (sight) sight.attributes = attributesIn(letters);
  }
}

function addAcls(files: Map<string, Sight>): void {
  for (const block of outputOf("getfacl", ["-pn", ...files.keys()]).split("\n\n")) {
    const lines = block.split("\n"), sight = files.get(unescaped(lines[0].replace("# file: ", "")));
    if (sight) Object.assign(sight, aclIn(lines));
  }
  // Without getfacl, GNU ls still tells whether there is one. Other kinds of ls lack this option.
  const rest = [...files].filter(([, { acl }]) => acl === undefined).map(([path]) => path);
  const listing = rest.length > 0 ? outputOf("ls", ["-ldn", "--quoting-style=literal", ...rest]) : "";
  for (const [, mark, path] of listing.matchAll(/^\S{10}(.)[^/\n]*(\/.*)$/gm)) {
    const sight = files.get(path);
    if (sight && mark !== "?") sight.acl = mark === "+";
  }
}

/** Fills in the sights, given by their paths on this machine. No FIFO or device is opened. */
export function addExtended(all: [path: string, sight: Sight][]): void {
  const plain = all.filter(([path, { type }]) => type && type !== "symlink" && !path.includes("\n"));
  for (let at = 0; at < plain.length; at += PATHS_PER_RUN) {
    const some = plain.slice(at, at + PATHS_PER_RUN);
    const openable = some.filter(([, { type }]) => type === "file" || type === "directory");
    addAcls(new Map(some));
    if (openable.length > 0) addAttributes(new Map(openable));
  }
}
