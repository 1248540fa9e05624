/** Lines that many examples share. */

/** Makes an empty file, and leaves no descriptor open. */
export const file = (path: string, mode = "0644"): string => `creat("${path}", ${mode}) = 3\nclose(3) = 0`;

export const directory = (path: string, mode = "0755"): string => `mkdir("${path}", ${mode}) = 0`;

export const mounted = (type: string, options?: string, flags = "0"): string =>
  `${directory("/mnt")}\nmount("disk", "/mnt", "${type}", ${flags}, ${options ? `"${options}"` : "NULL"}) = 0`;

export const BECOME_USER = "setgid(1000) = 0\nsetuid(1000) = 0";

export const READ_ONLY = 'mount(NULL, "/", NULL, MS_REMOUNT|MS_RDONLY, NULL) = 0';

const LOOP = 'symlink("loop", "/loop") = 0';

export const STICKY = `${directory("/tmp")}\nchmod("/tmp", 01777) = 0`;

export const PROC = `${directory("/proc")}\nmount("proc", "/proc", "proc", 0, NULL) = 0`;

export const IMMUTABLE = 'creat("/file", 0644) = 3\nioctl(3, FS_IOC_SETFLAGS, [FS_IMMUTABLE_FL]) = 0';

export const TWO_CLIENTS = `# Each mount of an export is a client of its own.
${directory("/a")}
${directory("/b")}
mount("server:/export", "/a", "nfs", 0, NULL) = 0
mount("server:/export", "/b", "nfs", 0, NULL) = 0`;

export const OPEN_DIRECTORY = `${directory("/dir")}\nopen("/dir", O_RDONLY) = 3`;

export const OPEN_FILE = 'creat("/file", 0644) = 3\nclose(3) = 0\nopen("/file", O_RDONLY) = 3';

const LONG_NAME = "n".repeat(256);

type WalkFailure = "search" | "fault" | "loop" | "tooLong" | "missing" | "empty" | "notDirectory";

/** The ways in which the walk to a name can fail, for a call written as a function of its path. */
export function walkExamples(call: (path: string) => string): Record<WalkFailure, string> {
  return {
    search: `${directory("/private", "0700")}\n${BECOME_USER}\n${call('"/private/name"')} = -1 EACCES`,
    fault: `${call("0x1")} = -1 EFAULT`,
    loop: `${LOOP}\n${call('"/loop/name"')} = -1 ELOOP`,
    tooLong: `# A name holds 255 bytes; this one has 256.\n${call(`"/${LONG_NAME}"`)} = -1 ENAMETOOLONG`,
    missing: `${call('"/missing/name"')} = -1 ENOENT`,
    empty: `${call('""')} = -1 ENOENT`,
    notDirectory: `${file("/file")}\n${call('"/file/name"')} = -1 ENOTDIR`,
  };
}

/** An injected failure, and the same call going through afterwards. */
export const failing = (name: string, errno: string, call: string): string =>
  `%fail ${name} ${errno} nth=1\n${call} = -1 ${errno}\n${call} = 0`;
