/** The constants of locks, sockets, poll and epoll. */

export const LOCK_SH = 1, LOCK_EX = 2, LOCK_NB = 4, LOCK_UN = 8;
export const F_RDLCK = 0, F_WRLCK = 1, F_UNLCK = 2;
export const F_GETLK = 5, F_SETLK = 6, F_SETLKW = 7, F_OFD_GETLK = 36, F_OFD_SETLK = 37, F_OFD_SETLKW = 38;
export const F_SETPIPE_SZ = 1031, F_GETPIPE_SZ = 1032;

export const AF_UNIX = 1, AF_INET = 2, AF_INET6 = 10;
export const SOCK_STREAM = 1, SOCK_DGRAM = 2, SOCK_SEQPACKET = 5, SOCK_NONBLOCK = 0x800, SOCK_CLOEXEC = 0x80000;
export const SOCK_TYPE_MASK = 0xf;
export const SHUT_RD = 0, SHUT_WR = 1, SHUT_RDWR = 2;
export const MSG_PEEK = 2, MSG_DONTWAIT = 0x40, MSG_NOSIGNAL = 0x4000;
export const SOL_SOCKET = 1, SOL_IPV6 = 41, SO_REUSEADDR = 2, SO_REUSEPORT = 15, IPV6_V6ONLY = 26;

export const POLLIN = 1, POLLOUT = 4, POLLERR = 8, POLLHUP = 0x10, POLLNVAL = 0x20;
export const EPOLL_CTL_ADD = 1, EPOLL_CTL_DEL = 2, EPOLL_CTL_MOD = 3;
export const EFD_SEMAPHORE = 1;

export const IPC_FLAGS = {
  flock: { LOCK_SH, LOCK_EX, LOCK_NB, LOCK_UN },
  socketType: { SOCK_SEQPACKET, SOCK_RAW: 3, SOCK_STREAM, SOCK_DGRAM, SOCK_NONBLOCK, SOCK_CLOEXEC },
  message: { MSG_PEEK, MSG_DONTWAIT, MSG_NOSIGNAL },
  pollEvents: { POLLIN, POLLOUT, POLLERR, POLLHUP, POLLNVAL },
  epollEvents: { EPOLLIN: POLLIN, EPOLLOUT: POLLOUT },
  eventfd: { EFD_SEMAPHORE, EFD_NONBLOCK: SOCK_NONBLOCK, EFD_CLOEXEC: SOCK_CLOEXEC },
} as const;

export const IPC_CHOICES = {
  lockType: { F_RDLCK, F_WRLCK, F_UNLCK },
  family: { AF_UNIX, AF_INET, AF_INET6 },
  shutdown: { SHUT_RD, SHUT_WR, SHUT_RDWR },
  level: { SOL_SOCKET, SOL_IPV6 },
  socketOption: { SO_REUSEADDR, SO_REUSEPORT, IPV6_V6ONLY },
  epollOperation: { EPOLL_CTL_ADD, EPOLL_CTL_DEL, EPOLL_CTL_MOD },
} as const;

/** The commands of fcntl that concern locks and pipes. */
// deno-fmt-ignore
export const IPC_FCNTL = {
  F_GETLK, F_SETLK, F_SETLKW, F_OFD_GETLK, F_OFD_SETLK, F_OFD_SETLKW, F_SETPIPE_SZ, F_GETPIPE_SZ,
} as const;

/** Names that older or 32-bit systems print for the same numbers. */
export const IPC_ALIASES = {
  F_GETLK64: F_GETLK,
  F_SETLK64: F_SETLK,
  F_SETLKW64: F_SETLKW,
  AF_LOCAL: AF_UNIX,
  PF_LOCAL: AF_UNIX,
  PF_FILE: AF_UNIX,
  PF_UNIX: AF_UNIX,
  PF_INET: AF_INET,
  PF_INET6: AF_INET6,
  IPPROTO_IPV6: SOL_IPV6,
} as const;
