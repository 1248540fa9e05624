/** Programs that exist and will not start. */

import { sh } from "../../../text/shell-quote.ts";
import { DENIED, type Hint, likelyIf, mountOf } from "./hint.ts";

export const PROGRAMS: Hint[] = [
  {
    id: "exec.interpreter",
    calls: ["exec"],
    errnos: ["ENOENT"],
    refines: "file.interpreter",
    when: ({ program }) => !program.absent && !program.interpreter?.endsWith("\r"),
    odds: ({ program }) => likelyIf(program.exists),
    text: "$FILE exists, and what is missing is its interpreter: the program after #!, or the loader of a binary " +
      "built for another C library or processor.",
    detail: ({ path, program: { interpreter } }) =>
      interpreter && `${path} exists, but its interpreter ${interpreter} does not.`,
    next: ({ path, program: { interpreter } }) => interpreter ? sh`ls -lL -- ${interpreter}` : sh`file -L ${path}`,
  },
  {
    id: "exec.crlf",
    calls: ["exec"],
    errnos: ["ENOENT"],
    refines: "file.interpreter",
    when: ({ program }) => program.interpreter?.endsWith("\r") ?? (program.exists || !program.absent),
    odds: ({ program }) => likelyIf(program.interpreter),
    text: "$FILE is a script with Windows line ends, so its #! line names an interpreter that ends in \\r.",
    detail: ({ path, program: { interpreter } }) =>
      interpreter &&
      `${path} exists, but it has Windows line ends: its #! line names "${interpreter}", with the carriage return.`,
    next: ({ path }) => sh`head -n 1 ${path} | od -c`,
  },
  {
    id: "exec.format",
    calls: ["exec"],
    errnos: ["ENOEXEC", "ELIBBAD"],
    text: "$FILE is built for another processor, or is a script whose first two bytes are not #!.",
    next: ({ path }) => `${sh`file -L ${path}`}; uname -m`,
  },
  {
    id: "exec.arguments",
    calls: ["exec"],
    errnos: ["E2BIG"],
    text: "The arguments and the environment are too long together, or one of them is over 128 KiB.",
    next: "getconf ARG_MAX; env | wc -c",
  },
  {
    id: "mount.noexec",
    calls: ["exec", "mmap", "mprotect", "access"],
    errnos: DENIED,
    refines: "mount.noexec",
    when: ({ intent, call }) => intent === "run" || call.arg("prot").has("PROT_EXEC") || call.arg("mode").has("X_OK"),
    odds: ({ noexec, checks, call, errno }) =>
      likelyIf(noexec || checks.join() === "mount.noexec" || call.name === "mmap" && errno === "EPERM"),
    text: "$FILE is on a file system that is mounted noexec.",
    next: (features) => features.path === "." ? "findmnt -O noexec" : mountOf(features),
  },
];
