/** Who a task is. Credentials are immutable values: a change makes new ones. */

import { CAPABILITIES, SECURE_BITS } from "../abi/constants.ts";
import { either, type Maybe, same } from "./maybe.ts";
import type { Seq } from "./state.ts";

export interface Ids {
  readonly real?: number;
  readonly effective?: number;
  readonly saved?: number;
  /** The one that file access is checked against. */
  readonly fs?: number;
}

/** Sets of up to 41 bits, which is beyond the reach of JavaScript's bit operators. */
export interface Capabilities {
  readonly effective: number;
  readonly permitted: number;
  readonly inheritable: number;
  /** They follow from the uid alone; no capget has shown them. */
  readonly assumed?: true;
}

export interface Credentials {
  readonly uid: Ids;
  readonly gid: Ids;
  readonly groups?: readonly number[];
  readonly caps?: Capabilities;
  /** The most that a program can gain. Every capability is assumed to be in it unless it is given. */
  readonly bounding?: number;
  /** Those that pass to a program that has no privilege of its own. */
  readonly ambient?: number;
  readonly keepCaps?: boolean;
  /** The other `SECBIT_*` flags. */
  readonly secureBits?: number;
  readonly noNewPrivileges?: boolean;
  /** The event that took the task into a user namespace. The ids here remain those that the kernel sees. */
  readonly userNamespace?: Seq;
  /** The event that last changed an id or a capability. */
  readonly at?: Seq;
  /** They stand in for the task's own during an `access`. */
  readonly areReal?: true;
  /** The event at which Linux last made new credentials, even if equal to the old ones. */
  readonly renewed?: Seq;
  /** A setfsuid or setfsgid had an unknown outcome, so the file-system ids cannot be told from the effective ones. */
  readonly mayHaveOwnFsIds?: true;
}

export type Capability = `CAP_${string}`;

export const ALL_CAPABILITIES: number = 2 ** Object.keys(CAPABILITIES).length - 1;

const BIT: Readonly<Record<string, number>> = Object.fromEntries(
  Object.entries(CAPABILITIES).map(([name, number]) => [name, 2 ** number]),
);

/** Those that come and go with a file system uid of 0. */
export const FILE_CAPABILITIES = [
  "CHOWN",
  "DAC_OVERRIDE",
  "DAC_READ_SEARCH",
  "FOWNER",
  "FSETID",
  "LINUX_IMMUTABLE",
  "MKNOD",
]
  .reduce((set, name) => set + BIT[`CAP_${name}`], BIT.CAP_MAC_OVERRIDE);

export const union = (a: number, b: number): number => Number(BigInt(a) | BigInt(b));
export const without = (a: number, b: number): number => Number(BigInt(a) & ~BigInt(b));
export const common = (a: number, b: number): number => Number(BigInt(a) & BigInt(b));
export const holds = (set: number, capability: string): boolean => Math.floor(set / BIT[capability]) % 2 === 1;

export const allIds = (id: number | undefined): Ids => ({ real: id, effective: id, saved: id, fs: id });

export function credentialsOf(uid?: number, gid?: number, groups?: readonly number[]): Credentials {
  return { uid: allIds(uid), gid: allIds(gid), groups, caps: capabilitiesAtExec({ uid: allIds(uid) }) };
}

const OVER_THE_WHOLE_SYSTEM = /^CAP_(SYS_MODULE|MKNOD|LINUX_IMMUTABLE|SYS_RESOURCE)$/;

/** Inside a user namespace no capability reaches the whole system, nor a file whose owner is not mapped there. */
export function hasCapability({ caps, userNamespace }: Credentials, capability: Capability): Maybe {
  if (userNamespace && (OVER_THE_WHOLE_SYSTEM.test(capability) || (caps && holds(FILE_CAPABILITIES, capability)))) {
    return false;
  }
  return caps && holds(caps.effective, capability);
}

export const inGroup = ({ gid, groups }: Credentials, group: number | undefined): Maybe =>
  group === undefined ? undefined : either(same(gid.fs, group), groups?.includes(group));

export const boundingOf = ({ bounding }: Pick<Credentials, "bounding">): number => bounding ?? ALL_CAPABILITIES;

export const isSecure = ({ secureBits = 0 }: Pick<Credentials, "secureBits">, bit: keyof typeof SECURE_BITS): boolean =>
  (secureBits & SECURE_BITS[bit]) !== 0;

/** Root regains its bounding set, and others keep their ambient one. File capabilities are left out. */
export function capabilitiesAtExec(credentials: Omit<Credentials, "gid">): Capabilities | undefined {
  const { uid, ambient = 0, caps: { inheritable = 0 } = {} } = credentials;
  if (uid.effective === undefined) return undefined;
  const isRoot = (uid.real === 0 || uid.effective === 0) && !isSecure(credentials, "SECBIT_NOROOT");
  const permitted = isRoot ? union(boundingOf(credentials), inheritable) : ambient;
  return { effective: uid.effective === 0 ? permitted : ambient, permitted, inheritable, assumed: true };
}

const unknownIn = ({ at, areReal }: Credentials): string => `?${at ?? ""}${areReal ? "r" : ""}`;

const accessKeys = new WeakMap<Credentials, string>();

/** Equal for credentials that every file treats alike. What is unknown of them may differ after each change. */
export function accessKey(credentials: Credentials): string {
  let key = accessKeys.get(credentials);
  if (key === undefined) {
    const { uid, gid, groups, caps, userNamespace } = credentials, unknown = unknownIn(credentials);
    const overrides = caps && !userNamespace ? caps.effective % 8 : unknown;
    key = `${uid.fs ?? unknown}:${gid.fs ?? unknown}:${groups ?? unknown}:${overrides}`;
    accessKeys.set(credentials, key);
  }
  return key;
}

/** Whether these same credentials had this key while less was known of them. */
export function isEarlierKey(key: string, credentials: Credentials): boolean {
  const parts = accessKey(credentials).split(":"), unknown = unknownIn(credentials);
  return key.split(":").every((part, at) => part === parts[at] || part === unknown);
}
