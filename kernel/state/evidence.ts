/** What a refusing check read, as typed records. A missing field is unknown. */

import type { Access } from "../abi/access.ts";
import type { LockRequest } from "./locks.ts";
import type { FileType, Seq } from "./state.ts";

export type FileEvidence =
  & { path: string }
  & (
    | { kind: "mode"; mode?: number }
    | { kind: "uid" | "gid"; id?: number }
    | { kind: "attributes"; attribute?: "immutable" | "append-only" | "no-unlink" }
    | { kind: "type"; type?: FileType }
    | { kind: "target"; target?: string }
    /** An `orphan` is deleted but still open. */
    | { kind: "entry"; state: "present" | "absent" | "removed" | "orphan" }
    | { kind: "swap" }
  );

/** Who the caller is, and what it asked for. */
export type CallerEvidence =
  | { kind: "credentials"; uid?: number; gid?: number; groups?: readonly number[]; capabilities?: number }
  | { kind: "access"; access: Access; directory: boolean }
  | { kind: "capability"; capability: string }
  | { kind: "feature"; feature: string }
  | { kind: "fsType"; type?: string }
  | { kind: "fsOption"; option: string; given: string }
  | { kind: "moduleParameter"; parameter: string }
  | { kind: "limit"; resource: string; limit: number }
  | { kind: "fdClosed"; fd: number }
  | { kind: "fdMode"; fd: number; use: string };

export type MountFlag = "readOnly" | "noexec" | "nodev" | "nosymfollow";

/** `mount` is the path of the mount point. */
export type MountEvidence =
  & { mount?: string }
  & (
    /** `file` is the path that the call wanted on that mount. */
    | { kind: "mountFlag"; flag: MountFlag; file?: string }
    | { kind: "mountType"; type?: string }
    | { kind: "usage"; unit: string; used: number; limit: number }
  );

export type ModuleEvidence =
  & { module?: string }
  & (
    | { kind: "moduleState"; state: "coming" | "live" | "going" | "absent" }
    | { kind: "refcount"; count?: number }
    | { kind: "initFails" | "noExit" }
  );

/** Something that keeps a file, a mount or a module busy. */
export type HolderEvidence =
  & { kind: "holder" }
  & (
    /** `assumed`: only its name ties the open device to the module. */
    | { by: "fd"; pid: number; fd: number; path: string; assumed?: true }
    | { by: "writer"; pid: number; fd: number }
    | { by: "cwd" | "root" | "program"; pid: number; path?: string }
    /** `suspected`: the module may use the other's symbols, which a recording does not show. */
    | { by: "module"; module?: string; suspected?: true }
    | { by: "mount"; mount?: string; type?: string }
  );

/** Who has the lock or the address that a call wanted. The `taker` of a lock may have handed it down since. */
export type PeerEvidence =
  | { kind: "lock"; pid: number; fd?: number; path: string; lock: LockRequest; taker: number }
  | { kind: "socket"; pid: number; fd: number; address: string; listens: boolean };

export type Evidence =
  | PeerEvidence
  | FileEvidence
  | CallerEvidence
  | MountEvidence
  | ModuleEvidence
  | HolderEvidence
  | { kind: "setting"; key: string; setting?: number };

/** Evidence in words, for printing only. */
export interface Wording {
  /** A path, `task`, `fd 3`, `pid 7 fd 3`, `module demo`, `mount /mnt` or `system`. */
  of: string;
  /** A field such as `mode`, `uid`, `entry`, `target`, `credentials` or `refcount`. */
  name: string;
  /** Missing if unknown. */
  value?: string;
}

/** One fact that a check read. */
export type Fact = Evidence & Wording & {
  /** The event that made it so, if the log holds one. */
  at?: Seq;
  /** Background, such as who the caller is. It is the cause only if no other fact has one. */
  minor?: true;
};

export type FactOf<Kind extends Fact["kind"]> = Fact & { kind: Kind };

/** `factsOf(reason, "holder")` */
export const factsOf = <Kind extends Fact["kind"]>({ facts }: { facts: readonly Fact[] }, kind: Kind): FactOf<Kind>[] =>
  facts.filter((fact): fact is FactOf<Kind> => fact.kind === kind);
