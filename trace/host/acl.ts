/** ACLs and attributes, which `stat` does not show. They come from the system's tools, and are unknown without them. */

import { spawnSync } from "node:child_process";
import process from "node:process";
import { addAclMarks, addAcls, addAttributes } from "../formats/acl.ts";
import type { PathSnapshot } from "../log/snapshots.ts";

const TIMEOUT_MS = 5000;
const PATHS_PER_RUN = 200;

/** What a tool prints, whether or not it could read every file. */
function outputOf(tool: string, args: string[]): string {
  const env = { PATH: process.env.PATH, LC_ALL: "C" };
  return spawnSync(tool, args, { env, encoding: "utf8", timeout: TIMEOUT_MS, killSignal: "SIGKILL" }).stdout ?? "";
}

/** Fills in the snapshots, given by their paths on this machine. No FIFO or device is opened. */
export function addAclsAndAttributes(all: [path: string, snapshot: PathSnapshot][]): void {
  const plain = all.filter(([path, { type }]) => type && type !== "symlink" && !path.includes("\n"));
  for (let at = 0; at < plain.length; at += PATHS_PER_RUN) {
    const files = new Map(plain.slice(at, at + PATHS_PER_RUN));
    const ask = (tool: string, options: string[], about: (snapshot: PathSnapshot) => boolean): string => {
      const paths = [...files].filter(([, snapshot]) => about(snapshot)).map(([path]) => path);
      return paths.length === 0 ? "" : outputOf(tool, [...options, ...paths]);
    };
    addAcls(files, ask("getfacl", ["-pn"], () => true));
    // Other kinds of ls lack this option, and the mark.
    addAclMarks(files, ask("ls", ["-ldn", "--quoting-style=literal"], ({ acl }) => acl === undefined));
    addAttributes(files, ask("lsattr", ["-d"], ({ type }) => type === "file" || type === "directory"));
  }
}
