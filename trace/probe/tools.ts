/** The ready-made tools. Each is an ordinary program, whose first line says what it shows. */

export interface Tool {
  name: string;
  summary: string;
  text: string;
}

const PROGRAMS: Record<string, string> = {
  opensnoop: String.raw`// Every attempt to open a file, with its descriptor or error.
BEGIN { printf("%-7s %-16s %4s %-8s %s\n", "PID", "COMM", "FD", "ERROR", "PATH"); }

t:syscalls:sys_exit_open, t:syscalls:sys_exit_creat, t:syscalls:sys_exit_openat, t:syscalls:sys_exit_openat2
{
  $path = strncmp(syscall, "openat", 6) == 0 ? str(arg1) : str(arg0);
  printf("%-7d %-16s %4d %-8s %s\n", pid, comm, retval < 0 ? -1 : retval, retval < 0 ? errname(retval) : "-", $path);
}
`,
  statsnoop: String.raw`// Every look at a file's status by its name.
BEGIN { printf("%-7s %-16s %-10s %-8s %s\n", "PID", "COMM", "CALL", "ERROR", "PATH"); }

t:syscalls:sys_exit_newstat, t:syscalls:sys_exit_newlstat, t:syscalls:sys_exit_statfs,
t:syscalls:sys_exit_newfstatat, t:syscalls:sys_exit_statx
{
  $path = syscall == "newfstatat" || syscall == "statx" ? str(arg1) : str(arg0);
  if ($path == "") { return; } // the C library's way to write fstat
  printf("%-7d %-16s %-10s %-8s %s\n", pid, comm, syscall, retval < 0 ? errname(retval) : "-", $path);
}
`,
  execsnoop: String.raw`// Every program that is started, or fails to start.
BEGIN { printf("%-7s %-7s %-8s %s\n", "PID", "PPID", "ERROR", "COMMAND"); }

t:syscalls:sys_exit_execve, t:syscalls:sys_exit_execveat
{
  $at = syscall == "execveat";
  printf("%-7d %-7d %-8s ", pid, ppid, retval < 0 ? errname(retval) : "-");
  if (retval < 0) { printf("%s: ", str($at ? arg1 : arg0)); }
  join($at ? arg2 : arg1);
}
`,
  syscount: String.raw`// Calls and failures, counted by name and by command.
t:raw_syscalls:sys_enter
{
  @calls[syscall] = count();
  @commands[comm] = count();
}

t:raw_syscalls:sys_exit /retval < 0/ { @failures[syscall, errname(retval)] = count(); }
`,
  chmodsnoop: String.raw`// Every change of mode: what it was, what was asked for, and what came of it.
config = { print_maps_on_exit = 0 }

BEGIN { printf("%-7s %-16s %-4s %-5s %-4s %-8s %s\n", "PID", "COMM", "OLD", "ASKED", "NEW", "ERROR", "PATH"); }

t:syscalls:sys_enter_chmod { @old[tid] = filemode(args.filename); }
t:syscalls:sys_enter_fchmod { @old[tid] = filemode(args.fd); }
t:syscalls:sys_enter_fchmodat* { @old[tid] = filemode(args.dfd, args.filename); }

t:syscalls:sys_exit_chmod { @new[tid] = (arg1, filemode(str(arg0)), abspath(str(arg0))); }
t:syscalls:sys_exit_fchmod { @new[tid] = (arg1, filemode(arg0), fdpath(arg0)); }
t:syscalls:sys_exit_fchmodat* { @new[tid] = (arg2, filemode(arg0, str(arg1)), abspath(arg0, str(arg1))); }

t:syscalls:sys_exit_*chmod*
{
  $new = @new[tid];
  printf("%-7d %-16s %04o %04o  %04o %-8s %s\n", pid, comm, @old[tid], $new.0 & 07777, $new.1,
    retval < 0 ? errname(retval) : "-", $new.2);
  delete(@old, tid);
  delete(@new, tid);
}
`,
  unlinksnoop: String.raw`// Every removal of a name, and whether the file went with it.
config = { print_maps_on_exit = 0 }

BEGIN { printf("%-7s %-16s %-10s %s\n", "PID", "COMM", "RESULT", "PATH"); }

t:syscalls:sys_enter_unlink, t:syscalls:sys_enter_rmdir { @path[tid] = abspath(args.pathname); }
t:syscalls:sys_enter_unlinkat { @path[tid] = abspath(args.dfd, args.pathname); }

t:effect:inode_freed /has_key(@path, tid)/ { @fate[tid] = "freed"; }
t:effect:inode_orphaned /has_key(@path, tid)/ { @fate[tid] = "still-open"; }

t:syscalls:sys_exit_unlink*, t:syscalls:sys_exit_rmdir
{
  $fate = has_key(@fate, tid) ? @fate[tid] : "removed";
  printf("%-7d %-16s %-10s %s\n", pid, comm, retval < 0 ? errname(retval) : $fate, @path[tid]);
  delete(@path, tid);
  delete(@fate, tid);
}
`,
  symlinksnoop: String.raw`// Every attempt to make a symbolic link.
BEGIN { printf("%-7s %-16s %-8s %s\n", "PID", "COMM", "ERROR", "LINK -> TARGET"); }

t:syscalls:sys_exit_symlink*
{
  $link = syscall == "symlink" ? abspath(str(arg1)) : abspath(arg1, str(arg2));
  printf("%-7d %-16s %-8s %s -> %s\n", pid, comm, retval < 0 ? errname(retval) : "-", $link, str(arg0));
}
`,
  filelife: String.raw`// Files that were both created and freed within the trace, with their age.
config = { print_maps_on_exit = 0 }

BEGIN { printf("%-7s %-16s %10s %7s %s\n", "PID", "COMM", "AGE(us)", "EVENTS", "PATH"); }

t:effect:inode_created /args.type == "file"/ { @born[args.id] = (nsecs, seq); }

t:effect:inode_freed /has_key(@born, args.id)/
{
  $born = @born[args.id];
  printf("%-7d %-16s %10ld %7d %s\n", pid, comm, (nsecs - $born.0) / 1000, seq - $born.1, args.path);
  delete(@born, args.id);
}
`,
  errsnoop: String.raw`// Every failed call, with the rule that refused it and the object at fault.
BEGIN { printf("%-7s %-7s %-16s %-14s %-10s %-28s %s\n", "SEQ", "PID", "COMM", "CALL", "ERROR", "RULE", "OBJECT"); }

t:raw_syscalls:sys_exit /retval < 0/
{
  printf("%-7d %-7d %-16s %-14s %-10s %-28s %s\n", seq, pid, comm, syscall, errname(retval),
    rule == "" ? "-" : rule, culprit == "" ? "-" : culprit);
}
`,
  modsnoop: String.raw`// Modules as they come and go, gain and lose references, or refuse to.
BEGIN { printf("%-7s %-16s %-7s %-20s %s\n", "PID", "COMM", "EVENT", "MODULE", "DETAIL"); }

t:effect:module_loaded { printf("%-7d %-16s %-7s %s\n", pid, comm, "load", args.name); }
t:effect:module_live { printf("%-7d %-16s %-7s %s\n", pid, comm, "live", args.name); }
t:effect:module_going { printf("%-7d %-16s %-7s %s\n", pid, comm, "going", args.name); }
t:effect:module_freed { printf("%-7d %-16s %-7s %s\n", pid, comm, "free", args.name); }
t:effect:module_get { printf("%-7d %-16s %-7s %-20s refcount %d\n", pid, comm, "get", args.name, args.to); }
t:effect:module_put { printf("%-7d %-16s %-7s %-20s refcount %d\n", pid, comm, "put", args.name, args.to); }

t:syscalls:sys_exit_*_module /retval < 0/
{
  $module = syscall == "delete_module" ? str(arg0) : syscall == "finit_module" ? fdpath(arg0) : "-";
  printf("%-7d %-16s %-7s %-20s %s %s %s\n", pid, comm, "refused", $module, syscall, errname(retval), rule);
}
`,
  modwait: String.raw`// Who waited for which module, how long, and on whom.
config = { print_maps_on_exit = 0 }

BEGIN
{
  printf("%-7s %-16s %-20s %10s %7s %-8s %s\n", "PID", "COMM", "MODULE", "WAIT(us)", "EVENTS", "OUTCOME", "WAITED ON");
}

t:syscalls:sys_enter_*_module { @since[tid] = (nsecs, seq); }

t:effect:module_loaded { @waiting[tid] = (comm, args.name, "its init function"); }
t:effect:module_going { @waiting[tid] = (comm, args.name, "its exit function"); }
t:effect:task_blocked /args.on == "references"/ { @waiting[tid] = (comm, args.module, holders(args.module)); }

// The emulator says whether a call slept. In a recording, every load and removal takes its time.
t:syscalls:sys_exit_*_module /has_key(@waiting, tid)/
{
  $w = @waiting[tid];
  $since = @since[tid];
  if (verdict == "" ? seq != $since.1 : retval >= 0) {
    printf("%-7d %-16s %-20s %10ld %7d %-8s %s\n", tid, $w.0, $w.1, (nsecs - $since.0) / 1000, seq - $since.1,
      retval < 0 ? errname(retval) : "done", $w.2);
  }
  delete(@waiting, tid);
}

END
{
  for ($entry : @waiting) {
    $w = $entry.1;
    printf("%-7d %-16s %-20s %10ld %7s %-8s %s\n", $entry.0, $w.0, $w.1, (nsecs - @since[$entry.0].0) / 1000, "-",
      "waiting", $w.2);
  }
}
`,
};

export const TOOLS: readonly Tool[] = Object.entries(PROGRAMS).map(([name, text]) => ({
  name,
  summary: text.slice("// ".length, text.indexOf("\n")),
  text,
}));
