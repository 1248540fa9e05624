/** POSIX ACLs, and the two forms in which they are written. */

/** Read, write and execute bits (4, 2, 1) for each entry. */
export interface Acl {
  owner: number;
  group: number;
  others: number;
  /** The most that `group` and the named entries may grant. Without it, a mode can say the same. */
  mask?: number;
  /** By id. */
  users?: Readonly<Record<number, number>>;
  groups?: Readonly<Record<number, number>>;
}

export type AclKind = "access" | "default";

export const ACL_KINDS: ReadonlyMap<string, AclKind> = new Map([
  ["system.posix_acl_access", "access"],
  ["system.posix_acl_default", "default"],
]);

/** In the order in which entries must come, each with its tag. */
export const ACL_TAGS = { owner: 1, users: 2, group: 4, groups: 8, mask: 0x10, others: 0x20 } as const;

export interface AclEntry {
  tag: number;
  bits: number;
  id: number;
}

const HEADER = 4, ENTRY = 8;

/** The size of the attribute that holds no more than a mode does. */
export const PLAIN_ACL_SIZE: number = HEADER + 3 * ENTRY;

const FIELDS = new Map<number, keyof Acl>(Object.entries(ACL_TAGS).map(([field, tag]) => [tag, field as keyof Acl]));

/** Undefined if the entries make no ACL. Mirrors posix_acl_valid. */
export function aclOf(entries: readonly AclEntry[]): Acl | undefined {
  const acl: Partial<Acl> = {};
  let last = 0;
  for (const { tag, bits, id } of entries) {
    const field = FIELDS.get(tag), isNamed = field === "users" || field === "groups";
    if (!field || bits > 7 || tag < last || (tag === last && !isNamed)) return undefined;
    if (isNamed) acl[field] = { [id]: bits, ...acl[field] };
    else acl[field] = bits;
    last = tag;
  }
  const lacksMask = acl.mask === undefined && (acl.users ?? acl.groups) !== undefined;
  return lacksMask || [acl.owner, acl.group, acl.others].includes(undefined) ? undefined : acl as Acl;
}

/** From the value of an extended attribute. */
export function decodeAcl(bytes: Uint8Array): Acl | undefined {
  if (bytes.length % ENTRY !== HEADER) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length), entries: AclEntry[] = [];
  for (let at = HEADER; at < bytes.length; at += ENTRY) {
    entries.push({
      tag: view.getUint16(at, true),
      bits: view.getUint16(at + 2, true),
      id: view.getUint32(at + 4, true),
    });
  }
  return aclOf(entries);
}

export function encodeAcl(acl: Acl): Uint8Array {
  const words = [...FIELDS].flatMap(([tag, field]) => {
    const value = acl[field] ?? {};
    return (typeof value === "number" ? [[-1, value]] : Object.entries(value))
      .flatMap(([id, bits]) => [tag | Number(bits) << 16, Number(id)]);
  });
  return new Uint8Array(Uint32Array.of(2, ...words).buffer);
}

/** The nine bits that an ACL stands for. Mirrors posix_acl_equiv_mode. */
export const modeOfAcl = ({ owner, mask, group, others }: Acl): number => owner << 6 | (mask ?? group) << 3 | others;
