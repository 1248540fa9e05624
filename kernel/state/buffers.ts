/** The bytes between a writer and a reader: in a pipe or FIFO, on their way to a socket, or an eventfd's count. */

import type { Id, Stamped } from "./state.ts";

export interface BufferFacts {
  /** Totals. A recording can show a read before the write that fed it, so `read` may be ahead for a moment. */
  written: number;
  read: number;
  /** The bytes that fit, if not the default. */
  capacity?: number;
  /** For an emulated pipe: the value of `written` at which each of its pages began. */
  pages?: readonly number[];
  /** Set once the last writer has gone, or the last reader. */
  noWriter?: boolean;
  noReader?: boolean;
  /** Set if a party that the trace does not show has an end, so that the totals do not tell the fill. */
  outside?: boolean;
}

export interface Buffer extends BufferFacts, Stamped {
  /** That of its inode. */
  id: Id;
}

/** The bytes that wait to be read, if that is known. */
export const unreadIn = ({ written, read, outside }: Buffer): number | undefined =>
  outside ? undefined : Math.max(0, written - read);

export const BUFFERS = {
  subject: "inode",
  create(id: Id, { written, read, capacity, pages, noWriter, noReader, outside }: BufferFacts) {
    return { id, written, read, capacity, pages, noWriter, noReader, outside, born: 0, stamps: {} };
  },
  effects: {
    "buffer.created": {},
    "buffer.freed": {},
    "buffer.written": { field: "written", stamped: true },
    "buffer.read": { field: "read", stamped: true },
    "buffer.capacity": { field: "capacity" },
    "buffer.pages": { field: "pages" },
    "buffer.noWriter": { field: "noWriter", stamped: true },
    "buffer.noReader": { field: "noReader", stamped: true },
    "buffer.outside": { field: "outside" },
  },
} as const;
