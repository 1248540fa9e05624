/** Programs that exist and will not start. */

import { sh } from "../../../text/shell-quote.ts";
import { DENIED, type Hint, likelyIf, mountOf, onlyIf } from "./hint.ts";

export const PROGRAMS: Hint[] = [
  {
    id: "exec.interpreter",
    summary: "The program exists, but its interpreter or loader does not.",
    calls: ["exec"],
    errnos: ["ENOENT"],
    refines: "file.interpreter",
    odds: ({ program }) => !program.absent && !program.interpreter?.endsWith("\r") && likelyIf(program.exists),
    text: ({ path, program: { interpreter } }) =>
      interpreter
        ? `${path} exists, but its interpreter ${interpreter} does not.`
        : `${path} exists, and what is missing is its interpreter: the program after #!, or the loader of a binary ` +
          "built for another C library or processor.",
    next: ({ path, program: { interpreter } }) => interpreter ? sh`ls -lL -- ${interpreter}` : sh`file -L ${path}`,
  },
  {
    id: "exec.crlf",
    summary: "A script's #! line ends in a carriage return.",
    calls: ["exec"],
    errnos: ["ENOENT"],
    refines: "file.interpreter",
    odds: ({ program }) =>
      program.interpreter
        ? onlyIf(program.interpreter.endsWith("\r"), "likely")
        : onlyIf(program.exists || !program.absent),
    text: ({ path, program: { interpreter } }) =>
      interpreter
        ? `${path} exists, but it has Windows line ends: its #! line names "${interpreter}", with the carriage return.`
        : `${path} is a script with Windows line ends, so its #! line names an interpreter that ends in \\r.`,
    next: ({ path }) => sh`head -n 1 ${path} | od -c`,
  },
  {
    id: "exec.format",
    summary: "The program is for another processor, or is a script without #!.",
    calls: ["exec"],
    errnos: ["ENOEXEC", "ELIBBAD"],
    text: ({ path }) => `${path} is built for another processor, or is a script whose first two bytes are not #!.`,
    next: ({ path }) => `${sh`file -L ${path}`}; uname -m`,
  },
  {
    id: "exec.arguments",
    calls: ["exec"],
    errnos: ["E2BIG"],
    text: "The arguments and the environment are too long together, or one of them is over 128 KiB.",
    next: () => "getconf ARG_MAX; env | wc -c",
  },
  {
    id: "mount.noexec",
    summary: "The file system is mounted noexec.",
    calls: ["exec", "mmap", "mprotect", "access"],
    errnos: DENIED,
    refines: "mount.noexec",
    odds: (features) =>
      (features.intent === "run" || features.call.arg("prot").has("PROT_EXEC") ||
        features.call.arg("mode").has("X_OK")) &&
      likelyIf(
        features.noexec || features.checks.join() === "mount.noexec" ||
          features.call.name === "mmap" && features.errno === "EPERM",
      ),
    text: ({ path }) => `${path === "." ? "The file" : path} is on a file system that is mounted noexec.`,
    next: (features) => features.path === "." ? "findmnt -O noexec" : mountOf(features),
  },
];
