import { LINUX, NEW, OLD, type Rule, rulesOf } from "./rule.ts";

const WAITING = ["man-pages", "linux-3.12"];

// deno-fmt-ignore
export const DELETE_MODULE_RULES: Rule[] = rulesOf(
  "delete_module",
  ["delete_module.unload", LINUX, "module.idle", "A module that nothing uses is removed without delay."],
  ["delete_module.exit", LINUX, "module.exit", "The module stays, as going, until its exit function has returned."],
  ["delete_module.force", NEW, [], "With both O_NONBLOCK and O_TRUNC, a module is removed from under its users."],
  ["delete_module.wait", WAITING, [], "Without O_NONBLOCK the module takes no new users, and the caller sleeps until the last one has left."],
  ["delete_module.wait.uninterruptible", WAITING, [], "The caller sleeps in state D, where even SIGKILL has to wait."],
  ["delete_module.nonblock-optional", NEW, "module.blocking", "O_NONBLOCK is usual, but the call is valid without it."],
  ["delete_module.force.no-exit", NEW, [], "O_TRUNC removes even a module that has no exit function."],
  ["delete_module.force.config", NEW, "module.forceIgnored", "A kernel built without MODULE_FORCE_UNLOAD takes no notice of O_TRUNC."],
  ["delete_module.taint", NEW, [], "A removal by force taints the kernel with bit 3 (8)."],
  ["delete_module.one-arg", OLD, "module.noFlags", "There is only the name: the call has no flags."],
  ["delete_module.autoclean", OLD, [], "Given NULL, it removes the idle modules that are marked for auto-clean."],
  ["delete_module.no-wrapper", [], [], "The call is Linux's own, and glibc's headers do not declare it: programs go through syscall(2)."],
  ["delete_module.EBUSY.not-live", NEW, "module.notLive", "A module that is still coming, or already going, cannot be removed."],
  ["delete_module.EBUSY.no-exit", NEW, "module.noExit", "A module with an init function but no exit function stays unless it is forced out."],
  ["delete_module.EFAULT", [...NEW, "linux-2.4"], "argument.address", "The name lies outside the caller's memory."],
  ["delete_module.ENOENT", LINUX, "module.missing", "No loaded module has exactly that name."],
  ["delete_module.EPERM.cap", LINUX, "task.capability", "The caller needs CAP_SYS_MODULE, or on 2.0 to be root."],
  ["delete_module.EPERM.disabled", NEW, "module.disabled", "Once kernel.modules_disabled is set, no module can be removed."],
  ["delete_module.EWOULDBLOCK.deps", NEW, "module.dependents", "A module whose symbols another one uses stays, whatever the flags."],
  ["delete_module.EWOULDBLOCK.refs", NEW, "module.referenced", "A module that is in use stays, unless the caller waits or forces it out."],
);
