/** The checks of loading and removing a module. */

import { factsOf, type Reason } from "../../../../kernel/mod.ts";
import { listed } from "../../../text/words.ts";
import { moduleNameOf, reasonsIn } from "../context.ts";
import { releaseModule } from "../fix/remedies.ts";
import { holdersText, removalOf } from "../holders.ts";
import { basic, type Entries, type RefusedCall } from "./entry.ts";

const MODULE = basic(() => "lsmod");

const theModule = (refused: RefusedCall): string =>
  `The module ${moduleNameOf(refused, refused.reason) ?? "of that name"}`;

/** Modules that may use this one's symbols, which a recording does not show. */
const suspectedUsers = (reason: Reason): (string | undefined)[] =>
  factsOf(reason, "holder").flatMap((holder) => holder.by === "module" && holder.suspected ? [holder.module] : []);

export const MODULE_CHECKS: Entries<"module"> = {
  "module.disabled": basic(() => "sysctl kernel.modules_disabled"),
  "module.name": MODULE,
  "module.parameter": MODULE,
  "module.missing": {
    ...MODULE,
    headline: (refused) => `${theModule(refused)} is not loaded.`,
    causes: (context, reason) => removalOf(context, moduleNameOf(context, reason)),
  },
  "module.dependents": {
    ...MODULE,
    headline(refused) {
      const suspects = listed(suspectedUsers(refused.reason).filter((name) => name !== undefined), "or");
      const unknown = `another module needs it${suspects && `, perhaps ${suspects}`}`;
      return `${theModule(refused)} is in use: ${holdersText(refused.state, refused.reason.facts) || unknown}.`;
    },
    fixes: releaseModule,
  },
  "module.notLive": {
    ...MODULE,
    headline(refused) {
      const going = factsOf(refused.reason, "moduleState")[0]?.state === "going";
      return `${theModule(refused)} is ${going ? "already being removed" : "still initialising"}.`;
    },
  },
  "module.noExit": {
    ...MODULE,
    headline: (refused) => `${theModule(refused)} has no exit function, so it can only be removed by force.`,
  },
  "module.referenced": {
    ...MODULE,
    headline(refused) {
      const holders = holdersText(refused.state, refused.reason.facts);
      return `${theModule(refused)} is in use: ${holders || "the log does not show by whom"}.`;
    },
    fixes: releaseModule,
    isImplausible: ({ event, reason }) => reasonsIn(event.why ?? reason).some((one) => suspectedUsers(one).length > 0),
  },
  "module.loaded": { ...MODULE, headline: (refused) => `${theModule(refused)} is already loaded.` },
  "module.format": MODULE,
  "module.symbols": MODULE,
  "module.init": MODULE,
};
