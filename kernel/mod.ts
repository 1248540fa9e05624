/** What the rest of sysreel may use of the kernel. Code outside `kernel/` imports it from here. */

export * from "./abi/access.ts";
export * from "./abi/constants.ts";
export * from "./abi/errno.ts";
export * from "./abi/filename.ts";
export * from "./abi/interned.ts";
export * from "./abi/ipc.ts";
export * from "./abi/signals.ts";
export * from "./abi/symbols.ts";
export * from "./abi/syscalls.ts";

export * from "./decide/assumptions.ts";
export * from "./decide/checks.ts";
export * from "./decide/context.ts";
export * from "./decide/decision.ts";
export * from "./decide/evidence.ts";
export * from "./decide/options.ts";
export * from "./decide/resolved-path.ts";

export * from "./fs/quota.ts";
export * from "./fs/types.ts";

export * from "./ipc/buffers.ts";
export * from "./ipc/deadlock.ts";
export * from "./ipc/locks.ts";
export * from "./ipc/sockets.ts";
export * from "./ipc/waits.ts";
export * from "./ipc/wakeups.ts";

export * from "./module/modules.ts";
export * from "./module/refs.ts";

export * from "./rules/rule.ts";
export * from "./rules/table.ts";

export * from "./run/dispatch.ts";
export * from "./run/infer.ts";
export * from "./run/query.ts";
export * from "./run/reason.ts";
export * from "./run/transaction.ts";

export * from "./state/acl.ts";
export * from "./state/boot.ts";
export * from "./state/buffers.ts";
export * from "./state/collections.ts";
export * from "./state/credentials.ts";
export * from "./state/effects.ts";
export * from "./state/event.ts";
export * from "./state/evidence.ts";
export * from "./state/extending.ts";
export * from "./state/locks.ts";
export * from "./state/maybe.ts";
export * from "./state/names.ts";
export * from "./state/process.ts";
export * from "./state/profiles.ts";
export * from "./state/records.ts";
export * from "./state/reducers.ts";
export * from "./state/sleep.ts";
export * from "./state/sockets.ts";
export * from "./state/state.ts";
export * from "./state/sysctl.ts";

export * from "./syscalls/descriptors.ts";
export * from "./syscalls/exec.ts";
export * from "./syscalls/groups.ts";
export * from "./syscalls/io.ts";
export * from "./syscalls/libc.ts";
export * from "./syscalls/limits.ts";
export * from "./syscalls/locks.ts";
export * from "./syscalls/mknod.ts";
export * from "./syscalls/mount-api.ts";
export * from "./syscalls/open.ts";
export * from "./syscalls/poll.ts";
export * from "./syscalls/signals.ts";
export * from "./syscalls/stat.ts";
export * from "./syscalls/table.ts";
export * from "./syscalls/timers.ts";
export * from "./syscalls/utimes.ts";
export * from "./syscalls/xattr.ts";

export * from "./task/lifecycle.ts";
export * from "./task/limits.ts";
export * from "./task/mappings.ts";
export * from "./task/signals.ts";
export * from "./task/timers.ts";

export * from "./vfs/acl.ts";
export * from "./vfs/d-path.ts";
export * from "./vfs/descriptors.ts";
export * from "./vfs/directories.ts";
export * from "./vfs/holders.ts";
export * from "./vfs/inodes.ts";
export * from "./vfs/mounts.ts";
export * from "./vfs/path.ts";
export * from "./vfs/permissions.ts";
export * from "./vfs/superblocks.ts";
export * from "./vfs/walk.ts";
