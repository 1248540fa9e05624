import assert from "node:assert/strict";
import { fixture } from "../../../support.ts";
import { ranking } from "../explain/support.ts";

async function answersTo(name) {
  const all = await ranking(fixture("incidents", `${name}.strace.gz`));
  return all.map(({ errno, path, chain }) => [errno, path, chain[0]?.command]);
}

Deno.test("lighttpd's 403 is an answer, though it logs nothing, and its 404 is none", async () => {
  assert.deepEqual(await answersTo("web-server"), [["EACCES", "/srv/web-server/www/a.html", "chmod 600 www/a.html"]]);
});

Deno.test("rsync's receiver is refused, and its parent complains", async () => {
  assert.deepEqual((await answersTo("worker"))[0], ["EACCES", "/srv/worker/dst", "mkdir src dst"]);
});

for (const name of ["server-not-up-yet", "verbose-tools"]) {
  Deno.test(`a noisy run that ends well has no answer: ${name}`, async () =>
    assert.deepEqual(await answersTo(name), []));
}
