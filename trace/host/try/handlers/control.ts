/** ioctl and prctl, which each stand for many calls. */

import { IOCTL, PRCTL } from "../../../../kernel/mod.ts";
import { ints } from "../libc.ts";
import type { Request } from "../request.ts";
import { mirrored, wouldSignalTerminal } from "./descriptors.ts";
import { emulate } from "./modelled.ts";

const FIOASYNC = 0x5452;

export function ioctl(request: Request): void {
  const command = request.tracee.int(1) >>> 0;
  switch (command) {
    case IOCTL.FIOCLEX:
    case IOCTL.FIONCLEX:
      return mirrored(request.model([request.tracee.int(0), command, undefined]));
    case IOCTL.FS_IOC_GETFLAGS:
      return emulate(request.model(), ({ output }) => [[2, ints(output!.numbers![0]!)]]);
    case IOCTL.FS_IOC_SETFLAGS:
      return emulate(request.model());
    case FIOASYNC:
      return wouldSignalTerminal(request) ? request.notEmulated("O_ASYNC on a terminal") : request.observe();
    default:
      return request.deny("ENOTTY", `ioctl 0x${command.toString(16)} is not emulated`);
  }
}

const PR_SET_DUMPABLE = 4, PR_GET_NO_NEW_PRIVS = 39;

/** These concern only the caller's own signals, memory, timers and filters, or only ask. */
const HARMLESS_PRCTLS = Object.values({
  PR_GET_PDEATHSIG: 2,
  PR_GET_DUMPABLE: 3,
  PR_GET_NAME: 16,
  PR_GET_SECCOMP: 21,
  PR_SET_SECCOMP: 22,
  PR_SET_TIMERSLACK: 29,
  PR_GET_TIMERSLACK: 30,
  PR_SET_CHILD_SUBREAPER: 36,
  PR_GET_CHILD_SUBREAPER: 37,
  PR_GET_TID_ADDRESS: 40,
  PR_SET_THP_DISABLE: 41,
  PR_GET_THP_DISABLE: 42,
  PR_GET_SPECULATION_CTRL: 52,
  PR_SET_SPECULATION_CTRL: 53,
  PR_GET_AUXV: 0x41555856,
  PR_SET_VMA: 0x53564d41,
  PR_SET_PTRACER: 0x59616d61,
});

export function prctl(request: Request): void {
  const { tracee, machine } = request, option = tracee.int(0);
  switch (option) {
    case PRCTL.PR_GET_KEEPCAPS:
    case PRCTL.PR_SET_KEEPCAPS:
    case PRCTL.PR_SET_NO_NEW_PRIVS:
    case PRCTL.PR_CAPBSET_READ:
    case PRCTL.PR_CAPBSET_DROP:
    case PRCTL.PR_GET_SECUREBITS:
    case PRCTL.PR_SET_SECUREBITS:
    case PRCTL.PR_CAP_AMBIENT:
      return emulate(request.model());
    case PRCTL.PR_SET_PDEATHSIG:
      return mirrored(request.model());
    case PR_GET_NO_NEW_PRIVS:
      return request.finish(Number(machine.runnable(tracee.tid).credentials.noNewPrivileges ?? false));
    case PRCTL.PR_SET_NAME:
      return mirrored(request.model([option, tracee.memory.string(tracee.arg(1), 16)]));
    // The supervisor could no longer read its memory. It leaves no core file anyway.
    case PR_SET_DUMPABLE:
      return request.finish(0);
    default:
      return HARMLESS_PRCTLS.includes(option) ? tracee.resume() : request.notEmulated(`prctl ${option}`);
  }
}
