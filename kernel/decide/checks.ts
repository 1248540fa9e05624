/** Every check that can refuse a call, in a sentence. `rules/` ties them to the manuals' rules. */

export const CHECKS = {
  "argument.address": "An argument points outside the caller's memory.",
  "argument.flags": "The flags hold a bit that this call does not know.",
  "argument.invalid": "An argument is out of range for this call.",
  "argument.buffer": "The buffer is too small for the result.",
  "call.missing": "This kernel does not have the call.",
  "call.noFollow": "This system cannot change the mode of a name without following a link.",
  "libc.noProc": "The C library does this by way of /proc/self/fd, and /proc is not mounted.",
  "call.interrupted": "A signal's handler ran while the call slept.",
  "call.injected": "The failure was injected.",

  "path.empty": "An empty string names no file.",
  "path.tooLong": "The path is longer than this kernel allows.",
  "path.nameTooLong": "One component is longer than the file system allows.",
  "path.targetTooLong": "The target is longer than a symbolic link can hold here.",
  "path.expansion": "With a link's target put in, the path is longer than this kernel allows.",
  "path.encoding": "The file system takes only names that are valid UTF-8.",
  "path.character": "The file system does not allow a character of this name.",
  "path.dirfd": "A relative path needs an open descriptor to start from.",
  "path.dirfdNotDirectory": "A relative path must start from a directory.",
  "path.search": "Every directory on the way must grant search (x) permission.",
  "path.missing": "Every component of the path must exist.",
  "path.dangling": "A symbolic link stands for its target, read from the link's own directory, and that must exist.",
  "path.notDirectory": "A component that is used as a directory must be one.",
  "path.loop": "One lookup follows only so many symbolic links.",
  "path.protectedSymlink":
    "With fs.protected_symlinks, a link in a sticky, world-writable directory is followed only if the caller or the directory's owner owns it.",
  "path.resolve": "The walk must keep to what openat2's resolve flags allow.",
  "path.dots": "The last component must be a real name, not `.`, `..` or `/`.",
  "path.trailingSlash": "A trailing slash asks for a directory.",

  "directory.write": "Adding or removing a name needs write (w) permission on its directory.",
  "directory.sticky": "In a sticky directory, only the owner of the file or of the directory may remove or rename it.",
  "directory.attribute": "No name leaves an immutable or append-only directory, and none enters an immutable one.",
  "directory.removed": "Nothing can be created in a directory that was removed.",
  "directory.notEmpty": "Only an empty directory can be removed or replaced.",
  "directory.intoItself": "A directory cannot move into itself.",

  "file.exists": "The name must not exist yet, not even as a dangling link.",
  "file.access": "The file's mode must grant the caller the access asked for.",
  "file.owner": "Only the file's owner, or a process with CAP_FOWNER, may do this.",
  "file.chown": "Giving a file away needs CAP_CHOWN; its owner may only choose among their own groups.",
  "file.attribute": "An immutable or append-only file cannot be changed in this way, not even by root.",
  "file.isDirectory": "This cannot be done to a directory.",
  "file.notDirectory": "This can only be done to a directory.",
  "file.isLink": "This cannot be done to a symbolic link itself.",
  "file.notLink": "Only a symbolic link has a target to read.",
  "file.wrongType": "This cannot be done to a file of this type.",
  "file.removed": "A file that has lost its last name cannot get a new one.",
  "file.textBusy":
    "A program cannot be written while it runs, nor a program or module be loaded while it is open for writing.",
  "file.interpreter": "The program exists, but the interpreter that it names (after #!, or its ELF loader) must too.",
  "file.protectedHardlink":
    "With fs.protected_hardlinks, a hard link to another user's file needs read and write access to it.",
  "file.protectedCreate":
    "With fs.protected_regular or fs.protected_fifos, O_CREAT may not open another user's file in a sticky directory, not even for root.",
  "file.noAcl": "The file has no ACL of this kind.",
  "file.swap": "A file that the kernel swaps to cannot be removed or changed.",
  "file.noPeer": "Nothing is at the other end: no reader, listener or driver.",

  "fd.closed": "The descriptor must be open.",
  "fd.mode": "The descriptor was not opened for this use.",
  "pipe.empty": "There is nothing to read, and the descriptor does not block.",
  "pipe.full": "The buffer has too little room, and the call does not wait for more.",
  "pipe.broken": "The pipe or connection has no reader left.",
  "pipe.seek": "A pipe or socket has no position.",
  "socket.inUse": "Another socket has this address.",
  "socket.noListener": "No socket listens at this address.",
  "socket.noClient": "No connection waits to be accepted, and the descriptor does not block.",
  "socket.backlog": "The listener's backlog is full, and the descriptor does not block.",
  "socket.inProgress": "The connection is being made, and the descriptor does not block.",
  "socket.reset": "The peer closed the connection without reading all that it was sent.",
  "socket.phase": "The socket is not bound, listening or connected as this call needs.",
  "lock.held": "Another owner holds a lock that conflicts, and the call does not wait.",
  "lock.deadlock": "The owner of the lock waits for one that the caller holds.",
  "epoll.member": "A descriptor is added to an epoll set once, and must be in it to be changed or removed.",

  "mount.readOnly": "The file system is mounted read-only.",
  "mount.noexec": "The file system is mounted noexec.",
  "mount.nodev": "The file system is mounted nodev.",
  "mount.nosymfollow": "The file system is mounted nosymfollow.",
  "mount.point": "A name that something is mounted on cannot be removed or renamed.",
  "mount.crossing": "Both names must be on the same mount.",
  "mount.notRoot": "Nothing is mounted at this path.",
  "mount.foreign": "The mount is not in the caller's mount namespace.",
  "mount.busy": "A mount stays while an open file, a working directory, a running program or another mount uses it.",
  "mount.writers": "Nothing turns read-only while a file on it is open for writing, or deleted but still open.",
  "mount.kind": "A directory is mounted only on a directory, and a file only on a file.",
  "mount.twice": "That file system is already mounted here.",
  "mount.intoItself": "A mount cannot move into itself.",
  "mount.pivot": "The new root must be another mount than the present one, and the old root must go below it.",
  "fs.unknown": "The kernel has no such type of file system, and cannot load one.",
  "fs.option": "The file system cannot take this option.",
  "fs.phase": "This step of making a mount is out of turn.",
  "fs.unsupported": "The file system does not support this.",
  "fs.full": "The file system has no room left.",
  "fs.quota": "The user's quota on this file system is spent.",
  "nfs.silly": "An NFS client keeps its stand-in for a removed file until that file is closed.",
  "nfs.stale": "Another NFS client has removed the file, and the server does not keep it for those who have it open.",
  "nfs.access": "An NFS server checks every read and write against the present mode, unless the owner asks.",
  "nfs.cached": "An NFS client goes by the mode that it has cached, until that expires.",

  "task.capability": "The caller lacks the capability that this needs.",
  "task.identity": "Without privilege, a process may only switch among the ids that it already has.",
  "task.unmapped": "Inside a user namespace, only the ids that its map lists can be given to a file.",
  "task.noChild": "The caller has no such child to wait for.",
  "task.missing": "No process has that id.",
  "task.group": "A process can only be moved within its session, by itself or by its parent before it runs a program.",
  "task.limit": "A process cannot go beyond its soft resource limit.",
  "task.signal": "Without CAP_KILL, a signal only reaches the same user's processes.",

  "module.disabled": "Once kernel.modules_disabled is set, no module is loaded or removed.",
  "module.name": "This cannot be the name of a module.",
  "module.parameter": "A parameter has a value that the module cannot take.",
  "module.missing": "No loaded module has that name.",
  "module.dependents": "Another loaded module uses its symbols. No flag overrides this.",
  "module.notLive": "The module is still initialising, or is already being removed.",
  "module.noExit": "A module with an init function but no exit function can only be removed by force.",
  "module.referenced": "The module is still in use.",
  "module.loaded": "A module of that name is already loaded.",
  "module.format": "The file is not a module.",
  "module.symbols": "The module needs symbols from one that is not loaded.",
  "module.init": "The module's init function failed.",
} as const;

export type Check = keyof typeof CHECKS;

/** Branches that a call can take without being refused, where a documented rule speaks of them. */
export type Clause =
  | "success"
  | "refusal"
  | "path.fromDirfd"
  | "path.searchDescriptor"
  | "link.followed"
  | "link.final" // the last component was a link, and was followed
  | "link.upwards" // its target starts with ..
  | "link.foreign" // another user owns it
  | "link.itself" // the call acts on a link, not on its target
  | "link.dangling"
  | "chmod.noFollow"
  | "chmod.flagsUnread"
  | "unlink.freed"
  | "unlink.stillOpen"
  | "unlink.special"
  | "unlink.directory"
  | "sticky.link" // the sticky bit protects a link
  | "libc.fallback"
  | "module.idle"
  | "module.exit"
  | "module.blocking"
  | "module.forceIgnored"
  | "module.noFlags";
