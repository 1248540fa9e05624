/** alarm, setitimer and the POSIX timers. */

import { INTERVAL_TIMERS } from "../abi/constants.ts";
import { signalName } from "../abi/signals.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, invalid, OK, OUTSIDE } from "../decide/decision.ts";
import type { Timer } from "../state/process.ts";
import type { Time } from "../state/state.ts";
import { disarmed, setTimer, timersOf } from "../task/timers.ts";

/** In microseconds. A `value` of 0 disarms. */
export interface TimerSetting {
  value: Time;
  interval?: Time;
}

const SECOND = 1e6;
const TIMER_ABSTIME = 1;
const CPU_CLOCKS = [2, 3];
const ITIMERS: Timer[] = [{ signal: "SIGALRM" }, { signal: "SIGVTALRM", cpu: true }, { signal: "SIGPROF", cpu: true }];

/** Without a `duration`, the timer is armed for a time that is unknown. */
function arm(ctx: Context, name: string, timer: Timer, duration: Time | undefined, interval?: Time): Decision {
  const { seq, time } = ctx.meta, { signal, cpu } = timer;
  const due = cpu || time === undefined || duration === undefined ? undefined : time + duration;
  const armed = { signal, cpu, at: seq, duration, due, interval: interval || undefined };
  setTimer(ctx, name, duration === 0 ? disarmed(name, timer) : armed);
  return OK;
}

export function setitimer(ctx: Context, which: number, { value, interval }: TimerSetting = { value: 0 }): Decision {
  const name = Object.keys(INTERVAL_TIMERS)[which];
  return name ? arm(ctx, name, ITIMERS[which], value, interval) : invalid();
}

/** Returns the seconds that were left, to the nearest, but not 0 of an alarm that was still to come. */
export function alarm(ctx: Context, seconds: number): Decision {
  const due = timersOf(ctx).ITIMER_REAL?.due;
  setitimer(ctx, INTERVAL_TIMERS.ITIMER_REAL, { value: seconds * SECOND });
  return done(due === undefined ? 0 : Math.max(1, Math.round((due - ctx.meta.time!) / SECOND)));
}

/** Each change of a timer logs all of its process's. */
const MAX_RECORDED_TIMERS = 32;

/** `signal` is what its sigevent asks for: 0 for none, and SIGALRM if there is no sigevent. */
export function timerCreate(ctx: Context, clock: number, signal?: number): Decision {
  if (ctx.external.tasks && Object.keys(timersOf(ctx)).length >= MAX_RECORDED_TIMERS) return OUTSIDE;
  let id = ctx.observed.timer ?? 0;
  while (ctx.observed.timer === undefined && timersOf(ctx)[id]) id++;
  setTimer(ctx, String(id), {
    signal: signal === undefined ? "SIGALRM" : signal ? signalName(signal) : undefined,
    cpu: CPU_CLOCKS.includes(clock) || undefined,
  });
  ctx.output = { numbers: [id] };
  return OK;
}

const unknownTimer = (ctx: Context): Decision => ctx.external.tasks ? OUTSIDE : invalid();

export function timerSettime(ctx: Context, id: number, flags: number, { value, interval }: TimerSetting): Decision {
  const timer = timersOf(ctx)[id];
  if (!timer) return unknownTimer(ctx);
  if (!(flags & TIMER_ABSTIME) || value === 0) return arm(ctx, String(id), timer, value, interval);
  // A recording's times are not those of the timer's clock.
  return arm(ctx, String(id), timer, ctx.external.tasks ? undefined : Math.max(1, value - ctx.meta.time!), interval);
}

export function timerDelete(ctx: Context, id: number): Decision {
  if (!timersOf(ctx)[id]) return unknownTimer(ctx);
  setTimer(ctx, String(id));
  return OK;
}
