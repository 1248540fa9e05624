import { reconcileFailure } from "../redecide/reconcile.ts";
import { type PreparedCall, RECORDED } from "../redecide/recorded-call.ts";

export const judgeFailure = (call: Omit<PreparedCall, "options"> & { chosen: number[] }, errno: string) =>
  reconcileFailure({ ...call, options: RECORDED }, errno);
