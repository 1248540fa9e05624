/** How the URL names the object whose timeline is shown. */

import type { Id } from "../../kernel/mod.ts";

export const inodeKey = (id: Id): string => `inode:${id}`;
export const taskKey = (pid: number): string => `task:${pid}`;
export const descriptorKey = (pid: number, fd: number): string => `fd:${pid}:${fd}`;
export const moduleKey = (id: Id): string => `module:${id}`;
