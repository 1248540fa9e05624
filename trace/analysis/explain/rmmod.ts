/** A plain `rmmod` reads in /sys that a module is in use, or is not there, and gives up without asking the kernel. */

import { type CallEvent, type Fact, factsOf, moduleNamed } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { quote } from "../../calls/values.ts";
import { sh } from "../../text/shell-quote.ts";
import { counted } from "../../text/words.ts";
import { attemptOf } from "../common/attempts.ts";
import { MODULE_USE } from "../common/habits.ts";
import { moduleHolders } from "../common/modules.ts";
import { hasFailed } from "../common/task.ts";
import { type Aftermath, aftermathFields, aftermathOf } from "./aftermath.ts";
import { lossDoubts } from "./caveats.ts";
import { ruleTextOf } from "./checks/entry.ts";
import type { CallContext } from "./context.ts";
import type { Answer } from "./explanation.ts";
import { fixFor } from "./fix/fix.ts";
import { assumedDrivers, causesOf, holdersText, removalOf, suspectedDevices } from "./holders.ts";

/** The number of users that a read of `refcnt`, or a listing of `holders`, shows. */
function usersIn(event: CallEvent): number | undefined {
  const call = callOf(event);
  if (call.is("read")) return parseInt(call.data?.text ?? "") || undefined;
  // Two of the entries are . and ..
  const users = call.is("getdents") ? (call.arg("dirent").entryCount ?? 0) - 2 : 0;
  return users > 0 ? users : undefined;
}

function unseenUsers(name: string, byModules: boolean, facts: Fact[]): Pick<Answer, "candidates" | "next"> {
  const device = factsOf({ facts }, "holder").find((holder) => holder.by === "fd")?.path;
  const next = byModules
    ? sh`ls ${`/sys/module/${name}/holders`}`
    : device?.startsWith("/dev/")
    ? sh`fuser -v ${device}`
    : sh`lsof -n | grep -F -- ${name}; findmnt -t ${name}`;
  const text = byModules ? "Another module uses it." : "A process has its device open, or a mount uses it.";
  return { candidates: [{ id: byModules ? "module.dependents" : "module.referenced", text, next }], next: [next] };
}

const NEVER_CALLED = "The program saw that here, and never called delete_module.";

function inUse(context: CallContext, name: string, byModules: boolean, aftermath: Aftermath): Answer | undefined {
  const { trace, state, event, overlay } = context;
  const users = [event, ...aftermath.calls.slice(0, 3)].map(usersIn).find(Boolean);
  if (!users) return undefined;
  const module = moduleNamed(state, name), facts = moduleHolders(state, name);
  const doubts = [...lossDoubts(trace), ...assumedDrivers(facts)];
  const shown = new Set(facts.map((holder) => holder.at ?? holder)).size;
  const unseen = shown && shown < users ? `; the log does not show the other ${counted(users - shown, "user")}` : "";
  const suspected = shown < users && !byModules ? suspectedDevices(context, name) : undefined;
  const holders = holdersText(state, facts) ||
    (suspected ? suspected.clause : `it has ${counted(users, "user")}, whom the log does not show`);
  const proven = shown >= users && doubts.length === 0;
  if (module && !byModules) overlay.set("module.refcount", module.id, users);
  const removal = { ...event, call: "delete_module", args: [quote(name), "O_NONBLOCK"] };
  return {
    outcome: "declined",
    headline: `The module ${name} is in use: ${holders}${unseen}. ${NEVER_CALLED}`,
    certainty: proven ? "proven" : shown ? "likely" : "open",
    rule: byModules ? "delete_module.EWOULDBLOCK.deps" : "delete_module.EWOULDBLOCK.refs",
    ruleText: byModules ? ruleTextOf("module.dependents") : undefined,
    facts,
    doubts,
    ...(proven
      ? { fix: fixFor({ ...context, event: removal, call: callOf(removal) }) }
      : unseenUsers(name, byModules, facts)),
    ...suspected?.answer,
    chain: [...causesOf(trace, facts), ...suspected?.answer.chain ?? []],
  };
}

/** A module that is built in has a directory in /sys/module, and no state. */
function notLoaded(context: CallContext, name: string, { calls: [next] }: Aftermath): Answer {
  const isBuiltIn = next?.ret === 0 && attemptOf(next).name === name, chain = removalOf(context, name);
  const what = isBuiltIn ? "is built into the kernel" : chain.length > 0 ? "has already been removed" : "is not loaded";
  return { outcome: "failed", headline: `The module ${name} ${what}. ${NEVER_CALLED}`, chain };
}

/** Undefined unless the call reads one of those files, and the process then gave up. */
export function explainRmmod(context: CallContext): Answer | undefined {
  const { event, operands } = context;
  const [, name, file] = MODULE_USE.exec(attemptOf(event).paths[0] ?? operands[0]?.path ?? "") ?? [];
  if (!name || event.errno !== (file === "initstate" ? "ENOENT" : undefined)) return undefined;
  const aftermath = aftermathOf(context);
  const tried = aftermath.calls.some((call) => callOf(call).is("module"));
  if (tried || !(aftermath.exit ? hasFailed(aftermath.exit) : aftermath.said)) return undefined;
  const answer = event.errno
    ? notLoaded(context, name, aftermath)
    : inUse(context, name, file === "holders", aftermath);
  return answer && { ...answer, ...aftermathFields(aftermath) };
}
