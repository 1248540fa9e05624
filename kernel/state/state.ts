/**
 * What the kernel knows at one moment: flat tables of plain records that refer to each other by id.
 *
 *   task ─► descriptor table ─► descriptor ─► open file ─► inode ◄─ entry ◄─ directory (an inode)
 *     └───► fs context (cwd, root, umask) ─► mount ─► file system       module ◄─ open file, file system, module
 *
 * `undefined` means unknown, unless a field says otherwise. Each record has its facts, which effects carry, and
 * back-references, which only the reducers keep.
 */

import type { Acl, AclKind } from "./acl.ts";
import type { Credentials } from "./credentials.ts";
import type { Extent } from "./extents.ts";
import { MemoryNestedMap, type NestedMap, type Table } from "./collections.ts";
import type { Buffer } from "./buffers.ts";
import type { Lock } from "./locks.ts";
import type { Sleep } from "./sleep.ts";
import type { Socket, Watch } from "./sockets.ts";
import type { Mapping, ProcessFacts, ThreadFacts } from "./process.ts";
import type { Profile } from "./profiles.ts";
import { TABLE_NAMES } from "./records.ts";

export { need } from "./collections.ts";
export type { Sleep };

/** Identifies a record. Ids are never reused; a task's id is its pid, which is. */
export type Id = number;
/** An event's number, from 1. As a stamp, 0 means that no event of the log made the fact so. */
export type Seq = number;
/** Microseconds on the trace's clock. */
export type Time = number;

/** The event that made a record, and those that last changed its fields since. */
export interface Stamped {
  born: Seq;
  stamps: Record<string, Seq>;
}

export type FileType = "file" | "directory" | "symlink" | "fifo" | "socket" | "char" | "block" | "anonymous";

export interface Times {
  atime?: Time;
  mtime?: Time;
  ctime?: Time;
}

export interface InodeFacts {
  fs: Id;
  type?: FileType;
  /** What an anonymous inode or a device is, and for a pidfd the process that it stands for. */
  subtype?: "terminal" | "epoll" | "eventfd" | "timerfd" | "signalfd" | "inotify" | "pidfd";
  process?: number;
  /** The twelve permission bits. */
  mode?: number;
  /** Set on a file that was made with an unknown mode, which may have a set-id or sticky bit. */
  maybeSetGid?: boolean;
  uid?: number;
  gid?: number;
  links?: number;
  size?: number;
  /** What a symbolic link holds. */
  target?: string;
  /** Set on a directory whose every entry is known. */
  listed?: boolean;
  times?: Times;
  /** The `FS_*_FL` bits that `chattr` sets. */
  attributes?: number;
  /** Which ACLs it was seen to have, and their entries where those are known. The mode overrides three of the first. */
  acl?: AclKind | "both";
  accessAcl?: Acl;
  defaultAcl?: Acl;
  /** What results proved about access while the mode or owner is unknown, by `accessKey` of the credentials. */
  grants?: Readonly<Record<string, Grant>>;
  /** Set when writes to the file may be missing from the log, so that no size can be trusted. */
  unwatched?: boolean;
  /** Its last name, if it lost that while in use. */
  orphanOf?: Name;
  /** For a device, the name of the module that drives it. */
  driver?: string;
  /** For a module's file, what loading it gives. */
  image?: ModuleImage;
  /** Its blocks, on a file system that counts them. */
  extents?: readonly Extent[];
  /** Set while the kernel swaps to it. */
  swap?: boolean;
  /** The name that an NFS client gave it on removing it while open. */
  silly?: Name & { client: Id };
  /** The attributes that NFS clients may still have from before the last change. */
  cached?: { mode?: number; uid?: number; gid?: number; changedBy: Id; at: Time };
}

/** Read, write and execute bits (4, 2, 1) that were allowed or denied. */
export interface Grant {
  allowed: number;
  denied: number;
}

export interface Inode extends InodeFacts, Stamped {
  id: Id;
  /** The known entries that lead here, oldest first. Of very many it has only the first; `namesOf` gives all. */
  names: readonly Name[];
  /** Open file descriptions, those of them that may read or write, and tasks running it as their program. */
  opens: number;
  readers: number;
  writers: number;
  runners: number;
  /** Working directories, roots, mounts, mappings and orphans that keep it alive. */
  pins: number;
  /** The mounts that cover it. */
  covers: readonly Id[];
}

export interface Name {
  dir: Id;
  name: string;
}

/** What is known of one name in a directory. Without an inode, the name is absent. */
export interface DirEntry {
  inode?: Id;
  at?: Seq;
  /** The name was only seen through calls that follow links: it may be a link to this inode, or a dangling one. */
  maybeLink?: true;
  /** The name as it was given, where the file system folds case. */
  spelled?: string;
}

