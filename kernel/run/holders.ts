export { type Holder, holdersOf } from "../vfs/holders.ts"; // moved

export { dependentsOf, moduleNamed } from "../module/modules.ts"; // moved

export { referencesOn } from "../module/refs.ts"; // moved
