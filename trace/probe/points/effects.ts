/** The tracepoints of effects, and the kernel's own for modules. */

import {
  type Address,
  addressText,
  type Effect,
  type EffectOf,
  type EffectType,
  type Id,
  labelOf,
  pathOfName,
  type PathRef,
  type State,
} from "../../../kernel/mod.ts";
import { INT32, INT64, STRING, UINT32, UINT64 } from "../language/types.ts";
import { type Field, field, type Hit, type Point, type Subject, toValue } from "./point.ts";
import { commOf } from "./tasks.ts";
import { changedLimit } from "../../analysis/common/process-words.ts";

type Scalar = Parameters<typeof toValue>[0];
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
    case "buffer":
    case "socket":
    case "epoll":
      return at(id);
    case "link":
      return state.inodes.get(id) ? { path: pathOfName(state, { dir: id, name: String(key) }) } : {};
    case "file":
      return at(state.files.get(id));
    case "fd":
      return at(state.files.get(facts.file as Id));
    case "mapping":
    case "lock":
      return at(facts.inode as Id);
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
const MODULE = moduleName("name");
const INODE = fact("long", "inode");
const FLAGS = fact("long", "flags");
const FD = known("long", "fd", ({ key }) => key);
const COMM = field("string", "comm", STRING, (hit) => commOf(hit, hit.child));
const PENDING_SIGNAL = known("string", "signal", ({ to }) => to ?? "");
const NUMBER_CHANGE = change("long");
const TEXT_CHANGE = change("string");
const INODE_FACTS = [fact("string", "type"), fact("long", "mode"), fact("long", "uid"), fact("long", "size")];
const SLEEP = [fact("string", "state"), fact("string", "on"), moduleName("module")];
const EXIT = [fact("long", "code"), known("string", "signal", (effect) => factsOf(effect).signal ?? "")];
const SIGNAL_SETS = ["ignored", "caught"].map((name) =>
  known("long", name, ({ to }) => BigInt.asIntN(64, BigInt(`0x${(to as Record<string, string>)?.[name] ?? 0}`)))
);
const limitIn = (effect: Effect) => changedLimit(effect as EffectOf<"task.limits">);
const LIMIT = [
  known("string", "resource", (effect) => limitIn(effect).resource),
  ...(["soft", "hard"] as const).map((name) => known("long", name, (effect) => limitIn(effect).limit?.[name])),
];
const MAPPING = [PATH, INODE, known("long", "start", ({ key }) => key), fact("long", "length")];
const CALL = known("string", "call", (effect) => factsOf(effect).call ?? "");
const BYTES = known("long", "bytes", ({ from = 0, to }) => (to as number) - (from as number));
const IS_SET = known("long", "set", ({ to }) => to ? 1 : 0);
const ADDRESS = [
  known("string", "address", ({ to }) => addressText(to as Address)),
  known("long", "port", ({ to }) => (to as Address).port ?? 0),
];
const LOCK = [
  PATH,
  INODE,
  ...["kind", "type"].map((name) => fact("string", name)),
  fact("long", "start"),
  known("long", "end", (effect) => factsOf(effect).end ?? -1),
  known("long", "taker", (effect) => factsOf(effect).pid),
];
const SETTING = [
  known("string", "name", ({ key }) => key),
  ...(["from", "to"] as const).map((side) =>
    known("long", side, (effect) => (effect[side] as { value?: number })?.value)
  ),
];

