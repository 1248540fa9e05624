/** The fix for a module that is in use: each of its holders lets go. */

import { dependentsOf, moduleNamed } from "../../../../kernel/module/modules.ts";
import { referencesOn } from "../../../../kernel/module/refs.ts";
import { factsOf } from "../../../../kernel/state/evidence.ts";
import { sh } from "../../../text/shell-quote.ts";
import { listed } from "../../../text/words.ts";
import { moduleNameOf } from "../context.ts";
import type { Fault, Remedy } from "./remedies.ts";

/** If the count shows more users than the log does, the call is still refused afterwards, and there is no fix. */
export function releaseModule(fault: Fault): Remedy[] {
  const { state, reason, overlay } = fault;
  const module = moduleNamed(state, moduleNameOf(fault, reason) ?? "");
  const holders = module ? factsOf({ facts: referencesOn(state, module) }, "holder") : [];
  const users = module ? dependentsOf(state, module) : [];
  if (!module || holders.length === 0 || users.some(({ name, refcount }) => name === undefined || refcount)) return [];
  const closings = holders.flatMap((one) => one.by === "fd" ? `pid ${one.pid} close descriptor ${one.fd}` : []);
  return [{
    commands: [
      ...holders.flatMap((one) => one.by === "mount" ? sh`umount ${one.mount ?? "?"}` : []),
      ...users.map(({ name }) => sh`rmmod ${name!}`),
    ],
    advice: closings.length > 0 ? `Let ${listed(closings)}, or end.` : undefined,
    apply() {
      for (const { id } of users) overlay.set("module.uses", id, []);
      overlay.set("module.refcount", module.id, Math.max(0, (module.refcount ?? 0) - holders.length));
    },
  }];
}
