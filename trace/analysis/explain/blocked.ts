/** Explains a call that sleeps, or that never returned: what it waits for. */

import { type CallEvent, effectOf, type EnterEvent, referencesOn, whoCouldEnd } from "../../../kernel/mod.ts";
import { sleepOf } from "../../calls/sleeps.ts";
import type { Trace } from "../../index/trace.ts";
import { sh } from "../../text/shell-quote.ts";
import { listed } from "../../text/words.ts";
import { causeAt, positionOf } from "../common/event-ref.ts";
import { WAITS_FOR } from "../common/wait-words.ts";
import { needsOf, needText } from "../waiting/mod.ts";
import { type CallContext, callContextOf, isNamed } from "./context.ts";
import type { Answer } from "./explanation.ts";
import { causesOf, holdersText, moduleUsers } from "./holders.ts";
import { changesOf } from "./success.ts";

const MAX_PARTIES = 4;

/** A task is in one call at a time, so only its next one can complete the call that began with this event. */
function returnOf(trace: Trace, { pid, seq }: CallEvent | EnterEvent): CallEvent | undefined {
  const next = Iterator.from(trace.touching({ pid }, seq + 1)).filter((later) => later.kind === "call")
    .find((later) => later.pid === pid);
  return next?.entered === seq ? next : undefined;
}

/** For a recorded call that never returned. */
export function explainWait(context: CallContext): Answer {
  const { trace, state, task, call, operands: [file] } = context;
  const path = file && isNamed(file.path) ? file.path : undefined;
  const waitsFor = (what: string, next: string, more: Partial<Answer> = {}): Answer => {
    const headline = `The call never returned: it waits for ${what}.`;
    const candidates = [{ id: "wait", text: headline, path, next }];
    return { outcome: "blocked", headline, certainty: "likely", path, candidates, next: [next], ...more };
  };
  if (call.lock?.waits) {
    const owners = task ? whoCouldEnd(state, task, sleepOf(state, task, call)).flatMap(({ parties }) => parties) : [];
    const chain = [...new Set(owners.map(({ since }) => since))].map((seq) => causeAt(trace, seq));
    return waitsFor(`another process's lock on ${path ?? "the file"}`, "lslocks", { chain });
  }
  if (call.is("connect")) {
    return waitsFor("an answer that does not come, as when a firewall drops the packets", "ss -tnp");
  }
  if (call.is("open") && path) {
    const fifo = file.resolved?.inode.type === "fifo";
    return waitsFor(
      fifo ? `the other end of the FIFO ${path}` : "a FIFO's other end, a device or a file server",
      sh`ls -l ${path}`,
    );
  }
  const users = call.name === "delete_module" && call.module && moduleUsers(context, call.module);
  if (users) return waitsFor(`${WAITS_FOR.references}, and ${users.clause}`, "lsmod", users.answer);
  if (call.is("module")) return waitsFor("the module's init or exit function", "dmesg | tail");
  const [need] = task ? needsOf(state, task, sleepOf(state, task, call)) : [];
  if (!need) return { outcome: "other", headline: "The call did not return." };
  const pids = [...new Set(need.parties.map(({ pid }) => `pid ${pid}`))].slice(0, MAX_PARTIES);
  const parties = listed([...pids, ...need.outside || pids.length === 0 ? ["a party outside the log"] : []], "or");
  return waitsFor(`${needText(state, need)}, and ${parties} could end that`, sh`sysreel why ${trace.name}`);
}

/** For the first half of a call that strace printed in two. */
export function explainEntry(trace: Trace, event: EnterEvent): Answer {
  const { name, ...begun } = event;
  const end = returnOf(trace, event);
  if (end && end.ret !== null) {
    const where = positionOf({ seq: end.seq, line: end.endLine });
    return {
      outcome: "other",
      headline: `The call begins here, and returns at ${where}.`,
      next: [sh`sysreel why ${trace.name} ${end.seq}`],
    };
  }
  return explainWait(callContextOf(trace, { ...begun, kind: "call", call: name, ret: null }));
}

/** For an emulated call that put its task to sleep. */
export function explainBlocked(context: CallContext): Answer {
  const { trace, event, state } = context, sleep = effectOf(event, "task.blocked")?.to, changes = changesOf(context);
  const module = state.modules.get(sleep?.module ?? NaN);
  const facts = module && sleep?.on === "references" ? referencesOn(state, module) : [];
  const woken = returnOf(trace, event);
  const headline = [
    `The call sleeps${sleep ? ` in state ${sleep.state}, waiting for ${WAITS_FOR[sleep.on]}` : ""}`,
    facts.length > 0 ? `: ${holdersText(state, facts)}.` : ".",
    sleep?.state === "D" ? " No signal reaches it there." : "",
    woken ? ` It returns at event ${woken.seq}.` : " It never returns in this trace.",
  ].join("");
  return { outcome: "blocked", headline, facts, chain: causesOf(trace, facts), changes };
}
