/** What a run reached: the checks that refused, and each call's outcomes. */

import { CHECKS } from "../../kernel/decide/checks.ts";

const count = (counts, key) => counts.set(key, (counts.get(key) ?? 0) + 1);
const printCounts = (counts) => [...counts].sort(([, a], [, b]) => b - a).map((pair) => pair.join(" ")).join(", ");

export class Coverage {
  calls = 0;
  checks = new Map();
  errnos = new Map();
  byCall = new Map();

  add({ name }, { errno, why }) {
    this.calls++;
    if (why) count(this.checks, why.check);
    if (errno) count(this.errnos, errno);
    if (!this.byCall.has(name)) this.byCall.set(name, new Map());
    count(this.byCall.get(name), errno ?? "success");
  }

  print() {
    const missed = Object.keys(CHECKS).filter((check) => !this.checks.has(check));
    return [
      ...[...this.byCall.keys()].sort().map((name) => `${name.padEnd(12)}${printCounts(this.byCall.get(name))}`),
      `\n${this.errnos.size} errnos: ${printCounts(this.errnos)}`,
      `\n${this.checks.size} checks reached: ${printCounts(this.checks)}`,
      `\n${missed.length} checks not reached: ${missed.join(", ")}`,
    ].join("\n");
  }
}
