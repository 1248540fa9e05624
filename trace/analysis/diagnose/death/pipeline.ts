/**
 * Whether a SIGPIPE made a script fail. `pipefail` does that, but a script that tests the pipeline hides the status, so
 * only the order of events shows it.
 */

import type { Seq } from "../../../../kernel/mod.ts";
import { attemptOf } from "../../common/attempts.ts";
import { routineOf } from "../../common/habits.ts";
import type { Ending } from "../ending.ts";
import type { Pass } from "../pass.ts";
import type { Process } from "../processes.ts";

interface Script {
  /** Of its children that ended well: the last exit, and the latest start. */
  lastSuccess: Seq;
  newestSuccess: Seq;
  /** Its last call that failed over a file. */
  lastMiss?: Seq;
  /** The first child to die of SIGPIPE since it last did any work. The writers further up die of that death. */
  writer?: Process;
}

export class Pipelines {
  private readonly scripts = new WeakMap<Process, Script>();
  /** Those started right after a failure or a complaint. A script that gives up may show the start of a log. */
  private readonly afterTrouble = new WeakSet<Process>();

  constructor(pass: Pass) {
    pass.onEffect(["task.spawned"], ({ id }) => this.started(pass.processOf(id)));
    pass.onFailure((event, call, process) => {
      const script = this.scripts.get(process);
      if (script?.writer && call.paths.length > 0 && !routineOf(attemptOf(event), event)) script.lastMiss = event.seq;
    });
    pass.onExit((process) => this.exited(process));
  }

  /** A writer lost its reader, which ended well, and the next thing that their parent did was to fail. */
  failedOver(writer: Process, { failed }: Ending): boolean {
    const { parent, exit, born } = writer, script = parent && this.scripts.get(parent);
    if (script?.writer !== writer || !parent?.exit?.code || !failed.includes(parent)) return false;
    const hasOtherReason = (script.lastMiss ?? 0) > exit!.seq || this.afterTrouble.has(writer) ||
      parent.failedChildren.some((one) => one.exit!.seq > born);
    return script.newestSuccess > born && parent.work === exit!.parentWork && !hasOtherReason;
  }

  private started(child: Process | undefined): void {
    const { failedChildren = [], complaints = [] } = child?.parent ?? {};
    const trouble = Math.max(
      failedChildren.at(-1)?.exit?.seq ?? 0,
      complaints.findLast(({ muted }) => !muted)?.seq ?? 0,
    );
    if (trouble && trouble > (this.scripts.get(child!.parent!)?.lastSuccess ?? 0)) this.afterTrouble.add(child!);
  }

  private exited(child: Process): void {
    const { parent, born } = child, { seq, code, signal, parentWork } = child.exit!;
    if (!parent || parent.exit) return;
    const script = this.scripts.get(parent) ?? { lastSuccess: 0, newestSuccess: 0 };
    this.scripts.set(parent, script);
    if (code === 0) Object.assign(script, { lastSuccess: seq, newestSuccess: Math.max(born, script.newestSuccess) });
    if (signal === "SIGPIPE" && script.writer?.exit?.parentWork !== parentWork) script.writer = child;
  }
}
