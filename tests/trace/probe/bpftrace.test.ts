import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { openSource } from "../../../trace/api/open.ts";
import { FIXTURES, refusal, runOn } from "./support.ts";

for (const file of readdirSync(FIXTURES).filter((name) => name.endsWith(".bt")).sort()) {
  Deno.test(`${file} does what it does in bpftrace`, async () => {
    const read = (extension: string) => {
      const path = FIXTURES + file.replace(/bt$/, extension);
      return existsSync(path) ? readFileSync(path, "utf8") : undefined;
    };
    const text = read("bt")!, parameters = read("args")?.trim().split(" ");
    if (read("out") === undefined) return assert.match(refusal(text).message, /no field filename|given hist/);
    const source = await openSource(`${FIXTURES}workload.strace.gz`, { uid: 0, gid: 0 }, { cache: false });
    assert.equal((await runOn(source, text, { parameters })).text, read("out"));
  });
}
