/** ACLs and attributes, which `stat` does not show. They come from the system's tools, and are unknown without them. */

import { spawnSync } from "node:child_process";
import process from "node:process";
import { FS_APPEND_FL, FS_IMMUTABLE_FL } from "../../../kernel/abi/constants.ts";
import { unescaped } from "../../import/mounts.ts";
import type { PathSnapshot } from "./path-snapshot.ts";

const PATIENCE_MS = 5000;
const PATHS_PER_RUN = 200;

/** What a tool prints, whether or not it could read every file. */
function outputOf(tool: string, args: string[]): string {
  const env = { PATH: process.env.PATH, LC_ALL: "C" };
  return spawnSync(tool, args, { env, encoding: "utf8", timeout: PATIENCE_MS, killSignal: "SIGKILL" }).stdout ?? "";
}

/** The first word of a line of lsattr. */
const attributesIn = (letters: string): number =>
  (letters.includes("i") ? FS_IMMUTABLE_FL : 0) | (letters.includes("a") ? FS_APPEND_FL : 0);

/** The entries that getfacl prints for one file. Three of them only repeat the mode. */
function aclIn(lines: string[]): Pick<PathSnapshot, "acl" | "aclEntries"> {
  const entries = lines.map((line) => line.replace(/\s*#.*/, "")).filter(Boolean);
  return entries.length > 3 ? { acl: true, aclEntries: entries } : { acl: false };
}

/** Sights by the names that the tool was given. */
type Named = ReadonlyMap<string, PathSnapshot>;

/** Takes in the output of `lsattr -d`. */
export function addAttributes(files: Named, output: string): void {
  for (const [, letters, name] of output.matchAll(/^(\S+) (\.?\/.*)$/gm)) {
    const sight = files.get(name);
    if (sight) sight.attributes = attributesIn(letters);
  }
}

/** Takes in the output of `getfacl -pn`. */
export function addAcls(files: Named, output: string): void {
  for (const block of output.split("\n\n")) {
    const lines = block.split("\n");
    const sight = files.get(unescaped(lines[0].replace("# file: ", "")));
    if (sight) Object.assign(sight, aclIn(lines));
  }
}

/** Takes in the output of GNU's `ls -ldn`, which tells whether there is an ACL where getfacl is missing. */
export function addAclMarks(files: Named, output: string): void {
  for (const [, mark, name] of output.matchAll(/^\S{10}(.)[^/\n]* (\.?\/.*)$/gm)) {
    const sight = files.get(name);
    if (sight && mark !== "?") sight.acl ??= mark === "+";
  }
}

/** Fills in the sights, given by their paths on this machine. No FIFO or device is opened. */
export function addExtended(all: [path: string, sight: PathSnapshot][]): void {
  const plain = all.filter(([path, { type }]) => type && type !== "symlink" && !path.includes("\n"));
  for (let at = 0; at < plain.length; at += PATHS_PER_RUN) {
    const files = new Map(plain.slice(at, at + PATHS_PER_RUN));
    const ask = (tool: string, options: string[], about: (sight: PathSnapshot) => boolean): string => {
      const paths = [...files].filter(([, sight]) => about(sight)).map(([path]) => path);
      return paths.length === 0 ? "" : outputOf(tool, [...options, ...paths]);
    };
    addAcls(files, ask("getfacl", ["-pn"], () => true));
    // Other kinds of ls lack this option, and the mark.
    addAclMarks(files, ask("ls", ["-ldn", "--quoting-style=literal"], ({ acl }) => acl === undefined));
    addAttributes(files, ask("lsattr", ["-d"], ({ type }) => type === "file" || type === "directory"));
  }
}
