/** `deno test -A --config ui/fresh/deno.json ui/fresh/` */

import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { TraceRegistry } from "../server/trace-registry.ts";
import { startDashboard } from "../server/server.ts";
import { freshHost } from "./main.ts";

// The Builder leaves esbuild's process running.
Deno.test("Fresh hosts the dashboard", { sanitizeOps: false, sanitizeResources: false }, async (t) => {
  const { home, close } = await startDashboard(freshHost, new TraceRegistry());
  try {
    await t.step("each page boots its island from a script that the policy names by nonce", async () => {
      for (const [path, island] of [["", "Home"], ["trace", "TraceView"], ["playground", "Playground"]]) {
        const response = await fetch(home + path);
        const html = await response.text();
        const nonce = /<script type="module" nonce="([^"]+)"/.exec(html)?.[1];
        const policy = response.headers.get("Content-Security-Policy")!;
        assertStringIncludes(html, `boot({${island}}`);
        assertStringIncludes(policy, `script-src 'self' 'nonce-${nonce}'`);
        assert(!policy.includes("unsafe-inline"));
      }
    });

    await t.step("the shared routes answer", async () => {
      const response = await fetch(`${home}api/rows?id=example/module-wait.scenario&call=finit_module`);
      assertEquals((await response.json()).rows[0].call, "finit_module");
      assertMatch(await (await fetch(`${home}assets/style.css`)).text(), /\.timeline/);
    });

    await t.step("nothing is served without the token", async () => {
      const response = await fetch(new URL("/", home));
      await response.body?.cancel();
      assertEquals(response.status, 403);
    });
  } finally {
    await close();
  }
});
