/** What to attach to in place of a probe that no trace can feed. */

import { didYouMean } from "../../text/suggest.ts";
import type { Point } from "./point.ts";

const SYSCALLS = "tracepoint:syscalls:sys_";
const LISTING = "`sysreel probe -l` lists the probes";

const BY_PROVIDER: [RegExp, string][] = [
  [/^(profile|software|hardware|p|s|h):/, "a trace holds no samples; interval:ms:10 fires on the trace's clock"],
  [/^(u|ur|uprobe|uretprobe|usdt|U):/, `a trace sees a program only at its calls: ${SYSCALLS}enter_*`],
  [/^(rawtracepoint|rt):/, "a trace holds no registers; tracepoint:raw_syscalls:sys_enter and sys_exit see every call"],
  [/^tracepoint:sched:/, "of the scheduler's, a trace shows sched_process_fork, _exec and _exit"],
  [/^tracepoint:block:/, `a trace sees I/O at the calls: ${SYSCALLS}exit_read and sys_exit_write`],
];

/** Kernel functions whose callers cannot be told from their names: the calls, or the last word of a tracepoint. */
const CALLERS: ReadonlyMap<string, string[]> = new Map(
  Object.entries({
    "open filp_open file_open": "open openat openat2 creat",
    "stat statx fstat getattr": "stat lstat fstat newfstatat statx",
    "access faccess": "access faccessat faccessat2",
    "rmdir": "rmdir unlinkat",
    "create": "open openat openat2 creat mknod mknodat",
    "notify_change setattr":
      "chmod fchmod fchmodat fchmodat2 chown fchown lchown fchownat truncate ftruncate utimensat",
    "fsync fsync_range": "fsync fdatasync",
    "readv writev iter_read iter_write": "readv preadv preadv2 writev pwritev pwritev2",
    "iterate_dir": "getdents getdents64",
    "nanosleep hrtimer_nanosleep": "nanosleep clock_nanosleep",
    "tcp_connect tcp_v4_connect tcp_v6_connect socket_connect": "connect",
    "inet_csk_accept inet_accept": "accept accept4",
    "tcp_sendmsg udp_sendmsg sock_sendmsg": "sendto sendmsg sendmmsg write writev",
    "tcp_recvmsg udp_recvmsg sock_recvmsg": "recvfrom recvmsg recvmmsg read readv",
    "fork kernel_clone copy_process wake_up_new_task": "sched_process_fork",
    "bprm_execve begin_new_exec": "sched_process_exec",
    "exit": "sched_process_exit",
    "send_signal send_signal_locked send_sig_info": "signal_generate",
    "get_signal": "signal_deliver",
    "load_module": "module_load",
    "free_module": "module_free",
  }).flatMap(([functions, callers]) => functions.split(" ").map((name) => [name, callers.split(" ")])),
);

/** `chmod` for `vfs_fchmodat`, `chmod_common` and `security_path_chmod`. */
const stemOf = (name: string): string =>
  name.replace(/^_*(do_sys_|ksys_|vfs_|do_|security_(inode_|path_)?)/, "").replace(/(_common|at2?_common|at2?)$/, "");

/** Whether a call is `stem` or one of its forms, such as `fchmodat2` or `dup3`. */
const isFormOf = (call: string, stem: string): boolean =>
  [stem, `f${stem}`, `l${stem}`].some((base) => call.startsWith(base) && /^(at)?[234]?$/.test(call.slice(base.length)));

function replacements(points: readonly Point[], name: string, side: "enter" | "exit"): string[] {
  const callOf = ({ name, trigger }: Point): string | undefined =>
    name.startsWith(SYSCALLS + side) && "calls" in trigger ? trigger.calls?.[0] : undefined;
  const entry = /^(?:sys_enter|sys_exit|_*(?:x64|arm64|se|do)?_?sys)_(.*)/.exec(name)?.[1];
  const isEntry = entry !== undefined && !name.startsWith("do_sys_");
  const stem = stemOf(name), known = isEntry ? [entry] : CALLERS.get(stem) ?? CALLERS.get(stem.replace(/^f/, ""));
  const isCaller = (call: string): boolean =>
    known?.includes(call) ?? (isFormOf(call, stem) || (/^fch(mod|own)$/.test(stem) && isFormOf(call, stem.slice(1))));
  return points.filter((point) => {
    const call = callOf(point), last = point.name.split(":").at(-1)!;
    if (call) return isCaller(call) || (isEntry && last === `sys_${side}_${entry}`);
    return !isEntry && /^tracepoint:(sched|signal|module):/.test(point.name) && known?.includes(last);
  }).map((point) => point.name);
}

export function suggestion(name: string, points: readonly Point[]): string {
  const fixed = BY_PROVIDER.find(([pattern]) => pattern.test(name));
  if (fixed) return fixed[1];
  const [provider, ...rest] = name.split(":"), last = rest.at(-1) ?? provider;
  const side = /ret|exit/.test(provider) || last.startsWith("sys_exit") ? "exit" : "enter";
  const found = replacements(points, last, side);
  if (found.length > 0) return `${provider === "tracepoint" ? "the kernel calls it" : "attach to"} ${found.join(", ")}`;
  if (/^(k(ret)?(probe|func)|fentry|fexit|fr?)$/.test(provider)) {
    return `a trace holds system calls, not the kernel's functions: try ${SYSCALLS}${side}_*; ${LISTING}`;
  }
  return didYouMean(name, ["BEGIN", "END", ...points.map((point) => point.name)]) ?? LISTING;
}
