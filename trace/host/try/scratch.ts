/** The private folder that holds the contents of the files that a program changes. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onFile } from "../../io/file-errors.ts";

export interface Scratch {
  path: string;
  remove(): Promise<void>;
}

/** A shell in a session of its own removes the folder when its input ends, so even if this process is killed. */
export function makeScratch(): Scratch {
  const path = onFile("write", tmpdir(), () => realpathSync(mkdtempSync(join(tmpdir(), "sysreel-try-"))));
  const script = 'read _; command -p rm -rf -- "$1" || { command -p sleep 1; command -p rm -rf -- "$1"; }';
  const cleaner = spawn("/bin/sh", ["-c", script, "sh", path], {
    cwd: "/",
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  const ended = once(cleaner, "exit");
  return {
    path,
    async remove() {
      cleaner.stdin.end();
      await ended;
    },
  };
}
