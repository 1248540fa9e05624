export { ACL_KINDS, PLAIN_ACL_SIZE, withAcl } from "./xattr.ts"; // moved

export { type NewTimes } from "./utimes.ts"; // moved