/** An inode as reached through one mount. */
export interface PathRef {
  mount: Id;
  inode: Id;
}

export interface OpenFileFacts extends PathRef {
  /** The `O_*` flags. */
  flags?: number;
  offset?: number;
  /** The module on which it holds a reference, if any. */
  module?: Id;
  setup?: MountSetup;
}

/** A flag has the empty string. */
export type MountOptions = Readonly<Record<string, string>>;

/** What `fsconfig` has been told so far, about a new file system of a type or about one that was picked. */
export interface MountSetup {
  type?: string;
  picked?: PathRef;
  /** The picked mount is one that the recording never showed. */
  unseen?: boolean;
  options: MountOptions;
  created?: boolean;
}

export interface OpenFile extends OpenFileFacts, Stamped {
  id: Id;
  descriptors: number;
}

/** One number in a descriptor table. Without a file, it was closed by event `at`. */
export interface Descriptor {
  file?: Id;
  closeOnExec?: boolean;
  at?: Seq;
}

export interface DescriptorTableFacts {
  /** Whether a number that it does not list is known to be free. */
  complete: boolean;
}

export interface DescriptorTable extends DescriptorTableFacts, Stamped {
  id: Id;
  users: number;
  lowestFree: number;
}

/** Linux's fs_struct, which threads share. */
export interface FsContextFacts {
  cwd: PathRef;
  root: PathRef;
  umask?: number;
}

export interface FsContext extends FsContextFacts, Stamped {
  id: Id;
  users: number;
}

export interface Program {
  /** The name that `ps` shows, at most 15 bytes. */
  comm?: string;
  path?: string;
  argv?: readonly string[];
  inode?: Id;
  mount?: Id;
}

export interface TaskFacts extends ProcessFacts, ThreadFacts {
  /** The process that this thread belongs to; its own pid unless it is a further thread. */
  tgid: number;
  /** For a process its parent, and for a thread its process. */
  parent?: number;
  credentials: Credentials;
  /** Its descriptor table and its `FsContext`, which the log calls a workplace. Both go when the task exits. */
  table?: Id;
  workplace?: Id;
  /** The mount namespace, which is no more than an id that its mounts share. */
  namespace: Id;
  /** Set where it, or any child that it makes, sees other pids than the recording shows. */
  pids?: "inside" | "childrenInside";
  program: Program;
  sleep?: Sleep;
  /** Set on a zombie: the exit code, or the signal that killed it. */
  exit?: { code?: number; signal?: string };
  /** A signal that is yet to end the task or run its handler. It waits while the task is stopped, or in state D. */
  pendingSignal?: string;
}

export interface Task extends TaskFacts, Stamped {
  /** The pid. */
  id: number;
}

export interface FileSystemFacts {
  /** A key of `FILE_SYSTEM_TYPES`, or any other name that a trace shows. */
  type?: string;
  source?: string;
  readOnly?: boolean;
  options?: MountOptions;
  /** The module on which it holds a reference, if any. */
  module?: Id;
  /** Its root, which lasts as long as it does, even if only bind mounts of its parts are left. */
  root?: Id;
  /** It stays, with its files, when its last mount goes. */
  kept?: boolean;
  /** It started empty, so `used` is all that it holds. */
  counted?: boolean;
}

export interface Usage {
  inodes: number;
  /** Names beyond each file's first. */
  links: number;
  blocks: number;
}

export interface FileSystem extends FileSystemFacts, Stamped {
  id: Id;
  mounts: number;
  /** By uid. */
  used: Readonly<Record<string, Usage>>;
}

/** A mount covers one name, which matters for a file that can have several. */
export interface MountPoint extends PathRef {
  through?: Name;
}

export interface MountFacts {
  fs: Id;
  root: Id;
  /** For a bind mount of a file: the name that was bound, which can go while other hard links stay. */
  rootName?: Name | "removed";
  /** `SYSTEM` for a mount that is detached. */
  namespace: Id;
  /** What it covers. The root of a namespace covers nothing, nor does a detached mount. */
  point?: MountPoint;
  /** The `MS_*` flags: read-only, noexec, nosuid, nodev, nosymfollow; and `MOUNT_IDMAP`. */
  flags?: number;
  /** For an emulated NFS mount: the client that it is, and how long that keeps attributes if not the default. */
  client?: Id;
  cacheSeconds?: number;
}

export interface Mount extends MountFacts, Stamped {
  id: Id;
  /** The open files, working directories, roots and running programs that are on it. */
  users: number;
}

export interface ModuleImage {
  name: string;
  depends: readonly string[];
  /** False for a module that has an init function but no exit function. */
  removable: boolean;
  initTime?: Time;
  exitTime?: Time;
  /** The errno with which its init function fails. */
  initError?: string;
  /** The names of its integer parameters. */
  parameters?: readonly string[];
  autoclean?: boolean;
}