/** Users' programs rely on these names and fields, so a row stays as it is even if its effect is renamed. */
const POINTS: Readonly<Record<string, [EffectType, ...Fields]>> = {
  inode_created: ["inode.created", PATH, ...INODE_FACTS],
  inode_freed: ["inode.freed", PATH, ...INODE_FACTS],
  inode_forgotten: ["inode.forgotten", PATH, ...INODE_FACTS],
  inode_merged: ["inode.merged", PATH],
  inode_type: ["inode.type", PATH, ...TEXT_CHANGE],
  inode_mode: ["inode.mode", PATH, ...NUMBER_CHANGE],
  inode_uid: ["inode.uid", PATH, ...NUMBER_CHANGE],
  inode_gid: ["inode.gid", PATH, ...NUMBER_CHANGE],
  inode_links: ["inode.links", PATH, ...NUMBER_CHANGE],
  inode_size: ["inode.size", PATH, ...NUMBER_CHANGE],
  inode_target: ["inode.target", PATH, ...TEXT_CHANGE],
  inode_listed: ["inode.listed", PATH],
  inode_times: ["inode.times", PATH],
  inode_attributes: ["inode.attributes", PATH, ...NUMBER_CHANGE],
  inode_acl: ["inode.acl", PATH],
  inode_grants: ["inode.grants", PATH],
  inode_unwatched: ["inode.unwatched", PATH],
  inode_orphaned: ["inode.orphaned", PATH],
  inode_driver: ["inode.driver", PATH],
  inode_extents: ["inode.extents", PATH],
  inode_swap: ["inode.swap", PATH],
  inode_silly: ["inode.silly", PATH],
  inode_cached: ["inode.cached", PATH],
  link_added: ["link.added", PATH, INODE],
  link_removed: ["link.removed", PATH, INODE],
  link_absent: ["link.absent", PATH],
  link_forgotten: ["link.forgotten", PATH],
  file_opened: ["file.opened", PATH, INODE, FLAGS],
  file_closed: ["file.closed", PATH, INODE, FLAGS],
  file_offset: ["file.offset", PATH, ...NUMBER_CHANGE],
  file_flags: ["file.flags", PATH, ...NUMBER_CHANGE],
  file_inode: ["file.inode", PATH],
  file_mount: ["file.mount", PATH],
  file_module: ["file.module", PATH],
  file_setup: ["file.setup", PATH],
  fd_opened: ["fd.opened", FD, PATH],
  fd_closed: ["fd.closed", FD, PATH],
  fd_flags: ["fd.flags", FD, PATH],
  fd_forgotten: ["fd.forgotten", FD, PATH],
  table_created: ["table.created"],
  table_freed: ["table.freed"],
  workplace_created: ["workplace.created"],
  workplace_freed: ["workplace.freed"],
  workplace_cwd: ["workplace.cwd", PATH],
  workplace_root: ["workplace.root", PATH],
  workplace_umask: ["workplace.umask", ...NUMBER_CHANGE],
  task_spawned: ["task.spawned", COMM],
  task_reaped: ["task.reaped", COMM],
  task_program: ["task.program", COMM],
  task_credentials: ["task.credentials", COMM],
  task_parent: ["task.parent", COMM, ...NUMBER_CHANGE],
  task_table: ["task.table", COMM],
  task_workplace: ["task.workplace", COMM],
  task_namespace: ["task.namespace", COMM],
  task_pids: ["task.pids", COMM],
  task_blocked: ["task.blocked", COMM, ...SLEEP, CALL],
  task_woken: ["task.woken", COMM, ...SLEEP, CALL],
  task_signalled: ["task.signalled", COMM, PENDING_SIGNAL],
  task_exited: ["task.exited", COMM, ...EXIT],
  task_stopped: ["task.stopped", COMM, PENDING_SIGNAL],
  task_continued: ["task.continued", COMM],
  task_group: ["task.group", COMM, ...NUMBER_CHANGE],
  task_session: ["task.session", COMM, ...NUMBER_CHANGE],
  task_dispositions: ["task.dispositions", COMM, ...SIGNAL_SETS],
  task_limits: ["task.limits", COMM, ...LIMIT],
  task_timers: ["task.timers", COMM],
  task_seccomp: ["task.seccomp", COMM, fact("string", "mode")],
  task_parent_death_signal: ["task.parentDeathSignal", COMM, PENDING_SIGNAL],
  task_memory: ["task.memory", COMM],
  mapping_added: ["mapping.added", ...MAPPING],
  mapping_copied: ["mapping.copied", ...MAPPING],
  mapping_removed: ["mapping.removed", ...MAPPING],
  fs_created: ["fs.created"],
  fs_freed: ["fs.freed"],
  fs_type: ["fs.type", ...TEXT_CHANGE],
  fs_read_only: ["fs.readOnly", ...NUMBER_CHANGE],
  fs_options: ["fs.options"],
  fs_module: ["fs.module"],
  fs_root: ["fs.root"],
  mount_created: ["mount.created", PATH],
  mount_freed: ["mount.freed", PATH],
  mount_point: ["mount.point", PATH],
  mount_root: ["mount.root", PATH],
  mount_root_name: ["mount.rootName", PATH],
  mount_flags: ["mount.flags", PATH, ...NUMBER_CHANGE],
  mount_namespace: ["mount.namespace", PATH],
  task_entered: ["task.entered", COMM, CALL],
  task_returned: ["task.returned", COMM, CALL],
  inode_subtype: ["inode.subtype", PATH, ...TEXT_CHANGE],
  buffer_created: ["buffer.created", PATH],
  buffer_freed: ["buffer.freed", PATH],
  buffer_written: ["buffer.written", PATH, BYTES],
  buffer_read: ["buffer.read", PATH, BYTES],
  buffer_capacity: ["buffer.capacity", PATH, ...NUMBER_CHANGE],
  buffer_no_writer: ["buffer.noWriter", PATH, IS_SET],
  buffer_no_reader: ["buffer.noReader", PATH, IS_SET],
  socket_created: ["socket.created", PATH, fact("string", "family"), fact("string", "type")],
  socket_closed: ["socket.closed", PATH],
  socket_address: ["socket.address", PATH, ...ADDRESS],
  socket_remote: ["socket.remote", PATH, ...ADDRESS],
  socket_phase: ["socket.phase", PATH, known("string", "phase", ({ to }) => to)],
  socket_backlog: ["socket.backlog", PATH, ...NUMBER_CHANGE],
  socket_accepted: ["socket.listener", PATH, known("long", "listener", ({ from }) => from)],
  socket_peer: ["socket.peer", PATH, known("long", "peer", ({ to }) => to)],
  socket_sent: ["socket.sent", PATH, BYTES],
  socket_reset: ["socket.reset", PATH, IS_SET],
  lock_taken: ["lock.taken", ...LOCK],
  lock_released: ["lock.released", ...LOCK],
  epoll_watch: ["epoll.watch", FD, IS_SET],
  module_loaded: ["module.loaded", MODULE],
  module_freed: ["module.freed", MODULE],
  module_live: ["module.live", MODULE],
  module_going: ["module.going", MODULE],
  module_get: ["module.get", MODULE, ...NUMBER_CHANGE],
  module_put: ["module.put", MODULE, ...NUMBER_CHANGE],
  module_refcount: ["module.refcount", MODULE, ...NUMBER_CHANGE],
  module_name: ["module.name", MODULE],
  module_uses: ["module.uses", MODULE],
  module_marks: ["module.marks", MODULE],
  module_image: ["module.image", MODULE],
  setting_changed: ["setting.changed", ...SETTING],
};

/** `effect:` is what the traced calls did; `learned:` is what their results showed to be so already. */
export function effectPoints(): Point[] {
  return Object.entries(POINTS).flatMap(([name, [type, ...own]]) => {
    const fields = new Map([known("long", "id", ({ id }) => id), ...own]);
    return [false, true].map((learned): Point => ({
      name: `tracepoint:${learned ? "learned" : "effect"}:${name}`,
      trigger: { on: "effect", type, learned },
      fields,
    }));
  });
}

/** The kernel counts one more than /proc/modules shows: the module's reference to itself. */
const referenceCount: Field["read"] = ({ effect, world }) =>
  effect!.to === undefined ? world.missing("a module's reference count", "pass --modules") : BigInt(+effect!.to + 1);

export function modulePoints(): Point[] {
  const name: Fields[0] = ["name", { ...MODULE[1], declaration: "__data_loc char[] name" }];
  const absent = (what: string) => (hit: Hit): undefined => hit.world.missing(what, "no strace option records it");
  const counted: Fields = [
    field("unsigned long", "ip", UINT64, absent("the kernel's instruction pointer")),
    field("int", "refcnt", INT32, referenceCount),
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
