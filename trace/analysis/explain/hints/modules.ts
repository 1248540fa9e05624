/** Modules that the kernel will not load. */

import { type Hint, KERNEL_LOG, likelyIf, LOAD, possibleIf } from "./hint.ts";

export const MODULES: Hint[] = [
  {
    id: "module.symbol",
    calls: LOAD,
    errnos: ["ENOENT"],
    text: "The module uses an unknown symbol: a module that it depends on is not loaded, or it was built for another " +
      "kernel. The kernel log names the symbol.",
    next: "dmesg | grep 'Unknown symbol'",
  },
  {
    id: "module.kernel",
    calls: LOAD,
    errnos: ["ENOEXEC", "EINVAL"],
    odds: ({ errno }) => likelyIf(errno === "ENOEXEC"),
    text:
      "The module was built for another kernel (its vermagic or symbol versions differ), or the file is not a valid module.",
    next: `${KERNEL_LOG}; uname -r`,
  },
  {
    id: "module.parameter",
    calls: LOAD,
    errnos: ["EINVAL", "ERANGE"],
    odds: "possible",
    text: "A parameter has a value that the module does not accept.",
    next: KERNEL_LOG,
  },
  {
    id: "module.signature",
    calls: LOAD,
    errnos: ["EKEYREJECTED", "ENOKEY", "EBADMSG", "EKEYEXPIRED", "EKEYREVOKED"],
    text: "The module has no signature that this kernel trusts, and signatures are enforced, as under Secure Boot.",
    next: "cat /sys/module/module/parameters/sig_enforce; mokutil --sb-state",
  },
  {
    id: "module.lockdown",
    calls: [...LOAD, "kexec_load", "kexec_file_load", "iopl", "ioperm"],
    errnos: ["EPERM"],
    odds: ({ uid }) => possibleIf(!uid),
    text: "The kernel is in lockdown, as under Secure Boot, and takes no unsigned code.",
    next: "cat /sys/kernel/security/lockdown",
  },
  {
    id: "module.init",
    calls: LOAD,
    errnos: ["ENODEV", "ENXIO", "EIO", "EBUSY", "ENOMEM"],
    text: "The module loaded, but its init function gave this error, most often for want of its hardware.",
    next: KERNEL_LOG,
  },
];
