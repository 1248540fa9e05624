/** Libraries that `dlopen` mapped and gave up again, as it does when one lacks a symbol. No call fails. */

import { effectOf, fileOf, type Id, pathOf, type Seq } from "../../../../kernel/mod.ts";
import { isSystemFile } from "../../common/habits.ts";
import { type Moment, momentOf } from "../connection.ts";
import type { Pass } from "../pass.ts";
import { keep, type Process } from "../processes.ts";

const MAX_LIBRARIES = 64;

/** The libraries of one `dlopen`. The loader maps them all, then links each and seals it with an `mprotect`. */
interface Batch {
  libraries: { inode: Id; opened: Seq }[];
  sealed: number;
}

/** One of the system's libraries could not be linked, and of those that came with it just one is not the system's. */
export interface Rejection extends Moment {
  /** The open of that one, and the path of the first. */
  opened: Seq;
  user: string;
}

export class Rejections {
  /** The last of each process. */
  readonly of = new WeakMap<Process, Rejection>();

  constructor(pass: Pass) {
    const { state } = pass, batches = new WeakMap<Process, Batch>();
    pass.onSuccess(["mmap"], (event, call, process) => {
      const file = call.arg("prot").has("PROT_EXEC") && fileOf(state, event.pid, call.arg(4).int ?? NaN);
      if (!file) return;
      let batch = batches.get(process);
      if (batch?.sealed !== 0) batches.set(process, batch = { libraries: [], sealed: 0 });
      if (batch.libraries.at(-1)?.inode !== file.inode) {
        keep(batch.libraries, { inode: file.inode, opened: file.born }, MAX_LIBRARIES);
      }
    });
    pass.onSuccess(["mprotect"], (_event, _call, process) => {
      const batch = batches.get(process);
      if (batch && ++batch.sealed >= batch.libraries.length) batches.delete(process);
    });
    // A `dlclose` unmaps too, but only what was sealed.
    pass.onSuccess(["munmap"], (event, _, process) => {
      const { libraries } = batches.get(process) ?? {},
        inode = libraries && effectOf(event, "mapping.removed")?.from?.inode;
      if (!inode || libraries.every((one) => one.inode !== inode)) return;
      batches.delete(process);
      const paths = libraries.map((one) => pathOf(state, one.inode) ?? "");
      const [library, other] = libraries.filter((_, at) => !isSystemFile(paths[at]));
      if (library && !other && library !== libraries[0]) {
        this.of.set(process, { ...momentOf(event, process), opened: library.opened, user: paths[0] });
      }
    });
  }
}
