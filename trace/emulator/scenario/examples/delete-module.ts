import { BECOME_USER } from "./parts.ts";

const loaded = (options = ""): string => `%module demo${options && ` ${options}`}\ninit_module("demo", 0, "") = 0`;

const IN_USE = `${loaded("device=/dev/demo")}\nfork() = 2\n[pid 2] open("/dev/demo", O_RDONLY) = 3`;
const GONE = 'delete_module("demo", O_NONBLOCK) = -1 ENOENT';

export const DELETE_MODULE_EXAMPLES: Record<string, string> = {
  "delete_module.unload": `${loaded()}
delete_module("demo", O_NONBLOCK) = 0
${GONE}`,

  "delete_module.exit": `${loaded("exit-time=2s")}
fork() = 2
delete_module("demo", O_NONBLOCK <unfinished ...>
# While the exit function runs, the name is still taken.
[pid 2] init_module("demo", 0, "") = -1 EBUSY
<... delete_module resumed>) = 0
[pid 2] init_module("demo", 0, "") = 0`,

  "delete_module.force": `${IN_USE}
delete_module("demo", O_NONBLOCK|O_TRUNC) = 0
${GONE}`,

  "delete_module.wait": `${IN_USE}
delete_module("demo", 0 <unfinished ...>
[pid 2] open("/dev/demo", O_RDONLY) = -1 ENXIO
[pid 2] close(3) = 0
<... delete_module resumed>) = 0`,

  "delete_module.wait.uninterruptible": `${IN_USE}
fork() = 3
[pid 3] delete_module("demo", 0 <unfinished ...>
kill(3, SIGKILL) = 0
# It lives on until the module's last user has left.
wait4(3, NULL, WNOHANG, NULL) = 0
[pid 2] close(3) = 0
wait4(3, NULL, WNOHANG, NULL) = 3`,

  "delete_module.nonblock-optional": `${loaded()}
delete_module("demo", 0) = 0`,

  "delete_module.force.no-exit": `${loaded("exit=no")}
delete_module("demo", O_NONBLOCK) = -1 EBUSY
delete_module("demo", O_NONBLOCK|O_TRUNC) = 0`,

  "delete_module.force.config": `%config MODULE_FORCE_UNLOAD=n
${IN_USE}
delete_module("demo", O_NONBLOCK|O_TRUNC) = -1 EWOULDBLOCK`,

  "delete_module.taint": `${IN_USE}
delete_module("demo", O_NONBLOCK|O_TRUNC) = 0`,

  "delete_module.one-arg": `${IN_USE}
# Whatever stands where the flags would, nothing is forced.
delete_module("demo", O_NONBLOCK|O_TRUNC) = -1 EBUSY
[pid 2] close(3) = 0
delete_module("demo") = 0`,

  "delete_module.autoclean": `${loaded("device=/dev/demo autoclean=yes")}
open("/dev/demo", O_RDONLY) = 3
close(3) = 0
# The first sweep finds it visited, and only takes that mark away.
delete_module(NULL) = 0
init_module("demo", 0, "") = -1 EEXIST
delete_module(NULL) = 0
delete_module("demo") = -1 ENOENT`,

  "delete_module.EBUSY.not-live": `%module demo init-time=2s
fork() = 2
[pid 2] init_module("demo", 0, "" <unfinished ...>
delete_module("demo", O_NONBLOCK) = -1 EBUSY
[pid 2] <... init_module resumed>) = 0`,

  "delete_module.EBUSY.no-exit": `${loaded("exit=no")}
delete_module("demo", O_NONBLOCK) = -1 EBUSY`,

  "delete_module.EFAULT": "delete_module(0x1, O_NONBLOCK) = -1 EFAULT",

  "delete_module.ENOENT": GONE,

  "delete_module.EPERM.cap": `${loaded()}
${BECOME_USER}
delete_module("demo", O_NONBLOCK) = -1 EPERM`,

  "delete_module.EPERM.disabled": `${loaded()}
%sysctl kernel.modules_disabled=1
delete_module("demo", O_NONBLOCK) = -1 EPERM`,

  "delete_module.EWOULDBLOCK.deps": `${loaded()}
%module user depends=demo
init_module("user", 0, "") = 0
delete_module("demo", O_NONBLOCK|O_TRUNC) = -1 EWOULDBLOCK`,

  "delete_module.EWOULDBLOCK.refs": `${IN_USE}
delete_module("demo", O_NONBLOCK) = -1 EWOULDBLOCK`,
};
