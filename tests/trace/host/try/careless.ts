/** The worst supervisor: it confines a shell command and then lets every call through. */

import { callerOfProcess } from "../../../../trace/host/caller.ts";
import { confinedProcess } from "../../../../trace/host/try/confine.ts";
import { makeScratch } from "../../../../trace/host/try/scratch.ts";
import { isEnd, Stops } from "../../../../trace/host/try/stops.ts";
import { Tracee } from "../../../../trace/host/try/tracee.ts";

const scratch = makeScratch(), stops = new Stops();
const first = confinedProcess(stops, {
  scratch: scratch.path,
  network: false,
  watched: new Set(),
  caller: callerOfProcess(),
});
first.divert(0n, "execve", "/bin/sh", ["sh", "-c", Deno.args[0]], ["PATH=/usr/bin:/bin"]);
for (let stop = stops.next(); !(stop?.tid === first.tid && isEnd(stop)); stop = stops.next()) {
  if (stop && !isEnd(stop)) new Tracee(stop.tid, stop.tid, stops).resume(stop.kind === "signal" ? stop.signal : 0);
}
await scratch.remove();
