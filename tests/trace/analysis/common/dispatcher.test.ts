import assert from "node:assert/strict";
import { apply } from "../../../../kernel/mod.ts";
import { Dispatcher } from "../../../../trace/analysis/common/dispatcher.ts";
import { straceLog } from "../traces.ts";

const LOG = `mkdir("/a", 0755) = 0
stat64("/b", 0x1) = -1 ENOENT (No such file or directory)
fstat(1, {st_mode=S_IFCHR|0620, ...}) = 0
getpid() = 7
exit_group(0) = ?
+++ exited with 0 +++`;

/** What the handlers that `subscribe` adds have noted by the end of the log. */
async function noted(subscribe) {
  using trace = await straceLog(LOG);
  const state = trace.stateAt(0), dispatcher = new Dispatcher(state), notes = [];
  subscribe(dispatcher, (note) => notes.push(note));
  for (const event of trace.events()) {
    apply(state, event);
    dispatcher.dispatch(event, null);
  }
  return notes;
}

Deno.test("a handler gets the calls of its classes and names, with the outcome that it asked for", async () => {
  const wanted = ["stat", "getpid", "exit"];
  const names = (method, ...calls) => noted((pass, note) => pass[method](...calls, ({ call }) => note(call)));
  assert.deepEqual(await names("onCall", wanted), ["stat64", "fstat", "getpid", "exit_group"]);
  assert.deepEqual(await names("onSuccess", wanted), ["fstat", "getpid"]);
  assert.deepEqual(await names("onSuccess", (call) => call.changesNames), ["mkdir"]);
  assert.deepEqual(await names("onFailure"), ["stat64"]);
});

Deno.test("an event's effects are handled before the event, and handlers run in their order", async () => {
  const notes = await noted((pass, note) => {
    pass.onEvent("exit", ({ code }) => note(`exit ${code}`));
    pass.onSuccess(["mkdir"], () => note("first"));
    pass.onCall(["mkdir"], () => note("second"));
    pass.onEffect(["link.added"], ({ key }) => key === "a" && note("link"));
  });
  assert.deepEqual(notes, ["link", "first", "second", "exit 0"]);
});
