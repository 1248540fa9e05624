/** The parts of bpftrace that no trace can supply, each with the nearest thing that works. */

const group = (names: string, message: string, hint: string): [string, [string, string]][] =>
  names.split(" ").map((name) => [name, [`${name} ${message}`, hint]]);

export const UNAVAILABLE: ReadonlyMap<string, [message: string, hint: string]> = new Map([
  ...group(
    "kstack ustack",
    "needs a stack, which a trace does not hold",
    "key by comm and probe; for a failed call, rule names the check that refused it",
  ),
  ...group(
    "ksym usym kaddr uaddr percpu_kaddr reg ctx sarg0 sarg1 sarg2 offsetof unwatch skboutput",
    "needs the memory of a running system, which a trace does not hold",
    "args has the call's arguments; fdpath(), realpath() and filemode() read the model",
  ),
  ...group("path", "takes a kernel struct, which a trace does not hold", "use fdpath(FD) or realpath(PATH)"),
  ...group("cpu ncpus numaid", "is not in a trace", "key by tid"),
  ...group("cgroup cgroupid cgroup_path", "is not in a trace", "tell tasks apart by pid, ppid or comm"),
  ...group("username", "is not in a trace", "use uid"),
  ...group("jiffies", "is not in a trace", "use nsecs"),
  ...group("cpid", "needs bpftrace's -c", "use pid; `sysreel record -- COMMAND` traces one command"),
  ...group("rand", "would make two runs over one trace differ", "sample with seq % N"),
  ...group("pton macaddr", "is for raw memory, which a trace does not hold", "compare what ntop() or sockaddr() gives"),
  ...group("system cat", "would reach the host, which no program may", "print with printf() and pipe the output"),
  ...group("signal", "needs a running task", "with `sysreel run --probe`, override() makes a call fail"),
  ...group("sizeof", "is for raw memory, which a trace does not hold", "use shifts and masks on the value"),
  ...group("monotonic boot tai sw_tai", "is not a clock of a trace, which has one", "use nsecs"),
  ...group("debugf", "writes to the kernel's trace pipe", "use printf()"),
]);
