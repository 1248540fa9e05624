/** Prints the rate of one baseline. It is plain JavaScript so that Node and Deno can both run it. */

import * as realFs from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";
import { mixRate } from "./mix.js";

const require = createRequire(`${process.cwd()}/`);

function callsOn(fs, root, rounds) {
  return mixRate(root, rounds, {
    mkdir: (path) => fs.mkdirSync(path, 0o755),
    create: (path) => fs.openSync(path, "w", 0o644),
    close: (fd) => fs.closeSync(fd),
    chmod: (path, mode) => fs.chmodSync(path, mode),
    symlink: (target, path) => fs.symlinkSync(target, path),
    stat: (path) => fs.statSync(path),
    rename: (from, to) => fs.renameSync(from, to),
    unlink: (path) => fs.unlinkSync(path),
  });
}

const PEERS = {
  memfs: (rounds) => callsOn(require("memfs").fs, "", Number(rounds)),

  tmpfs(rounds) {
    const root = realFs.mkdtempSync("/dev/shm/sysreel-bench-");
    try {
      return callsOn(realFs, root, Number(rounds));
    } finally {
      realFs.rmSync(root, { recursive: true });
    }
  },

  /** Only the parsing is timed, and only of the lines that it can parse. */
  b3(path) {
    const parser = require("b3-strace-parser/lib/parser.js");
    parser.initialize();
    let parsed = 0, milliseconds = 0;
    for (const line of realFs.readFileSync(path, "utf8").split("\n")) {
      const start = performance.now();
      try {
        parser.parseLine(line);
      } catch {
        continue;
      }
      milliseconds += performance.now() - start;
      parsed++;
    }
    return parsed / milliseconds * 1000;
  },
};

const [name, argument] = process.argv.slice(2);
console.log(String(PEERS[name](argument)));
