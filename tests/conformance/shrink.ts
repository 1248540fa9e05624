/** Makes a failing sequence short and plain. */

import { callOf } from "../../trace/calls/call.ts";

/** Each of these makes one argument plainer. */
const SIMPLIFICATIONS = [
  (arg) => arg.replace(/\/{2,}/g, "/"),
  (arg) => arg.replace(/(?<=["/])\.\//g, ""),
  (arg) => arg.replace(/(?<=[^"])\/\.?"$/, '"'),
];

function* plainerArguments(arg) {
  yield* SIMPLIFICATIONS.map((simplify) => simplify(arg)).filter((plainer) => plainer !== arg);
  const flags = /^[\w|]+$/.test(arg) ? arg.split("|") : [];
  for (let at = 1; at < flags.length; at++) {
    // Without these, the real side could wait.
    if (!/NONBLOCK|LOCK_NB/.test(flags[at])) yield flags.toSpliced(at, 1).join("|");
  }
}

function* plainerSequences(calls) {
  for (const [at, { args }] of calls.entries()) {
    for (const [index, arg] of args.entries()) {
      for (const plainer of plainerArguments(arg)) {
        yield calls.with(at, { ...calls[at], args: args.with(index, plainer) });
      }
    }
  }
}

function renumbered({ name, args, pid }, gone) {
  const fds = callOf({ name, args }).fds.map(({ index }) => index);
  return { name, pid, args: args.map((arg, index) => fds.includes(index) && arg > gone ? `${arg - 1}` : arg) };
}

/** A call that only uses up a descriptor can go if the numbers above that move down. */
function* withoutOpens(calls) {
  const opens = [...calls.keys()].filter((at) => /^(open|creat|dup|fcntl)/.test(calls[at].name));
  for (const [nth, at] of opens.entries()) {
    for (let gone = 0; gone <= nth; gone++) {
      yield [...calls.slice(0, at), ...calls.slice(at + 1).map((call) => renumbered(call, gone))];
    }
  }
}

async function withoutRuns(calls, length, fails) {
  for (let end = calls.length; end > 0; end -= length) {
    const shorter = [...calls.slice(0, Math.max(0, end - length)), ...calls.slice(end)];
    if (await fails(shorter)) calls = shorter;
  }
  return calls;
}

async function smaller(calls, fails) {
  let shorter = calls;
  for (let length = calls.length >> 1; length > 2; length >>= 1) shorter = await withoutRuns(shorter, length, fails);
  for (const length of [2, 1]) shorter = await withoutRuns(shorter, length, fails);
  for (const other of shorter.length < calls.length ? [] : [...withoutOpens(calls), ...plainerSequences(calls)]) {
    if (await fails(other)) return other;
  }
  return shorter.length < calls.length ? shorter : undefined;
}

/** Gives a sequence that still `fails`, but would not with any one call left out. */
export async function shrink(calls, fails) {
  for (let next; (next = await smaller(calls, fails));) calls = next;
  return calls;
}
