/** A tracepoint for every effect, and the kernel's own for modules. */

import type { Effect, EffectType } from "../../../kernel/state/effects.ts";
import { labelOf, pathOfName } from "../../../kernel/vfs/d-path.ts";
import { EFFECT_TYPES } from "../../../kernel/state/reducers.ts";
import type { Id, PathRef, State } from "../../../kernel/state/state.ts";
import { INT32, INT64, STRING, UINT32, UINT64 } from "../language/types.ts";
import { type Field, type Hit, type Point, type Subject, toValue } from "./point.ts";
import { commOf, field } from "./tasks.ts";

type Scalar = number | string | boolean | undefined;
type Fields = [string, Field][];

const familyOf = (type: string): string => type.split(".")[0];
/** What an effect put in place or, if it removed something, what that was. */
const factsOf = ({ to, from }: Effect): Record<string, unknown> => (to ?? from ?? {}) as Record<string, unknown>;

/** Tells what an effect is about, as far as `state` holds it. */
export function subjectOf(state: State, effect: Effect): Subject {
  const { type, id, key } = effect, facts = factsOf(effect);
  const at = (where: Id | PathRef | undefined): Subject => {
    const inode = typeof where === "object" ? where.inode : where;
    return inode !== undefined && state.inodes.get(inode) ? { path: labelOf(state, where!) } : {};
  };
  switch (familyOf(type)) {
    case "inode":
      return at(id);
    case "link":
      return state.inodes.get(id) ? { path: pathOfName(state, { dir: id, name: String(key) }) } : {};
    case "file":
      return at(state.files.get(id));
    case "fd":
      return at(state.files.get(facts.file as Id));
    case "workplace":
      return at(facts.inode === undefined ? undefined : facts as unknown as PathRef);
    case "mount":
      return state.mounts.get(id) ? at({ mount: id, inode: state.mounts.get(id)!.root }) : {};
    case "module":
      return { module: state.modules.get(id)?.name };
    case "task":
      return { module: facts.module === undefined ? "" : state.modules.get(facts.module as Id)?.name };
    default:
      return {};
  }
}

function known(cType: "long" | "string", name: string, read: (effect: Effect, hit: Hit) => unknown): Fields[0] {
  return field(cType, name, cType === "long" ? INT64 : STRING, (hit) =>
    toValue(read(hit.effect!, hit) as Scalar) ??
      hit.world.missing(`args.${name} of some ${hit.point.name}`, "use strace -v -y, or sysreel record --watch DIR"));
}

const fact = (cType: "long" | "string", name: string): Fields[0] =>
  known(cType, name, (effect) => factsOf(effect)[name]);
const change = (cType: "long" | "string"): Fields => [
  known(cType, "from", ({ from }) => from),
  known(cType, "to", ({ to }) => to),
];

const PATH = known("string", "path", (_, { subject }) => subject!.path);
const moduleName = (name: string): Fields[0] => known("string", name, (_, { subject }) => subject!.module);
const INODE = [fact("string", "type"), fact("long", "mode"), fact("long", "uid"), fact("long", "size")];

const BY_FAMILY: Record<string, Fields> = {
  inode: [PATH],
  link: [PATH],
  file: [PATH],
  fd: [known("long", "fd", ({ key }) => key), PATH],
  mount: [PATH],
  module: [moduleName("name")],
  task: [field("string", "comm", STRING, (hit) => commOf(hit, hit.child))],
  setting: [
    known("string", "name", ({ key }) => key),
    ...(["from", "to"] as const).map((side) =>
      known("long", side, (effect) => (effect[side] as { value?: number })?.value)
    ),
  ],
};

const each = (types: EffectType[], fields: Fields): [string, Fields][] => types.map((type) => [type, fields]);

const BY_TYPE = new Map<string, Fields>([
  ...each(["inode.mode", "inode.uid", "inode.gid", "inode.links", "inode.size", "inode.attributes"], change("long")),
  ...each(
    ["file.offset", "file.flags", "workplace.umask", "task.parent", "fs.readOnly", "mount.flags"],
    change("long"),
  ),
  ...each(["module.get", "module.put", "module.refcount"], change("long")),
  ...each(["inode.type", "inode.target", "fs.type"], change("string")),
  ...each(["inode.created", "inode.freed", "inode.forgotten"], INODE),
  ...each(["link.added", "link.removed"], [fact("long", "inode")]),
  ...each(["file.opened", "file.closed"], [fact("long", "inode"), fact("long", "flags")]),
  ...each(["workplace.cwd", "workplace.root"], [PATH]),
  ...each(["task.blocked", "task.woken"], [fact("string", "state"), fact("string", "on"), moduleName("module")]),
  ...each(["task.signalled"], [known("string", "signal", ({ to }) => to ?? "")]),
  ...each(["task.exited"], [fact("long", "code"), known("string", "signal", (effect) => factsOf(effect).signal ?? "")]),
]);

/** `effect:` is what the traced calls did; `learned:` is what their results showed to be so already. */
export function effectPoints(): Point[] {
  return EFFECT_TYPES.flatMap((type) => {
    const name = type.replace(".", "_").replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
    const own = [...BY_FAMILY[familyOf(type)] ?? [], ...BY_TYPE.get(type) ?? []];
    const fields = new Map([known("long", "id", ({ id }) => id), ...own]);
    return [false, true].map((learned): Point => ({
      name: `tracepoint:${learned ? "learned" : "effect"}:${name}`,
      trigger: { on: "effect", type, learned },
      fields,
    }));
  });
}

export function modulePoints(): Point[] {
  const name: Fields[0] = ["name", { ...moduleName("name")[1], declaration: "__data_loc char[] name" }];
  const absent = (what: string) => (hit: Hit): undefined => hit.world.missing(what, "no strace option records it");
  const counted: Fields = [
    field("unsigned long", "ip", UINT64, absent("the kernel's instruction pointer")),
    // The kernel counts one more than /proc/modules shows: the module's reference to itself.
    field(
      "int",
      "refcnt",
      INT32,
      ({ effect, world }) =>
        effect!.to === undefined
          ? world.missing("a module's reference count", "pass --modules")
          : BigInt(effect!.to as number + 1),
    ),
    name,
  ];
  const points: [string, EffectType, Fields][] = [
    ["load", "module.loaded", [field("unsigned int", "taints", UINT32, absent("a module's taints")), name]],
    ["free", "module.freed", [name]],
    ["get", "module.get", counted],
    ["put", "module.put", counted],
  ];
  return points.map(([event, type, fields]) => ({
    name: `tracepoint:module:module_${event}`,
    trigger: { on: "effect", type, learned: false },
    fields: new Map(fields),
  }));
}
