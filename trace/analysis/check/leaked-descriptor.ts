/** A descriptor on a file that stays open across an exec, where O_CLOEXEC was most likely forgotten. */

import { effectOf, type Id, need, pathOf } from "../../../kernel/mod.ts";
import { taskOf } from "../common/task.ts";
import type { Detector } from "./detector.ts";

const LAST_STANDARD_STREAM = 2;

export const leakedDescriptors: Detector = (pass, report) => {
  const { state } = pass;
  /** Each open file is reported once, however many programs inherit it. */
  const reported = new Set<Id>();
  pass.onEffect(["file.closed"], ({ id }) => reported.delete(id));
  pass.onSuccess(["exec"], (event) => {
    const program = effectOf(event, "task.program")?.to;
    for (const [fd, { file: id, closeOnExec }] of state.descriptors.of(taskOf(state, event)?.table ?? NaN)) {
      if (fd <= LAST_STANDARD_STREAM || id === undefined || closeOnExec !== false || reported.has(id)) continue;
      const file = need(state.files, id);
      const path = pathOf(state, file);
      if (!program || !file.born || path === undefined) continue;
      reported.add(id);
      report({
        kind: "leaked-descriptor",
        level: "note",
        path,
        seq: event.seq,
        pid: event.pid,
        text: `Descriptor ${fd}, on ${path}, stays open in ${program.path}.`,
        cause: [file.born, "opened it"],
        advice: "Unless it is handed over on purpose, open it with O_CLOEXEC.",
      });
    }
  });
};
