/** Asking about a sysctl or a build option. */

import type { Context } from "./context.ts";
import { SYSTEM } from "../state/state.ts";
import { settingOf } from "../state/sysctl.ts";

/** Whether this kernel has a setting, at `level` or above. One that nobody has stated is assumed to be the profile's. */
export function isSet(ctx: Context, key: string, level = 1): boolean {
  if (ctx.profile.settings[key] === undefined) return false;
  const reached = settingOf(ctx.state, key) >= level;
  return ctx.assume("setting", undefined, key, ctx.state.settings.get(SYSTEM, key) && reached, reached);
}
