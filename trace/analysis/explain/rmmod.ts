/** A plain `rmmod` reads in /sys that a module is in use, and gives up without asking the kernel. */

import type { CallEvent, Fact } from "../../../kernel/state/event.ts";
import { moduleNamed, referencesOn } from "../../../kernel/run/holders.ts";
import { quote, unquote } from "../../formats/strace/values.ts";
import { attemptOf } from "../common/attempts.ts";
import { causeAt } from "../common/deeds.ts";
import { holesIn } from "./caveats.ts";
import type { Answer } from "./explanation.ts";
import { fixFor } from "./fix/fix.ts";
import { holdersIn, ruleTextOf } from "./headline.ts";
import { assumedLinks } from "./fix/release-module.ts";
import { type CallContext, counted } from "./context.ts";
import { aftermathOf, quotable, sequelOf } from "./aftermath.ts";
import { sh } from "../../text/shell-quote.ts";
import { hasFailed } from "../rank/score.ts";

const MODULE_USE = /^\/sys\/module\/([^/]+)\/(refcnt|holders)$/;

/** The number of users that a read of `refcnt`, or a listing of `holders`, shows. */
function usersIn({ call, args }: CallEvent): number | undefined {
  if (call === "read") return parseInt(unquote(args[1] ?? "")?.text ?? "") || undefined;
  const entries = call.startsWith("getdents") ? Number(/(\d+) entries/.exec(args[1] ?? "")?.[1]) : 0;
  return entries > 2 ? entries - 2 : undefined;
}

function whoElse(name: string, byModules: boolean, facts: Fact[]): Pick<Answer, "candidates" | "next"> {
  const device = /^\/dev\/[^,]*/.exec(facts.find(({ of }) => of.startsWith("pid "))?.value ?? "")?.[0];
  const next = byModules
    ? sh`ls ${`/sys/module/${name}/holders`}`
    : device
    ? sh`fuser -v ${device}`
    : sh`lsof -n | grep -F -- ${name}; findmnt -t ${name}`;
  const text = byModules ? "Another module uses it." : "A process has its device open, or a mount uses it.";
  return { candidates: [{ id: byModules ? "module.dependents" : "module.referenced", text, next }], next: [next] };
}

/** Undefined unless the call is such a look, and the process gave up on it. */
export function explainDeclined(scene: CallContext): Answer | undefined {
  const { trace, state, event, operands, edits } = scene;
  const [, name, file] = MODULE_USE.exec(attemptOf(event).paths[0] ?? operands[0]?.path ?? "") ?? [];
  if (!name) return undefined;
  const sequel = sequelOf(scene);
  const users = [event, ...sequel.calls.slice(0, 3)].map(usersIn).find(Boolean);
  const tried = sequel.calls.some(({ call }) => call === "delete_module");
  if (!users || tried || !(sequel.exit ? hasFailed(sequel.exit) : sequel.said)) return undefined;

  const module = moduleNamed(state, name);
  const byModules = file === "holders";
  const facts: Fact[] = module ? referencesOn(state, module) : [];
  const doubts = [...holesIn(trace), ...assumedLinks(facts)];
  const shown = new Set(facts.map(({ of, at }) => at ?? of)).size;
  const unseen = shown >= users
    ? ""
    : shown
    ? `; the log does not show the other ${counted(users - shown, "user")}`
    : "";
  const holders = holdersIn(state, facts) || `it has ${counted(users, "user")}, whom the log does not show`;
  const proven = shown >= users && doubts.length === 0;
  const check = byModules ? "module.dependents" : "module.referenced";
  if (module && !byModules) edits.set("module.refcount", module.id, users);
  const removal = { ...event, call: "delete_module", args: [quote(name), "O_NONBLOCK"] };
  return {
    outcome: "declined",
    headline:
      `The module ${name} is in use: ${holders}${unseen}. The program saw that here, and never called delete_module.`,
    certainty: proven ? "proven" : shown ? "likely" : "open",
    rule: byModules ? "delete_module.EWOULDBLOCK.deps" : "delete_module.EWOULDBLOCK.refs",
    ruleText: byModules ? ruleTextOf(check) : undefined,
    facts,
    chain: [...new Set(facts.flatMap(({ at }) => at ?? []))].map((at) => causeAt(trace, at)),
    doubts,
    aftermath: aftermathOf(sequel),
    said: quotable(sequel.said),
    ...(proven ? { fix: fixFor({ ...scene, name: removal.call }, removal) } : whoElse(name, byModules, facts)),
  };
}
