/**
 * The system calls of Linux 7.0 on x86-64, a row each: `number name(parameters) class`.
 *
 * A parameter is declared as the call's tracepoint declares it, then comes `:kind`, which says what it holds. The kinds
 * `path`, `socketPath`, `dirfd` and `fd` are the call's operands. A modelled call is decided from the arguments that
 * have a kind, except that `>kind` is an output; `kind?` may be left out. strace does not print a `:-`, and only the
 * C library has a parameter without a type. A row without a number is Solaris's or a 32-bit system's; one without
 * parameters has no tracepoint.
 */

export const SYSCALL_TABLE = `
  0 read(unsigned int fd:fd, char *buf:>data, size_t count:int) read
  1 write(unsigned int fd:fd, const char *buf:data, size_t count:int) write
  2 open(const char *filename:path, int flags:open, umode_t mode:mode?) open
  3 close(unsigned int fd:fd) close
  4 stat(const char *filename:path, struct stat *statbuf:>stat) stat
  5 fstat(unsigned int fd:fd, struct stat *statbuf:>stat) stat
  6 lstat(const char *filename:path, struct stat *statbuf:>stat) stat
  7 poll(struct pollfd *ufds:pollEntries, unsigned int nfds:int, int timeout_msecs:int) poll
  8 lseek(unsigned int fd:fd, off_t offset:int, unsigned int whence:whence)
  9 mmap(unsigned long addr:address, unsigned long len:int, unsigned long prot:protection,
    unsigned long flags:mapping, unsigned long fd:fd, unsigned long off:int) memory
  10 mprotect(unsigned long start, size_t len, unsigned long prot) memory
  11 munmap(unsigned long addr:address, size_t len:int) memory
  12 brk(unsigned long brk) memory
  13 rt_sigaction(int sig:signal, const struct sigaction *act:action, struct sigaction *oact:>action,
    size_t sigsetsize) signal
  14 rt_sigprocmask(int how, sigset_t *nset, sigset_t *oset, size_t sigsetsize) signal
  15 rt_sigreturn() signal
  16 ioctl(unsigned int fd:fd, unsigned int cmd:ioctl, unsigned long arg:pointed?)
  17 pread64(unsigned int fd:fd, char *buf:>data, size_t count:int, loff_t pos:int) read
  18 pwrite64(unsigned int fd:fd, const char *buf:data, size_t count:int, loff_t pos:int) write
  19 readv(unsigned long fd:fd, const struct iovec *vec:vector, unsigned long vlen) read
  20 writev(unsigned long fd:fd, const struct iovec *vec:vector, unsigned long vlen) write
  21 access(const char *filename:path, int mode:access) access
  22 pipe(int *fildes:>list)
  23 select(int n:int, fd_set *inp:fdSet, fd_set *outp:fdSet, fd_set *exp:fdSet,
    struct __kernel_old_timeval *tvp:timeout) poll
  24 sched_yield()
  25 mremap(unsigned long addr:address, unsigned long old_len:int, unsigned long new_len:int, unsigned long flags,
    unsigned long new_addr) memory
  26 msync(unsigned long start, size_t len, int flags)
  27 mincore(unsigned long start, size_t len, unsigned char *vec)
  28 madvise(unsigned long start, size_t len_in, int behavior) memory
  29 shmget(key_t key, size_t size, int shmflg)
  30 shmat(int shmid, char *shmaddr, int shmflg)
  31 shmctl(int shmid, int cmd, struct shmid_ds *buf)
  32 dup(unsigned int fildes:fd) dup
  33 dup2(unsigned int oldfd:fd, unsigned int newfd:fd) dup
  34 pause() sleep
  35 nanosleep(struct __kernel_timespec *rqtp:duration, struct __kernel_timespec *rmtp) sleep
  36 getitimer(int which, struct __kernel_old_itimerval *value)
  37 alarm(unsigned int seconds:int)
  38 setitimer(int which:itimer, struct __kernel_old_itimerval *value:itimerval, struct __kernel_old_itimerval *ovalue)
  39 getpid()
  40 sendfile(int out_fd:fd, int in_fd:fd, loff_t *offset:position, size_t count:int) copy
  41 socket(int family:family?, int type:socketType?, int protocol)
  42 connect(int fd:fd, struct sockaddr *uservaddr:socketPath, int addrlen) connect
  43 accept(int fd:fd, struct sockaddr *upeer_sockaddr, int *upeer_addrlen) accept
  44 sendto(int fd:fd, void *buff:data, size_t len:int, unsigned int flags:message?, struct sockaddr *addr:socketPath?,
    int addr_len) send
  45 recvfrom(int fd:fd, void *ubuf:>data, size_t size:int, unsigned int flags:message?, struct sockaddr *addr,
    int *addr_len) receive
  46 sendmsg(int fd:fd, struct user_msghdr *msg:messageHeader, unsigned int flags:message?) send
  47 recvmsg(int fd:fd, struct user_msghdr *msg:messageHeader, unsigned int flags:message?) receive
  48 shutdown(int fd:fd, int how:shutdown)
  49 bind(int fd:fd, struct sockaddr *umyaddr:socketPath, int addrlen) bind
  50 listen(int fd:fd, int backlog:int)
  51 getsockname(int fd:fd, struct sockaddr *usockaddr, int *usockaddr_len)
  52 getpeername(int fd:fd, struct sockaddr *usockaddr, int *usockaddr_len)
  53 socketpair(int family:family?, int type:socketType?, int protocol, int *usockvec:>list)
  54 setsockopt(int fd:fd, int level:level, int optname:socketOption, char *optval:optionValue, int optlen)
  55 getsockopt(int fd:fd, int level, int optname, char *optval, int *optlen)
  56 clone(unsigned long clone_flags:clone, unsigned long newsp, int *parent_tidptr, int *child_tidptr,
    unsigned long tls) fork
  57 fork() fork
  58 vfork() fork
  59 execve(const char *filename:path, const char *const *argv:argv?, const char *const *envp) exec
  60 exit(int error_code:int) exit
  61 wait4(pid_t upid:int, int *stat_addr:>status, int options:wait?, struct rusage *ru) wait
  62 kill(pid_t pid:int, int sig:signal) kill
  63 uname(struct new_utsname *name)
  64 semget(key_t key, int nsems, int semflg)
  65 semop(int semid, struct sembuf *tsops, unsigned nsops)
  66 semctl(int semid, int semnum, int cmd, unsigned long arg)
  67 shmdt(char *shmaddr)
  68 msgget(key_t key, int msgflg)
  69 msgsnd(int msqid, struct msgbuf *msgp, size_t msgsz, int msgflg)
  70 msgrcv(int msqid, struct msgbuf *msgp, size_t msgsz, long msgtyp, int msgflg)
  71 msgctl(int msqid, int cmd, struct msqid_ds *buf)
  72 fcntl(unsigned int fd:fd, unsigned int cmd:fcntl, unsigned long arg:fcntlArgument?)
  73 flock(unsigned int fd:fd, unsigned int cmd:flock)
  74 fsync(unsigned int fd:fd) sync
  75 fdatasync(unsigned int fd:fd) sync
  76 truncate(const char *path:path, long length:int) truncate
  77 ftruncate(unsigned int fd:fd, off_t length:int) truncate
  78 getdents(unsigned int fd:fd, struct linux_dirent *dirent:>names, unsigned int count:int) getdents
  79 getcwd(char *buf:>text, unsigned long size:int)
  80 chdir(const char *filename:path) chdir
  81 fchdir(unsigned int fd:fd) chdir
  82 rename(const char *oldname:path, const char *newname:path) rename
  83 mkdir(const char *pathname:path, umode_t mode:mode) mkdir
  84 rmdir(const char *pathname:path) unlink
  85 creat(const char *pathname:path, umode_t mode:mode) open
  86 link(const char *oldname:path, const char *newname:path) link
  87 unlink(const char *pathname:path) unlink
  88 symlink(const char *oldname:target, const char *newname:path) symlink
  89 readlink(const char *path:path, char *buf:>text, int bufsiz:int) readlink
  90 chmod(const char *filename:path, umode_t mode:mode) chmod
  91 fchmod(unsigned int fd:fd, umode_t mode:mode) chmod
  92 chown(const char *filename:path, uid_t user:id, gid_t group:id) chown
  93 fchown(unsigned int fd:fd, uid_t user:id, gid_t group:id) chown
  94 lchown(const char *filename:path, uid_t user:id, gid_t group:id) chown
  95 umask(int mask:mode)
  96 gettimeofday(struct __kernel_old_timeval *tv, struct timezone *tz)
  97 getrlimit(unsigned int resource:resource, struct rlimit *rlim:>limit)
  98 getrusage(int who, struct rusage *ru)
  99 sysinfo(struct sysinfo *info)
  100 times(struct tms *tbuf)
  101 ptrace(long request, long pid, unsigned long addr, unsigned long data)
  102 getuid()
  103 syslog(int type, char *buf, int len)
  104 getgid()
  105 setuid(uid_t uid:id) credentials
  106 setgid(gid_t gid:id) credentials
  107 geteuid()
  108 getegid()
  109 setpgid(pid_t pid:int, pid_t pgid:int)
  110 getppid()
  111 getpgrp()
  112 setsid()
  113 setreuid(uid_t ruid:id, uid_t euid:id) credentials
  114 setregid(gid_t rgid:id, gid_t egid:id) credentials
  115 getgroups(int gidsetsize:int, gid_t *grouplist:>list)
  116 setgroups(int gidsetsize:int, gid_t *grouplist:ids) credentials
  117 setresuid(uid_t ruid:id, uid_t euid:id, uid_t suid:id) credentials
  118 getresuid(uid_t *ruidp:>id, uid_t *euidp:>id, uid_t *suidp:>id)
  119 setresgid(gid_t rgid:id, gid_t egid:id, gid_t sgid:id) credentials
  120 getresgid(gid_t *rgidp:>id, gid_t *egidp:>id, gid_t *sgidp:>id)
  121 getpgid(pid_t pid:int)
  122 setfsuid(uid_t uid:id) credentials
  123 setfsgid(gid_t gid:id) credentials
  124 getsid(pid_t pid:int)
  125 capget(cap_user_header_t header:capHeader, cap_user_data_t dataptr:>caps)
  126 capset(cap_user_header_t header:capHeader, const cap_user_data_t data:caps) credentials
  127 rt_sigpending(sigset_t *uset, size_t sigsetsize) signal
  128 rt_sigtimedwait(const sigset_t *uthese, siginfo_t *uinfo, const struct __kernel_timespec *uts,
    size_t sigsetsize) sleep
  129 rt_sigqueueinfo(pid_t pid, int sig, siginfo_t *uinfo) kill
  130 rt_sigsuspend(sigset_t *unewset, size_t sigsetsize) sleep
  131 sigaltstack(const stack_t *uss, stack_t *uoss) signal
  132 utime(char *filename:path, struct utimbuf *times:times) utimes
  133 mknod(const char *filename:path, umode_t mode:fileMode, unsigned dev:device?) mknod
  134 uselib
  135 personality(unsigned int personality)
  136 ustat(unsigned dev, struct ustat *ubuf)
  137 statfs(const char *pathname:path, struct statfs *buf) statfs
  138 fstatfs(unsigned int fd:fd, struct statfs *buf) statfs
  139 sysfs(int option, unsigned long arg1, unsigned long arg2)
  140 getpriority(int which, int who)
  141 setpriority(int which, int who, int niceval)
  142 sched_setparam(pid_t pid, struct sched_param *param)
  143 sched_getparam(pid_t pid, struct sched_param *param)
  144 sched_setscheduler(pid_t pid, int policy, struct sched_param *param)
  145 sched_getscheduler(pid_t pid)
  146 sched_get_priority_max(int policy)
  147 sched_get_priority_min(int policy)
  148 sched_rr_get_interval(pid_t pid, struct __kernel_timespec *interval)
  149 mlock(unsigned long start, size_t len)
  150 munlock(unsigned long start, size_t len)
  151 mlockall(int flags)
  152 munlockall()
  153 vhangup()
  154 modify_ldt(int func, void *ptr, unsigned long bytecount)
  155 pivot_root(const char *new_root:path, const char *put_old:path)
  156 _sysctl
  157 prctl(int option:prctl, unsigned long arg2:textOrInt?, unsigned long arg3:any?,
    unsigned long arg4, unsigned long arg5)
  158 arch_prctl(int option, unsigned long arg2)
  159 adjtimex(struct __kernel_timex *txc_p)
  160 setrlimit(unsigned int resource:resource, struct rlimit *rlim:limit)
  161 chroot(const char *filename:path)
  162 sync() sync
  163 acct(const char *name:path)
  164 settimeofday(struct __kernel_old_timeval *tv, struct timezone *tz)
  165 mount(char *dev_name:name, char *dir_name:path, char *type:name, unsigned long flags:mount,
    void *data:options?) mount
  166 umount2(char *name:path, int flags:umount?) umount
  167 swapon(const char *specialfile:path, int swap_flags)
  168 swapoff(const char *specialfile:path)
  169 reboot(int magic1, int magic2, unsigned int cmd, void *arg)
  170 sethostname(char *name, int len)
  171 setdomainname(char *name, int len)
  172 iopl(unsigned int level)
  173 ioperm(unsigned long from, unsigned long num, int turn_on)
  174 create_module
  175 init_module(void *umod:module, unsigned long len, const char *uargs:text?) module
  176 delete_module(const char *name_user:module, unsigned int flags:removal?) module
  177 get_kernel_syms
  178 query_module
  179 quotactl(unsigned int cmd, const char *special:path, qid_t id, void *addr)
  180 nfsservctl
  181 getpmsg
  182 putpmsg
  183 afs_syscall
  184 tuxcall
  185 security
  186 gettid()
  187 readahead(int fd:fd, loff_t offset, size_t count)
  188 setxattr(const char *pathname:path, const char *name:text, const void *value:text, size_t size:int,
    int flags) setxattr
  189 lsetxattr(const char *pathname:path, const char *name:text, const void *value:text, size_t size:int,
    int flags) setxattr
  190 fsetxattr(int fd:fd, const char *name:text, const void *value:text, size_t size:int, int flags) setxattr
  191 getxattr(const char *pathname:path, const char *name:text, void *value:>text, size_t size) getxattr
  192 lgetxattr(const char *pathname:path, const char *name:text, void *value:>text, size_t size) getxattr
  193 fgetxattr(int fd:fd, const char *name:text, void *value:>text, size_t size) getxattr
  194 listxattr(const char *pathname:path, char *list, size_t size) getxattr
  195 llistxattr(const char *pathname:path, char *list, size_t size) getxattr
  196 flistxattr(int fd:fd, char *list, size_t size) getxattr
  197 removexattr(const char *pathname:path, const char *name:text) setxattr
  198 lremovexattr(const char *pathname:path, const char *name:text) setxattr
  199 fremovexattr(int fd:fd, const char *name:text) setxattr
  200 tkill(pid_t pid:int, int sig:signal) kill
  201 time(__kernel_old_time_t *tloc)
  202 futex(u32 *uaddr, int op, u32 val, const struct __kernel_timespec *utime, u32 *uaddr2, u32 val3) futex
  203 sched_setaffinity(pid_t pid, unsigned int len, unsigned long *user_mask_ptr)
  204 sched_getaffinity(pid_t pid, unsigned int len, unsigned long *user_mask_ptr)
  205 set_thread_area
  206 io_setup(unsigned nr_events, aio_context_t *ctxp)
  207 io_destroy(aio_context_t ctx)
  208 io_getevents(aio_context_t ctx_id, long min_nr, long nr, struct io_event *events,
    struct __kernel_timespec *timeout)
  209 io_submit(aio_context_t ctx_id, long nr, struct iocb **iocbpp)
  210 io_cancel(aio_context_t ctx_id, struct iocb *iocb, struct io_event *result)
  211 get_thread_area
  212 lookup_dcookie
  213 epoll_create(int size)
  214 epoll_ctl_old
  215 epoll_wait_old
  216 remap_file_pages(unsigned long start, unsigned long size, unsigned long prot, unsigned long pgoff,
    unsigned long flags)
  217 getdents64(unsigned int fd:fd, struct linux_dirent64 *dirent:>names, unsigned int count:int) getdents
  218 set_tid_address(int *tidptr)
  219 restart_syscall() sleep
  220 semtimedop(int semid, struct sembuf *tsops, unsigned int nsops, const struct __kernel_timespec *timeout)
  221 fadvise64(int fd:fd, loff_t offset, size_t len, int advice)
  222 timer_create(const clockid_t which_clock:clock, struct sigevent *timer_event_spec:sigevent,
    timer_t *created_timer_id:>id)
  223 timer_settime(timer_t timer_id:int, int flags:timer, const struct __kernel_itimerspec *new_setting:itimerspec,
    struct __kernel_itimerspec *old_setting)
  224 timer_gettime(timer_t timer_id, struct __kernel_itimerspec *setting)
  225 timer_getoverrun(timer_t timer_id)
  226 timer_delete(timer_t timer_id:int)
  227 clock_settime(const clockid_t which_clock, const struct __kernel_timespec *tp)
  228 clock_gettime(const clockid_t which_clock, struct __kernel_timespec *tp)
  229 clock_getres(const clockid_t which_clock, struct __kernel_timespec *tp)
  230 clock_nanosleep(const clockid_t which_clock, int flags, const struct __kernel_timespec *rqtp,
    struct __kernel_timespec *rmtp) sleep
  231 exit_group(int error_code:int) exit
  232 epoll_wait(int epfd:fd, struct epoll_event *events, int maxevents:int, int timeout:int) poll
  233 epoll_ctl(int epfd:fd, int op:epollOperation, int fd:fd, struct epoll_event *event:epollEvent?)
  234 tgkill(pid_t tgid, pid_t pid:int, int sig:signal) kill
  235 utimes(char *filename:path, struct __kernel_old_timeval *utimes:times) utimes
  236 vserver
  237 mbind(unsigned long start, unsigned long len, unsigned long mode, const unsigned long *nmask,
    unsigned long maxnode, unsigned int flags)
  238 set_mempolicy(int mode, const unsigned long *nmask, unsigned long maxnode)
  239 get_mempolicy(int *policy, unsigned long *nmask, unsigned long maxnode, unsigned long addr, unsigned long flags)
  240 mq_open(const char *u_name, int oflag, umode_t mode, struct mq_attr *u_attr)
  241 mq_unlink(const char *u_name)
  242 mq_timedsend(mqd_t mqdes, const char *u_msg_ptr, size_t msg_len, unsigned int msg_prio,
    const struct __kernel_timespec *u_abs_timeout)
  243 mq_timedreceive(mqd_t mqdes, char *u_msg_ptr, size_t msg_len, unsigned int *u_msg_prio,
    const struct __kernel_timespec *u_abs_timeout)
  244 mq_notify(mqd_t mqdes, const struct sigevent *u_notification)
  245 mq_getsetattr(mqd_t mqdes, const struct mq_attr *u_mqstat, struct mq_attr *u_omqstat)
  246 kexec_load(unsigned long entry, unsigned long nr_segments, struct kexec_segment *segments, unsigned long flags)
  247 waitid(int which:idType, pid_t upid:int, struct siginfo *infop, int options:wait, struct rusage *ru) wait
  248 add_key(const char *_type, const char *_description, const void *_payload, size_t plen, key_serial_t ringid)
  249 request_key(const char *_type, const char *_description, const char *_callout_info, key_serial_t destringid)
  250 keyctl(int option, unsigned long arg2, unsigned long arg3, unsigned long arg4, unsigned long arg5)
  251 ioprio_set(int which, int who, int ioprio)
  252 ioprio_get(int which, int who)
  253 inotify_init()
  254 inotify_add_watch(int fd:fd, const char *pathname:path, u32 mask)
  255 inotify_rm_watch(int fd:fd, __s32 wd)
  256 migrate_pages(pid_t pid, unsigned long maxnode, const unsigned long *old_nodes, const unsigned long *new_nodes)
  257 openat(int dfd:dirfd, const char *filename:path, int flags:open, umode_t mode:mode?) open
  258 mkdirat(int dfd:dirfd, const char *pathname:path, umode_t mode:mode) mkdir
  259 mknodat(int dfd:dirfd, const char *filename:path, umode_t mode:fileMode, unsigned int dev:device?) mknod
  260 fchownat(int dfd:dirfd, const char *filename:path, uid_t user:id, gid_t group:id, int flag:at) chown
  261 futimesat(int dfd:dirfd, const char *filename:path, struct __kernel_old_timeval *utimes:times) utimes
  262 newfstatat(int dfd:dirfd, const char *filename:path, struct stat *statbuf:>stat, int flag:at) stat
  263 unlinkat(int dfd:dirfd, const char *pathname:path, int flag:at) unlink
  264 renameat(int olddfd:dirfd, const char *oldname:path, int newdfd:dirfd, const char *newname:path) rename
  265 linkat(int olddfd:dirfd, const char *oldname:path, int newdfd:dirfd, const char *newname:path, int flags:at) link
  266 symlinkat(const char *oldname:target, int newdfd:dirfd, const char *newname:path) symlink
  267 readlinkat(int dfd:dirfd, const char *pathname:path, char *buf:>text, int bufsiz:int) readlink
  268 fchmodat(int dfd:dirfd, const char *filename:path, umode_t mode:mode, flags:at?) chmod
  269 faccessat(int dfd:dirfd, const char *filename:path, int mode:access) access
  270 pselect6(int n:int, fd_set *inp:fdSet, fd_set *outp:fdSet, fd_set *exp:fdSet,
    struct __kernel_timespec *tsp:timeout, void *sig) poll
  271 ppoll(struct pollfd *ufds:pollEntries, unsigned int nfds:int, struct __kernel_timespec *tsp:timeout,
    const sigset_t *sigmask, size_t sigsetsize) poll
  272 unshare(unsigned long unshare_flags:namespaces)
  273 set_robust_list(struct robust_list_head *head, size_t len)
  274 get_robust_list(int pid, struct robust_list_head **head_ptr, size_t *len_ptr)
  275 splice(int fd_in:fd, loff_t *off_in:position, int fd_out:fd, loff_t *off_out:position, size_t len:int,
    unsigned int flags) copy
  276 tee(int fdin:fd, int fdout:fd, size_t len, unsigned int flags) copy
  277 sync_file_range(int fd:fd, loff_t offset:int, loff_t nbytes:int, unsigned int flags:any) sync
  278 vmsplice(int fd:fd, const struct iovec *uiov, unsigned long nr_segs, unsigned int flags)
  279 move_pages(pid_t pid, unsigned long nr_pages, const void **pages, const int *nodes, int *status, int flags)
  280 utimensat(int dfd:dirfd, const char *filename:path, struct __kernel_timespec *utimes:times, int flags:at) utimes
  281 epoll_pwait(int epfd:fd, struct epoll_event *events, int maxevents:int, int timeout:int, const sigset_t *sigmask,
    size_t sigsetsize) poll
  282 signalfd(int ufd, sigset_t *user_mask, size_t sizemask)
  283 timerfd_create(int clockid, int flags)
  284 eventfd(unsigned int count:int?)
  285 fallocate(int fd:fd, int mode:fallocate, loff_t offset:int, loff_t len:int)
  286 timerfd_settime(int ufd:fd, int flags, const struct __kernel_itimerspec *utmr, struct __kernel_itimerspec *otmr)
  287 timerfd_gettime(int ufd:fd, struct __kernel_itimerspec *otmr)
  288 accept4(int fd:fd, struct sockaddr *upeer_sockaddr, int *upeer_addrlen, int flags:socketType?) accept
  289 signalfd4(int ufd, sigset_t *user_mask, size_t sizemask, int flags)
  290 eventfd2(unsigned int count:int?, int flags:eventfd?)
  291 epoll_create1(int flags)
  292 dup3(unsigned int oldfd:fd, unsigned int newfd:fd, int flags:status) dup
  293 pipe2(int *fildes:>list, int flags:status)
  294 inotify_init1(int flags)
  295 preadv(unsigned long fd:fd, const struct iovec *vec:vector, unsigned long vlen, unsigned long pos_l:int,
    unsigned long pos_h:-) read
  296 pwritev(unsigned long fd:fd, const struct iovec *vec:vector, unsigned long vlen, unsigned long pos_l:int,
    unsigned long pos_h:-) write
  297 rt_tgsigqueueinfo(pid_t tgid, pid_t pid, int sig, siginfo_t *uinfo) kill
  298 perf_event_open(struct perf_event_attr *attr_uptr, pid_t pid, int cpu, int group_fd, unsigned long flags)
  299 recvmmsg(int fd:fd, struct mmsghdr *mmsg, unsigned int vlen, unsigned int flags,
    struct __kernel_timespec *timeout) receive
  300 fanotify_init(unsigned int flags, unsigned int event_f_flags)
  301 fanotify_mark(int fanotify_fd:fd, unsigned int flags, __u64 mask, int dfd:dirfd, const char *pathname:path)
  302 prlimit64(pid_t pid:int, unsigned int resource:resource, const struct rlimit64 *new_rlim:limit,
    struct rlimit64 *old_rlim:>limit)
  303 name_to_handle_at(int dfd:dirfd, const char *name:path, struct file_handle *handle, void *mnt_id, int flag)
  304 open_by_handle_at(int mountdirfd:fd, struct file_handle *handle, int flags)
  305 clock_adjtime(const clockid_t which_clock, struct __kernel_timex *utx)
  306 syncfs(int fd:fd) sync
  307 sendmmsg(int fd:fd, struct mmsghdr *mmsg, unsigned int vlen, unsigned int flags) send
  308 setns(int fd:fd, int flags:namespaces)
  309 getcpu(unsigned *cpup, unsigned *nodep, struct getcpu_cache *unused)
  310 process_vm_readv(pid_t pid, const struct iovec *lvec, unsigned long liovcnt, const struct iovec *rvec,
    unsigned long riovcnt, unsigned long flags)
  311 process_vm_writev(pid_t pid, const struct iovec *lvec, unsigned long liovcnt, const struct iovec *rvec,
    unsigned long riovcnt, unsigned long flags)
  312 kcmp(pid_t pid1, pid_t pid2, int type, unsigned long idx1, unsigned long idx2)
  313 finit_module(int fd:fd, const char *uargs:text, int flags:moduleInit) module
  314 sched_setattr(pid_t pid, struct sched_attr *uattr, unsigned int flags)
  315 sched_getattr(pid_t pid, struct sched_attr *uattr, unsigned int usize, unsigned int flags)
  316 renameat2(int olddfd:dirfd, const char *oldname:path, int newdfd:dirfd, const char *newname:path,
    unsigned int flags:rename) rename
  317 seccomp(unsigned int op:seccomp, unsigned int flags:seccompFlags, void *uargs)
  318 getrandom(char *ubuf, size_t len, unsigned int flags)
  319 memfd_create(const char *uname, unsigned int flags)
  320 kexec_file_load(int kernel_fd:fd, int initrd_fd, unsigned long cmdline_len, const char *cmdline_ptr,
    unsigned long flags)
  321 bpf(int cmd, union bpf_attr *uattr, unsigned int size)
  322 execveat(int fd:dirfd, const char *filename:path, const char *const *argv:argv, const char *const *envp,
    int flags:at) exec
  323 userfaultfd(int flags)
  324 membarrier(int cmd, unsigned int flags, int cpu_id)
  325 mlock2(unsigned long start, size_t len, int flags)
  326 copy_file_range(int fd_in:fd, loff_t *off_in:position, int fd_out:fd, loff_t *off_out:position, size_t len:int,
    unsigned int flags) copy
  327 preadv2(unsigned long fd:fd, const struct iovec *vec:vector, unsigned long vlen, unsigned long pos_l:int,
    unsigned long pos_h:-, rwf_t flags) read
  328 pwritev2(unsigned long fd:fd, const struct iovec *vec:vector, unsigned long vlen, unsigned long pos_l:int,
    unsigned long pos_h:-, rwf_t flags:write) write
  329 pkey_mprotect(unsigned long start, size_t len, unsigned long prot, int pkey)
  330 pkey_alloc(unsigned long flags, unsigned long init_val)
  331 pkey_free(int pkey)
  332 statx(int dfd:dirfd, const char *filename:path, unsigned flags:at, unsigned int mask,
    struct statx *buffer:>statx) stat
  333 io_pgetevents(aio_context_t ctx_id, long min_nr, long nr, struct io_event *events,
    struct __kernel_timespec *timeout, const struct __aio_sigset *usig)
  334 rseq(struct rseq *rseq, u32 rseq_len, int flags, u32 sig)
  335 uretprobe()
  336 uprobe
  424 pidfd_send_signal(int pidfd:fd, int sig, siginfo_t *info, unsigned int flags) kill
  425 io_uring_setup(u32 entries, struct io_uring_params *params)
  426 io_uring_enter(unsigned int fd:fd, u32 to_submit, u32 min_complete, u32 flags, const void *argp, size_t argsz)
  427 io_uring_register(unsigned int fd:fd, unsigned int opcode, void *arg, unsigned int nr_args)
  428 open_tree(int dfd:dirfd, const char *filename:path, unsigned flags:openTree)
  429 move_mount(int from_dfd:dirfd, const char *from_pathname:path, int to_dfd:dirfd, const char *to_pathname:path,
    unsigned int flags:moveMount) mount
  430 fsopen(const char *_fs_name:text, unsigned int flags:fsopen)
  431 fsconfig(int fd:fd, unsigned int cmd:fsconfig, const char *_key:text, const void *_value:text, int aux)
  432 fsmount(int fs_fd:fd, unsigned int flags:fsmount, unsigned int attr_flags:mountAttributes)
  433 fspick(int dfd:dirfd, const char *path:path, unsigned int flags:fspick)
  434 pidfd_open(pid_t pid:int, unsigned int flags)
  435 clone3(struct clone_args *uargs:clone3, size_t size) fork
  436 close_range(unsigned int fd:int, unsigned int max_fd:int, unsigned int flags:closeRange) close
  437 openat2(int dfd:dirfd, const char *filename:path, struct open_how *how:openHow, size_t usize) open
  438 pidfd_getfd(int pidfd:fd, int fd, unsigned int flags)
  439 faccessat2(int dfd:dirfd, const char *filename:path, int mode:access, int flags:accessAt) access
  440 process_madvise(int pidfd:fd, const struct iovec *vec, size_t vlen, int behavior, unsigned int flags)
  441 epoll_pwait2(int epfd:fd, struct epoll_event *events, int maxevents, const struct __kernel_timespec *timeout,
    const sigset_t *sigmask, size_t sigsetsize) poll
  442 mount_setattr(int dfd:dirfd, const char *path:path, unsigned int flags:at, struct mount_attr *uattr:mountChange,
    size_t usize)
  443 quotactl_fd(unsigned int fd:fd, unsigned int cmd, qid_t id, void *addr)
  444 landlock_create_ruleset(const struct landlock_ruleset_attr *const attr, const size_t size, const __u32 flags)
  445 landlock_add_rule(const int ruleset_fd:fd, const enum landlock_rule_type rule_type, const void *const rule_attr,
    const __u32 flags)
  446 landlock_restrict_self(const int ruleset_fd:fd, const __u32 flags)
  447 memfd_secret(unsigned int flags)
  448 process_mrelease(int pidfd:fd, unsigned int flags)
  449 futex_waitv(struct futex_waitv *waiters, unsigned int nr_futexes, unsigned int flags,
    struct __kernel_timespec *timeout, clockid_t clockid) futex
  450 set_mempolicy_home_node(unsigned long start, unsigned long len, unsigned long home_node, unsigned long flags)
  451 cachestat(unsigned int fd:fd, struct cachestat_range *cstat_range, struct cachestat *cstat, unsigned int flags)
  452 fchmodat2(int dfd:dirfd, const char *filename:path, umode_t mode:mode, unsigned int flags:at) chmod
  453 map_shadow_stack(unsigned long addr, unsigned long size, unsigned int flags)
  454 futex_wake(void *uaddr, unsigned long mask, int nr, unsigned int flags) futex
  455 futex_wait(void *uaddr, unsigned long val, unsigned long mask, unsigned int flags,
    struct __kernel_timespec *timeout, clockid_t clockid) futex
  456 futex_requeue(struct futex_waitv *waiters, unsigned int flags, int nr_wake, int nr_requeue) futex
  457 statmount(const struct mnt_id_req *req, struct statmount *buf, size_t bufsize, unsigned int flags)
  458 listmount(const struct mnt_id_req *req, u64 *mnt_ids, size_t nr_mnt_ids, unsigned int flags)
  459 lsm_get_self_attr(unsigned int attr, struct lsm_ctx *ctx, u32 *size, u32 flags)
  460 lsm_set_self_attr(unsigned int attr, struct lsm_ctx *ctx, u32 size, u32 flags)
  461 lsm_list_modules(u64 *ids, u32 *size, u32 flags)
  462 mseal(unsigned long start, size_t len, unsigned long flags)
  463 setxattrat(int dfd:dirfd, const char *pathname:path, unsigned int at_flags:at, const char *name:text,
    const struct xattr_args *uargs:xattrValue, size_t usize) setxattr
  464 getxattrat(int dfd:dirfd, const char *pathname:path, unsigned int at_flags:at, const char *name:text,
    struct xattr_args *uargs:>xattrValue, size_t usize) getxattr
  465 listxattrat(int dfd:dirfd, const char *pathname:path, unsigned int at_flags, char *list, size_t size) getxattr
  466 removexattrat(int dfd:dirfd, const char *pathname:path, unsigned int at_flags:at, const char *name:text) setxattr
  467 open_tree_attr(int dfd:dirfd, const char *filename:path, unsigned flags:openTree,
    struct mount_attr *uattr:mountChange, size_t usize)
  468 file_getattr(int dfd:dirfd, const char *filename:path, struct file_attr *ufattr, size_t usize,
    unsigned int at_flags) getxattr
  469 file_setattr(int dfd:dirfd, const char *filename:path, struct file_attr *ufattr:fileAttributes, size_t usize:int,
    unsigned int at_flags:at) setxattr
  470 listns
  471 rseq_slice_yield
  - _llseek(fd:fd, offset:int, result:>id, whence:whence)
  - forkall() fork
  - resolvepath(path:path, buf, size) readlink
`;
