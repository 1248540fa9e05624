/**
 * Builds live records from facts. The facts of a record that left the state still carry its stamps, so that stepping
 * back restores them. The two busiest kinds list their fields, which gives each one shape in the engine.
 */

import type { Id, Inode, InodeFacts, OpenFile, OpenFileFacts, Seq, Stamped } from "./state.ts";

const NONE: readonly never[] = [];

export function newInode(id: Id, facts: InodeFacts & Partial<Stamped>, born: Seq): Inode {
  return {
    id,
    fs: facts.fs,
    type: facts.type,
    mode: facts.mode,
    maybeSetGid: facts.maybeSetGid,
    uid: facts.uid,
    gid: facts.gid,
    links: facts.links,
    size: facts.size,
    target: facts.target,
    listed: facts.listed,
    times: facts.times,
    attributes: facts.attributes,
    acl: facts.acl,
    grants: facts.grants,
    unwatched: facts.unwatched,
    orphanOf: facts.orphanOf,
    driver: facts.driver,
    image: facts.image,
    extents: facts.extents,
    swap: facts.swap,
    silly: facts.silly,
    cached: facts.cached,
    born: facts.born ?? born,
    stamps: facts.stamps ? { ...facts.stamps } : {},
    names: NONE,
    opens: 0,
    writers: 0,
    runners: 0,
    pins: 0,
    covers: NONE,
  };
}

export function newFile(id: Id, facts: OpenFileFacts & Partial<Stamped>, born: Seq): OpenFile {
  const { mount, inode, flags, offset, module, setup } = facts;
  return { id, mount, inode, flags, offset, module, setup, born: facts.born ?? born, stamps: {}, descriptors: 0 };
}

/** A builder for any other kind of record, given its back-references when nothing refers to it. */
export const newRecord =
  (unreferenced: object) => (id: Id, facts: Partial<Stamped>, born: Seq): Stamped & { id: Id } => ({
    ...facts,
    ...unreferenced,
    id,
    born: facts.born ?? born,
    stamps: { ...facts.stamps },
  });
