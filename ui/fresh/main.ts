/** The Fresh host: the same routes and islands as the default one, rendered and bundled by Fresh. */

import { App, type Context, csp, staticFiles } from "fresh";
import { Builder } from "fresh/dev";
import { POLICY } from "../server/guard.ts";
import { respond } from "../routes/api.ts";
import type { Host } from "../server/server.ts";
import type { State } from "./utils.ts";

/** Fresh starts its islands from an inline script. Its middleware turns this allowance into a nonce. */
const PAGE_POLICY = POLICY.map((rule) => rule.startsWith("script-src") ? `${rule} 'unsafe-inline'` : rule);

/** Fresh's bundler looks for its configuration from the working directory, which is the caller's. */
async function inOwnFolder<Result>(build: () => Promise<Result>): Promise<Result> {
  const callers = Deno.cwd();
  Deno.chdir(import.meta.dirname!);
  try {
    return await build();
  } finally {
    Deno.chdir(callers);
  }
}

export const freshHost: Host = async (registry, basePath) => {
  const shared = ({ req, url }: Context<State>) => respond(req, url.pathname.slice(basePath.length), registry);
  const withNonce = csp<State>({ csp: PAGE_POLICY, useNonce: true });
  const app = new App<State>({ basePath })
    .all("/api/*", shared)
    .get("/assets/*", shared)
    .use(staticFiles())
    .use(withNonce)
    .use((ctx) => {
      ctx.state.registry = registry;
      return ctx.next();
    })
    .fsRoutes();
  // Builder.listen would put routes of its own in front of the guard.
  const attachBuild = await inOwnFolder(() => new Builder({ root: import.meta.dirname }).build({ snapshot: "memory" }));
  attachBuild(app);
  return app.handler();
};
