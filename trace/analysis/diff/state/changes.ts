/** What the events between two points changed, net: what came and went in between is not shown. */

import { apply, type Event, type Seq, type State, SYSTEM } from "../../../../kernel/mod.ts";
import type { Trace } from "../../../index/trace.ts";
import { commandOf } from "../../../text/shell-quote.ts";
import { umaskText } from "../../common/describe.ts";
import { type Mark, markOf } from "../../common/event-ref.ts";
import { type Field, fieldsBetween, type Values } from "../../common/fields.ts";
import { moduleView, mountView, taskView } from "../../common/snapshot.ts";
import { FileChanges } from "./file-changes.ts";

/** One thing that differs between two points of a trace, marked with the last event that had a part in it. */
export interface Change extends Mark {
  kind: "file" | "task" | "mount" | "module" | "setting";
  /** `replaced`: the name now leads to another file. `written`: the trace does not show whether it was there before. */
  change: "added" | "removed" | "renamed" | "replaced" | "written" | "changed";
  /** A path, a pid, or a module's or setting's name. */
  name: string;
  oldName?: string;
  fields: Field[];
  /** Set on a removal if the trace does not show whether the file was there before, or was made on the way. */
  unsure?: true;
}

/** A missing value is unknown, and a missing descriptor closed. */
type View = { name: string; values: Values; descriptors?: Values } | undefined;

const shown = (value: unknown): string | undefined => value === null || value === undefined ? undefined : String(value);

function viewOfTask(state: State, key: string): View {
  const task = state.tasks.get(Number(key));
  if (!task || task.exit) return undefined;
  const { uid, gid, groups, cwd, umask, descriptors, state: letter } = taskView(state, task);
  const values: Values = {
    command: commandOf(task.program),
    state: letter,
    uid: shown(uid),
    gid: shown(gid),
    groups: shown(groups),
    cwd: shown(cwd),
    umask: umask === null ? undefined : umaskText(umask),
  };
  return { name: key, values, descriptors: Object.fromEntries(descriptors.map(({ fd, path }) => [`fd ${fd}`, path])) };
}

function viewOfMount(state: State, key: string): View {
  const mount = state.mounts.get(Number(key));
  if (!mount?.point) return undefined;
  const { path, type, source, options } = mountView(state, mount);
  return { name: path ?? "?", values: { type: shown(type), source: shown(source), options: options.join() || "rw" } };
}

function viewOfModule(state: State, key: string): View {
  const module = state.modules.get(Number(key));
  const view = module && moduleView(state, module);
  return view && { name: view.name ?? "?", values: { state: view.state, refcount: shown(view.refcount) } };
}

function viewOfSetting(state: State, name: string): View {
  return { name, values: { value: shown(state.settings.get(SYSTEM, name)?.value) } };
}

const VIEWS = { task: viewOfTask, mount: viewOfMount, module: viewOfModule, setting: viewOfSetting };
type RecordKind = keyof typeof VIEWS;

/** Tasks, mounts, modules and settings are few, so each is compared whole: as first touched, and as left. */
class RecordChanges {
  readonly #touched = new Map<string, Mark & { kind: RecordKind; key: string; before: View }>();

  constructor(private readonly state: State) {}

  /** Call it before the event is applied. */
  see(event: Event, mark: Mark): void {
    for (const { type, id, key, origin } of event.effects) {
      if (origin === "learned" && type !== "task.spawned") continue;
      const family = type.slice(0, type.indexOf("."));
      if (family === "task" || family === "mount" || family === "module") this.#touch(family, String(id), mark);
      else if (family === "setting") this.#touch(family, String(key), mark);
      else if (family === "fd" || family === "workplace") this.#touch("task", String(event.pid), mark);
      else if (type === "fs.readOnly") {
        for (const mount of this.state.mounts.values()) if (mount.fs === id) this.#touch("mount", `${mount.id}`, mark);
      }
    }
    for (const { type, id } of event.effects) {
      if (type === "task.reaped" && !this.#touched.get(`task ${id}`)?.before) this.#touched.delete(`task ${id}`);
    }
  }

  #touch(kind: RecordKind, key: string, mark: Mark): void {
    const known = this.#touched.get(`${kind} ${key}`);
    if (known) Object.assign(known, mark);
    else this.#touched.set(`${kind} ${key}`, { kind, key, before: VIEWS[kind](this.state, key), ...mark });
  }

  *changes(): Iterable<Change> {
    for (const { kind, key, before, seq, line } of this.#touched.values()) {
      const after = VIEWS[kind](this.state, key);
      const name = (after ?? before)?.name;
      const change = !before ? "added" : !after ? "removed" : "changed";
      const values = fieldsBetween(before?.values, after?.values);
      // A value that was unknown and is known now was learned, not changed.
      const fields = kind !== "task"
        ? values
        : before && after
        ? [...values.filter(({ from }) => from !== null), ...fieldsBetween(before.descriptors, after.descriptors)]
        : values.filter(({ name }) => name === "command");
      if (name !== undefined && (fields.length > 0 || change !== "changed")) {
        yield { kind, change, name, fields, seq, line };
      }
    }
  }
}

/** From the state after event `from` to that after event `to`. Facts that were only learned are no change. */
export function changesBetween(trace: Trace, from: Seq = 0, to: Seq = trace.length): Change[] {
  const state = trace.stateAt(from);
  const files = new FileChanges(state);
  const records = new RecordChanges(state);
  for (const event of trace.events(from + 1, to)) {
    // The world in which a scenario starts is no change.
    if (event.effects.length === 0 || event.seq === 1 && event.kind === "setup") {
      apply(state, event);
      continue;
    }
    const mark = markOf(event);
    records.see(event, mark);
    files.step(event, mark);
  }
  return [...files.changes(), ...records.changes()];
}
