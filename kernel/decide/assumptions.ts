/** What guards may ask about. `run/infer.ts` turns a proven answer into effects. */

/** Facts that are known or unknown. */
export type Topic =
  | "exists" // the name is in the directory
  | "resolves" // it is, and is not a dangling link
  | "directory"
  | "symlink"
  | "regular"
  | "empty"
  | "permits" // the access in `detail` is granted
  | "owner" // the caller owns the file, or may act as if
  | "sticky" // the sticky bit lets the caller remove the file
  | "setId" // the file has a set-id bit
  | "mayChown"
  | "mayBecome" // the caller may take the id
  | "mapped" // the id has a meaning in the caller's user namespace
  | "mayLink"
  | "maySignal"
  | "capable"
  | "open" // the descriptor is
  | "usable" // the descriptor was opened for this use
  | "loaded"; // the module is

/** What is taken to hold until a recording shows otherwise. */
export const ASSUMPTIONS = {
  attribute: "no file is immutable or append-only unless the log shows it",
  acl: "no file has an ACL unless the log shows one",
  setId: "no file is set-user-ID or set-group-ID unless the log shows it",
  mount: "there is no mount but those that the log shows",
  mountIdle: "only the traced processes use a mount",
  mountFlag: "no mount is read-only, noexec or nodev unless the log shows it",
  feature: "the file system supports what POSIX asks of it",
  room: "the file system has room",
  loop: "names that were never inspected are not looping links",
  privilege: "uid 0 has every capability, and other users have none",
  setting: "sysctls and build options are the profile's",
  closed: "a closed descriptor stays closed until the log shows it opened",
  textBusy: "only the traced processes run or write a program",
  interpreter: "a program's interpreter exists",
  readers: "only the traced processes read a FIFO",
  locks: "a lock is held until the log shows it released",
  addresses: "only the traced processes bind and listen",
  children: "a process has only the children that the log shows",
  modules: "no module is loaded or removed unless the log shows it",
  moduleIdle: "a module has only the users that the log shows",
  moduleUnneeded: "a module has only the dependents that the log shows",
  moduleExit: "a module has an exit function",
} as const;

export type Assumption = keyof typeof ASSUMPTIONS;
