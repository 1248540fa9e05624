/** Sysctls and build options. */

import { type State, SYSTEM } from "./state.ts";

export const TAINTED = "kernel.tainted";
/** 1 once the state lists every loaded module. */
export const MODULES_LISTED = "modules.listed";

export const SYSCTLS: readonly string[] = [
  "fs.protected_symlinks",
  "fs.protected_hardlinks",
  "fs.protected_regular",
  "fs.protected_fifos",
  "kernel.modules_disabled",
  "kernel.securelevel",
  TAINTED,
];

export const BUILD_OPTIONS: readonly string[] = ["MODULE_UNLOAD", "MODULE_FORCE_UNLOAD"];

export const settingOf = (state: State, key: string): number =>
  state.settings.get(SYSTEM, key)?.value ?? state.profile.settings[key] ?? 0;
