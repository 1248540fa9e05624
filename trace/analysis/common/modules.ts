/** Who may hold a module, where no call says which module drives a device. */

import {
  descriptorFacts,
  type Fact,
  labelOf,
  moduleNamed,
  need,
  referencesOn,
  type State,
} from "../../../kernel/mod.ts";
import { STANDARD_DEVICE } from "./habits.ts";

/** The references that the log ties to a module, even to one that it does not show being loaded. */
export function moduleHolders(state: State, name: string): Fact[] {
  const module = moduleNamed(state, name);
  const declared = descriptorFacts(
    state,
    (file) => file.module === undefined && need(state.inodes, file.inode).driver === name,
  );
  return [...module ? referencesOn(state, module) : [], ...declared];
}

/** The descriptors on devices that could be the module's: those of no known driver, opened since it was loaded. */
export function candidateDevices(state: State, name: string): Fact[] {
  const since = moduleNamed(state, name)?.born ?? 0;
  return descriptorFacts(state, (file) => {
    const { type, driver } = need(state.inodes, file.inode), path = labelOf(state, file);
    const isDevice = type ? (type === "char" || type === "block") && path[0] === "/" : path.startsWith("/dev/");
    return isDevice && !STANDARD_DEVICE.test(path) && file.module === undefined && !driver && file.born >= since;
  });
}
