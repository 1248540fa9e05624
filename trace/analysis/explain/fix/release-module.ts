/** A module that is in use: who holds it, and how each of them lets go. */

import type { Fact } from "../../../../kernel/state/event.ts";
import { ASSUMED_DRIVER, moduleNamed, referencesOn } from "../../../../kernel/run/holders.ts";
import { moduleIn } from "../headline.ts";
import type { Fault, Remedy } from "./remedies.ts";
import { listed } from "../context.ts";
import { unquote } from "../../../formats/strace/values.ts";
import { sh } from "../../../text/shell-quote.ts";

const namesAfter = (prefix: string, holders: Fact[]): string[] =>
  holders.filter(({ of }) => of.startsWith(prefix)).map(({ of }) => of.slice(prefix.length));

/** Every known holder lets go. If the count shows more, the call is still refused, and there is no fix. */
export function releaseOf({ state, reason, event, edits }: Fault): Remedy[] {
  const module = moduleNamed(state, unquote(event.args[0] ?? "")?.text ?? moduleIn(reason) ?? "");
  const holders = module ? referencesOn(state, module) : [];
  if (!module || holders.length === 0) return [];
  const users = namesAfter("module ", holders);
  const closings = namesAfter("pid ", holders).map((holder) => `pid ${holder.replace(" fd ", " close descriptor ")}`);
  const idle = users.every((name) => !moduleNamed(state, name)?.refcount);
  function apply(): void {
    for (const name of users) edits.set("module.uses", moduleNamed(state, name)!.id, []);
    edits.set("module.refcount", module!.id, Math.max(0, (module!.refcount ?? 0) - holders.length));
  }
  if (!idle || users.includes("?")) return [];
  return [{
    commands: [
      ...namesAfter("mount ", holders).map((point) => sh`umount ${point}`),
      ...users.map((name) => sh`rmmod ${name}`),
    ],
    advice: closings.length > 0 ? `Let ${listed(closings)}, or end.` : undefined,
    apply,
  }];
}

/** No call says which module drives a device. In a recording, only their names tie the two. */
export function assumedLinks(facts: Fact[]): string[] {
  const devices = facts.flatMap(({ value }) =>
    value?.endsWith(ASSUMED_DRIVER) ? value.replace(ASSUMED_DRIVER, "") : []
  );
  return [...new Set(devices)].map((device) =>
    `That ${device} belongs to this module is assumed, from its name alone.`
  );
}
