/** One call, decided on one state without being applied. */

import { W_OK } from "../../../kernel/abi/constants.ts";
import type { Answer, Context } from "../../../kernel/decide/context.ts";
import type { Decision } from "../../../kernel/decide/decision.ts";
import type { CallEvent } from "../../../kernel/state/event.ts";
import { octal } from "../../../kernel/decide/evidence.ts";
import { Transaction } from "../../../kernel/run/transaction.ts";
import { hasBits } from "../../../kernel/state/maybe.ts";
import { pathOfPlace } from "../../../kernel/vfs/d-path.ts";
import { isVolatile, type ResolvedPath } from "../../../kernel/vfs/path.ts";
import type { State } from "../../../kernel/state/state.ts";
import { signatureOf } from "../../calls/signature.ts";

export const SUCCESS = "success";

export interface Hearing {
  /** The call's canonical name. */
  name: string;
  inputs: readonly unknown[];
  ctx: Context;
  decision: Decision;
  /** The directories in which its paths end, and the file that it acts on. */
  places: ResolvedPath[];
  /** The caller is not who it was. */
  isStranger?: boolean;
  /** The tree whose mount options were changed for it. */
  remounted?: string;
}

/** Undefined for a call that the model does not decide. */
export function hear(state: State, event: CallEvent, given?: readonly unknown[]): Hearing | undefined {
  const signature = signatureOf(event.call);
  const inputs = given ?? signature?.parse(event.args, state.profile);
  const task = state.tasks.get(event.pid);
  if (!signature || !inputs || task?.workplace === undefined || task.sleep) return undefined;
  const tx = Transaction.after(state, event.seq - 1);
  tx.time = event.endTime ?? event.time;
  const chosen = event.verdict === undefined ? undefined : event.errno ? [] : [event.ret ?? 0];
  const ctx = tx.context(task, { chosen, steps: [] });
  const decision = signature.decide(ctx, inputs);
  if (decision.outcome === "outside") return undefined;
  const places = [ctx.subject, ctx.options.steps!.at(-1)?.dir].filter((place) => place !== undefined);
  return { name: signature.name, inputs, ctx, decision, places };
}

/** A module's init and exit functions are part of the call, but a wait for its users is not. */
export function outcomeOf({ decision }: Hearing): string {
  if (decision.refused) return decision.errno;
  return decision.outcome === "asleep" && decision.sleep.on === "references" ? "waits" : SUCCESS;
}

const OF_PERMISSION = /^(permits|owner|sticky|may\w+|capable)$/;

/** The permissions that the decision only hoped for. */
export function guessesOf({ ctx }: Hearing): Answer[] {
  return [...ctx.answers?.values() ?? []].filter(({ topic, basis, place }) =>
    basis === "guessed" && OF_PERMISSION.test(topic) && !(place && isVolatile(place))
  );
}

/** Why a hope is a thin one. Most files may be read and searched by all, so that alone is no ground for doubt. */
export function doubtAbout({ ctx }: Hearing, { topic, place, detail }: Answer): string | undefined {
  const path = pathOfPlace(ctx.state, place!);
  const { mode, born, uid } = place!.inode;
  if (born && uid === ctx.credentials.uid.fs) return undefined;
  if (topic !== "permits") return `may need to own ${path}`;
  if (mode !== undefined) {
    return hasBits(mode, Number(detail)) ? undefined : `${path} has mode ${octal(mode)} and an unknown owner or group`;
  }
  return Number(detail) & W_OK && !/^\/(var\/)?tmp$/.test(path) ? `needs to write ${path}` : undefined;
}
