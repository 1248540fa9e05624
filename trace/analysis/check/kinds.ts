/** The kinds of finding, each with when it is trouble and when it is only a note. The manual's table is made from this. */

export const KINDS = {
  "deleted-write": {
    trouble: "Writes to a file after another process deleted or replaced its last name. " +
      "With `strace -y`, also to a log that was deleted outside the trace.",
    note: "The file has a temporary name.",
  },
  "lost-update": {
    trouble: "Two processes read a file, and then each rewrote or replaced it, the second without reading it again. " +
      "What a script's children read and write counts as the script's.",
  },
  "dropped-setgid": {
    trouble: "`chmod` dropped the set-group-ID bit because the caller is not in the file's group, " +
      "or a `chown` or write cleared it and nothing set it again.",
  },
  "dropped-setuid": { trouble: "A `chown` or write cleared the set-user-ID bit, and nothing set it again." },
  "swapped-name": {
    trouble: "Between a `stat` or `access` and a use of the same path, another user put a link or a third user's " +
      "file there. Among one user's processes: a link took the place of something else, the use changes the file, " +
      "and the swapper is not the checker's descendant.",
    note: "Another user switched a link, and the use only reads.",
  },
  "dangling-link": {
    trouble: "At the end a link is known to lead nowhere, and the trace made it so.",
    note: "An archiver or copier made it so, it is a lock such as `user@host.pid`, or the log is incomplete; " +
      "unless a program then failed on it.",
  },
  "looping-link": {
    trouble: "At the end a link is part of a loop, and the trace made it so.",
    note: "An archiver or copier made it so, and no program failed on it.",
  },
  "unreplaced-link": {
    trouble: "A link was put inside the directory that another link leads to, as `ln -sf` does without `-n`. " +
      "The two targets are in one directory, and their names differ only in numbers.",
    note: "The names are the same, or differ in more.",
  },
  "world-writable": {
    trouble: "The trace made a file, or a directory that is not sticky, writable by all, and left it so.",
    note: "An archiver or copier did.",
  },
  "forced-removal": {
    trouble: "`delete_module` with `O_TRUNC` succeeded.",
    note: "It is known to have overridden nothing.",
  },
  "stuck-removal": {
    trouble: "At the end a removal still waits for references, or has been in the exit function for 10 seconds.",
    note: "It has been there for less, or the log has no times.",
  },
  "leaked-descriptor": { note: "A descriptor above 2, on a file, stays open across an exec." },
} satisfies Record<string, { trouble?: string; note?: string }>;

export type Kind = keyof typeof KINDS;
