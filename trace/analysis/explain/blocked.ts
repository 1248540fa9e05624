/** Explains a recorded call that never returned: what it waits for. */

import { type EnterEvent, whoCouldEnd } from "../../../kernel/mod.ts";
import { sleepOf } from "../../calls/sleeps.ts";
import type { Trace } from "../../index/trace.ts";
import { sh } from "../../text/shell-quote.ts";
import { listed } from "../../text/words.ts";
import { causeAt, positionOf } from "../common/event-ref.ts";
import { moduleHolders } from "../common/modules.ts";
import { needsOf, needText } from "../waiting/mod.ts";
import { type CallContext, callContextOf, isNamed } from "./context.ts";
import type { Answer } from "./explanation.ts";
import { assumedDrivers, holdersText, suspectedDevices } from "./holders.ts";

const MAX_PARTIES = 4;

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
  const module = call.name === "delete_module" ? call.module : undefined;
  const facts = module ? moduleHolders(state, module) : [];
  const holders = holdersText(state, facts);
  if (holders) {
    return waitsFor(`the module's last user to let go, and ${holders}`, "lsmod", {
      facts,
      doubts: assumedDrivers(facts),
    });
  }
  const suspected = module && suspectedDevices(context, module);
  if (suspected) {
    return waitsFor(`the module's last user to let go, and ${suspected.clause}`, "lsmod", suspected.answer);
  }
  if (call.is("module")) return waitsFor("the module's init or exit function", "dmesg | tail");
  const [need] = task ? needsOf(state, task, sleepOf(state, task, call)) : [];
  if (!need) return { outcome: "other", headline: "The call did not return." };
  const pids = [...new Set(need.parties.map(({ pid }) => `pid ${pid}`))].slice(0, MAX_PARTIES);
  const parties = listed([...pids, ...need.outside || pids.length === 0 ? ["a party outside the log"] : []], "or");
  return waitsFor(`${needText(state, need)}, and ${parties} could end that`, sh`sysreel why ${trace.name}`);
}

export function explainEntry(trace: Trace, event: EnterEvent): Answer {
  const { name, ...begun } = event;
  const end = Iterator.from(trace.touching({ pid: event.pid }, event.seq + 1))
    .find((later) => later.kind === "call" && later.pid === event.pid);
  if (end?.kind === "call" && end.entered === event.seq && end.ret !== null) {
    const where = positionOf({ seq: end.seq, line: end.endLine });
    return {
      outcome: "other",
      headline: `The call begins here, and returns at ${where}.`,
      next: [sh`sysreel why ${trace.name} ${end.seq}`],
    };
  }
  return explainWait(callContextOf(trace, { ...begun, kind: "call", call: name, ret: null }));
}
