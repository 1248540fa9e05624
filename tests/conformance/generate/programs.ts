/** Moves that run a program, and that change what a program is given. */

import { quote } from "../../../trace/calls/values.ts";
import { CAPABILITIES, capset } from "../calls.ts";
import { PROGRAM, PROGRAM_TEXT } from "../real/program.ts";
import { BECOME_ROOT, becomeUser, LOOKUP } from "./families.ts";

const ARGUMENTS = '["program"], NULL';
const CAPGET = "capget({version=_LINUX_CAPABILITY_VERSION_3, pid=0}, ...)";
const some = (r, share) => CAPABILITIES.filter(() => r.chance(share));
const capability = (c, r) => c.odd(0.05) ? 63 : `CAP_${r.pick(CAPABILITIES)}`;

function install(c, r) {
  const [path, fd] = [quote(c.unused()), c.nextFd()];
  return [
    BECOME_ROOT,
    `open(${path}, O_WRONLY|O_CREAT|O_EXCL|${r.pick(["O_CLOEXEC", "O_NONBLOCK"])}, 0)`,
    `write(${fd}, ${PROGRAM_TEXT}, ${PROGRAM.length})`,
    `fchown(${fd}, ${c.user()}, ${c.group()})`,
    `fchmod(${fd}, ${r.pick(["0755", "0755", "04755", "02755", "06711", "02745", "0750", "0644"])})`,
    ...r.chance(0.9) ? [`close(${fd})`] : [],
    ...r.chance(0.6) ? becomeUser(c, r) : [],
    ...andLook(`execve(${path}, ${ARGUMENTS})`),
  ];
}

const andLook = (call) => [call, "getresuid(..., ..., ...)", "getresgid(..., ..., ...)", CAPGET];

function raiseAmbient(c, r) {
  const name = r.pick(CAPABILITIES);
  return [
    capset(CAPABILITIES, CAPABILITIES, [name, ...some(r, 0.2)]),
    `prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, CAP_${name})`,
    `prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_${r.pick(["RAISE", "LOWER", "IS_SET"])}, ${capability(c, r)})`,
  ];
}

const secureBits = (r) =>
  r.flags({
    SECBIT_NOROOT: 0.2,
    SECBIT_NOROOT_LOCKED: 0.1,
    SECBIT_NO_SETUID_FIXUP: 0.4,
    SECBIT_KEEP_CAPS: 0.4,
    SECBIT_KEEP_CAPS_LOCKED: 0.1,
    SECBIT_NO_CAP_AMBIENT_RAISE: 0.1,
  });

export const PROGRAMS = {
  programs: [
    [2, install],
    [2, (c) => andLook(`execve(${c.path("file")}, ${ARGUMENTS})`)],
    [1, (c) => andLook(`execveat(${c.at("file", 0.3)}, ${ARGUMENTS}, ${c.flags(LOOKUP)})`)],
  ],
  inheritance: [
    [1, raiseAmbient],
    [1, (c, r) => `prctl(PR_CAPBSET_${r.pick(["DROP", "READ"])}, ${capability(c, r)})`],
    [1, (_, r) => `prctl(PR_SET_SECUREBITS, ${secureBits(r)})`],
    [0.5, (_, r) => capset(some(r, 0.7), CAPABILITIES, some(r, 0.3))],
    [0.2, () => "prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_CLEAR_ALL, 0)"],
    [0.2, () => "prctl(PR_SET_NO_NEW_PRIVS, 1)"],
    [1, () => ["prctl(PR_GET_SECUREBITS)", CAPGET]],
  ],
};

/** The model keeps no contents, and would run any file. This tells which files hold the program. */
export class Programs {
  intact = new Set();

  see({ args }, { call, inode, ret, effects = [] }) {
    if (/write|fallocate|copy/.test(call)) this.intact.delete(inode);
    for (const { type, id } of effects) if (type === "inode.size") this.intact.delete(id);
    const isWhole = ret === PROGRAM.length &&
      effects.some(({ type, from, to }) => type === "inode.size" && from === 0 && to === ret);
    if (args[1] === PROGRAM_TEXT && isWhole) this.intact.add(inode);
  }

  wouldRunOther(model, call) {
    if (!call.name.startsWith("exec")) return false;
    const { ctx, decision } = model.tryOut(call);
    return !decision.refused && !this.intact.has(ctx.subject.inode.id);
  }
}
