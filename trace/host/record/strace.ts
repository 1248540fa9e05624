/** The options for strace, and the checks that it can run, with advice if it cannot. */

import { spawnSync } from "node:child_process";
import { accessSync, constants, existsSync, statSync } from "node:fs";
import process from "node:process";
import { isUtf8 } from "../../../kernel/mod.ts";
import { DUMPED_FD } from "../../formats/strace/dumps.ts";
import { InputError } from "../../io/input-error.ts";
import { attempt, codeOf } from "../../io/file-errors.ts";
import { textOf } from "./processes.ts";

export const STRACE_OPTIONS: readonly string[] = ["-f", "-q", "-ttt", "-T", "-s", "256", `-ewrite=${DUMPED_FD}`];
/**
 * Those that an old strace lacks. The first, from 4.17, shows a file's owner and link count, as -v would, without the
 * environment. The second, from 5.9, tells which task a clone in a pid namespace has made.
 */
export const NEWER_OPTIONS: readonly string[] = ["-eabbrev=!/stat", "--pidns-translation"];

export const SETUID_WARNING =
  "tracing as a normal user disables set-user-ID programs such as sudo; if the command needs one, record as root";

const NO_STRACE = `strace is not installed, or not on the PATH.
Install it, for example with "apt install strace", "dnf install strace" or "apk add strace".
To record on another host, copy the output of "sysreel record --script" there.`;

const NO_PTRACE = `The system does not let strace trace.
In a container, add the capability: docker run --cap-add=SYS_PTRACE, or securityContext.capabilities in Kubernetes.
Under another tracer or debugger, leave that one out.`;

/** The options for this machine's strace, once a trial has shown that it can trace. */
export function workingOptions(newer = NEWER_OPTIONS): string[] {
  const options = [...STRACE_OPTIONS, ...newer], trial = [...options, "-o", "/dev/null", "/bin/sh", "-c", ":"];
  const { error, status, stderr } = spawnSync("strace", trial, { encoding: "utf8" });
  if (status === 0) return options;
  if (codeOf(error) === "ENOENT") throw new InputError(NO_STRACE);
  if (newer.length > 0) return workingOptions(newer.slice(0, -1));
  throw new InputError(`${error?.message ?? stderr.trim()}\n${NO_PTRACE}${yamaAdvice(2)}`);
}

/** `minScope` is the lowest `ptrace_scope` that forbids what was tried. */
function yamaAdvice(minScope: number): string {
  const scope = Number(textOf("/proc/sys/kernel/yama/ptrace_scope"));
  if (!(scope >= minScope)) return "";
  return `\nkernel.yama.ptrace_scope is ${scope}, so ${scope > 2 ? "nobody may, until a reboot" : "only root may"}.`;
}

export const cannotAttach = (pid: number, detail: string): InputError =>
  new InputError(
    `cannot attach to process ${pid}: ${detail}\n` +
      `Record as root. In a container, that also takes the capability SYS_PTRACE.${yamaAdvice(1)}`,
  );

export function checkAttachable(pid: number): void {
  const status = textOf(`/proc/${pid}/status`);
  if (!status || /^State:\s*Z/m.test(status)) throw new InputError(`there is no process ${pid}`);
  if (pid === process.pid) throw new InputError(`process ${pid} is sysreel itself`);
  const tracer = /^TracerPid:\s*([1-9]\d*)/m.exec(status)?.[1];
  if (tracer) throw new InputError(`process ${pid} is being traced by process ${tracer} already; stop that first`);
  if (!existsSync(`/proc/${pid}/root/.`)) throw cannotAttach(pid, "it is not yours");
}

const isRunnable = (path: string): boolean =>
  attempt(() => (accessSync(path, constants.X_OK), statSync(path).isFile())) === true;

/** A path that exists is left for the kernel to refuse, since that refusal may be the very thing to explain. */
export function checkCommand(name: string): void {
  const directories = (process.env.PATH ?? "").split(":");
  const found = name.includes("/") ? existsSync(name) : directories.some((dir) => isRunnable(`${dir || "."}/${name}`));
  // Deno cannot look for such a name; strace will say if it is missing.
  if (found || !isUtf8(name)) return;
  const hint = /\s/.test(name) ? "; for a line of shell, use: -- sh -c 'LINE'" : "";
  throw new InputError(`no such command${hint}`, name);
}