/** The marks by which Linux 2.4 and 2.0 choose modules to unload by themselves. */
export interface ModuleMarks {
  autoclean?: boolean;
  visited?: boolean;
  usedOnce?: boolean;
}

export interface ModuleFacts {
  name?: string;
  state: "coming" | "live" | "going";
  /** As in /proc/modules: one for each dependent module, open device and mounted file system. */
  refcount?: number;
  /** The modules whose symbols it uses. */
  uses?: readonly Id[];
  /** It may use others too: a recording does not show what a module needs. */
  opaque?: boolean;
  image?: ModuleImage;
  marks?: ModuleMarks;
}

export interface Module extends ModuleFacts, Stamped {
  id: Id;
}

/** A sysctl (`fs.protected_symlinks`, `kernel.tainted`) or a build option (`MODULE_UNLOAD`, 1 for yes). */
export interface Setting {
  value: number;
  at?: Seq;
}

/** The tables of records. `RECORD_KINDS` has a row for each. */
export interface Records {
  inodes: Inode;
  files: OpenFile;
  tables: DescriptorTable;
  fsContexts: FsContext;
  tasks: Task;
  fileSystems: FileSystem;
  mounts: Mount;
  modules: Module;
  buffers: Buffer;
  sockets: Socket;
  locks: Lock;
}

type Tables = { readonly [Name in keyof Records]: Table<Records[Name]> };

export interface State extends Tables {
  readonly profile: Profile;
  /** By directory: the names that are there, and the latest of those known not to be. */
  readonly entries: NestedMap<string, DirEntry>;
  readonly absences: NestedMap<string, DirEntry>;
  /** By descriptor table. */
  readonly descriptors: NestedMap<number, Descriptor>;
  /** By pid: its child processes and further threads. */
  readonly children: NestedMap<number, true>;
  /** By address space: the files that it maps, by start, and the processes that use it. */
  readonly mappings: NestedMap<number, Mapping>;
  readonly mappers: NestedMap<number, true>;
  /** All under the owner `SYSTEM`. */
  readonly settings: NestedMap<string, Setting>;
  /** By epoll inode and descriptor. */
  readonly watches: NestedMap<number, Watch>;

  /** The rest are back-references. These lead from an inode to its open files, their descriptors, and their tasks. */
  readonly inodeFiles: NestedMap<Id, true>;
  readonly fileDescriptors: NestedMap<string, readonly [table: Id, fd: number]>;
  readonly tableUsers: NestedMap<number, true>;
  readonly inodeLocks: NestedMap<Id, true>;
  /** By inode: the names that follow `inode.names`, in numbered pages, and the order of those. */
  readonly namePages: NestedMap<number, readonly Name[]>;
  readonly namePageOrder: Table<readonly number[]>;
  /** The pids in each process group, and those that live in each mount namespace. */
  readonly groups: NestedMap<number, true>;
  readonly namespaces: NestedMap<number, true>;
  /** By mount: those that are mounted on it. */
  readonly submounts: NestedMap<Id, true>;
  /** By `Queue`: the pids that sleep on it. */
  readonly waiters: NestedMap<number, true>;
  /** The sockets that have each address, and by listener the connections that wait to be accepted. */
  readonly bound: NestedMap<string, readonly Id[]>;
  readonly backlogs: NestedMap<Id, true>;
}

export const SYSTEM: Id = 0;

/** The state before the first event. */
export function emptyState(profile: Profile): State {
  return {
    profile,
    ...Object.fromEntries(TABLE_NAMES.map((name) => [name, new Map()])) as unknown as Tables,
    entries: new MemoryNestedMap(),
    absences: new MemoryNestedMap(),
    descriptors: new MemoryNestedMap(),
    children: new MemoryNestedMap(),
    mappings: new MemoryNestedMap(),
    mappers: new MemoryNestedMap(),
    settings: new MemoryNestedMap(),
    watches: new MemoryNestedMap(),
    inodeFiles: new MemoryNestedMap(),
    fileDescriptors: new MemoryNestedMap(),
    tableUsers: new MemoryNestedMap(),
    inodeLocks: new MemoryNestedMap(),
    namePages: new MemoryNestedMap(),
    namePageOrder: new Map(),
    groups: new MemoryNestedMap(),
    namespaces: new MemoryNestedMap(),
    submounts: new MemoryNestedMap(),
    waiters: new MemoryNestedMap(),
    bound: new MemoryNestedMap(),
    backlogs: new MemoryNestedMap(),
  };
}

/** The event that last changed a field, or 0. */
export const stampOf = (record: Stamped, field: string): Seq => record.stamps[field] ?? record.born;
