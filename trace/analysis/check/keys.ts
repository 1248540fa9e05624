/** Names a finding's file in a way that is the same in every run of a job. */

import { type Event, type Id, pathOf, type State } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { baseName, withoutTrailingSlash } from "../../text/paths.ts";
import { makesPrivately, withoutGenerated, withoutRandomPart } from "../common/generated-names.ts";
import { RecentMap } from "../common/recent-map.ts";
import { fsContextOf } from "../common/task.ts";

const MAX_TEMPORARY_NAMES = 100_000;

export class Keys {
  readonly #pids = new Set<number>();
  readonly #temporary = new RecentMap<string, true>(MAX_TEMPORARY_NAMES);
  /** The directory in which the job began. */
  #start?: Id;

  constructor(private readonly state: State) {}

  /** Call it after the event is applied. */
  see(event: Event): void {
    this.#start ??= fsContextOf(this.state, event)?.cwd.inode;
    for (const { type, id, to } of event.effects) {
      if (type === "task.spawned") this.#pids.add(id);
      else if (type === "inode.merged" && id === this.#start) this.#start = to;
    }
    if (event.kind !== "call" || event.errno || !makesPrivately(callOf(event))) return;
    this.#temporary.set(baseName(withoutTrailingSlash(callOf(event).paths[0]?.path ?? "")), true);
  }

  /** From the directory in which the job began, if the path is below it. */
  relative(path: string): string {
    const start = `${pathOf(this.state, this.#start ?? NaN)}/`;
    return path.startsWith(start) ? path.slice(start.length) : path;
  }

  of(path: string): string {
    const stable = (name: string) =>
      withoutGenerated(this.#temporary.has(name) ? withoutRandomPart(name) : name, this.#pids);
    return this.relative(path).split("/").map(stable).join("/");
  }
}
