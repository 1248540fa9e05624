/** The table of mounts: reading the real one, and writing the model's. */

import {
  isBelow,
  MOUNT_OPTIONS,
  MS_RDONLY,
  need,
  pathOf,
  rootRef,
  type State,
  type Task,
} from "../../../kernel/mod.ts";
import { unescaped } from "../../formats/mounts.ts";
import { majorOf, minorOf, readText } from "./disk.ts";

export interface RealMount {
  point: string;
  type: string;
  source: string;
  flags: number;
}

/** By mount id. */
export function realMounts(): Map<number, RealMount> {
  const mounts = new Map<number, RealMount>();
  for (const line of readText("/proc/self/mountinfo").split("\n").filter(Boolean)) {
    const [ofMount, ofFileSystem] = line.split(" - ").map((half) => half.split(" ").map(unescaped));
    const [id, , , , point, options] = ofMount, [type, source, shared] = ofFileSystem;
    const set = `${options},${shared}`.split(",");
    const flags = Object.entries(MOUNT_OPTIONS).reduce((all, [name, bit]) => set.includes(name) ? all | bit : all, 0);
    // The model takes a devtmpfs to change by itself, which would leave /dev's modes undecided.
    mounts.set(Number(id), { point, type: type === "devtmpfs" ? "tmpfs" : type, source, flags });
  }
  return mounts;
}

const escaped = (field: string): string =>
  field.replace(/[ \t\n\\]/g, (one) => `\\${one.charCodeAt(0).toString(8).padStart(3, "0")}`);

/** /proc/PID/mountinfo or /proc/PID/mounts. `deviceOf` gives a file system's device number. */
export function mountTable(state: State, task: Task, name: string, deviceOf: (fs: number) => number): string {
  const { root } = need(state.fsContexts, task.workplace);
  const visible = [...state.mounts.values()]
    .filter((mount) => mount.namespace === task.namespace && isBelow(state, rootRef(mount), root));
  return visible.map((mount) => {
    const { type = "none", source = "none", readOnly, options = {} } = need(state.fileSystems, mount.fs);
    const flags = (mount.flags ?? 0) | (readOnly ? MS_RDONLY : 0), device = deviceOf(mount.fs);
    const set = Object.entries(MOUNT_OPTIONS).flatMap(([option, flag]) => flags & flag ? [option] : []);
    const own = [...flags & MS_RDONLY ? [] : ["rw"], ...set].join();
    const shared = Object.entries(options).filter(([option]) => !["source", "ro", "rw"].includes(option))
      .map(([option, value]) => `,${option}${value && `=${value}`}`).join("");
    const point = escaped(pathOf(state, rootRef(mount), root) ?? "/");
    return name === "mounts"
      ? `${escaped(source)} ${point} ${type} ${own}${shared} 0 0\n`
      : `${mount.id} ${mount.point?.mount ?? 1} ${majorOf(device)}:${minorOf(device)} / ${point} ${own} - ` +
        `${type} ${escaped(source)} ${readOnly ? "ro" : "rw"}${shared}\n`;
  }).join("");
}
