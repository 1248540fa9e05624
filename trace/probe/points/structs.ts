/** The structures whose members a trace shows. */

import { Arg } from "../../calls/arg.ts";
import { INT32, INT64, integer, pointer, STRING, type Type, UINT32, UINT64 } from "../language/types.ts";
import { ADDRESS_STRUCTS } from "./addresses.ts";
import { readMember } from "./args.ts";
import { type Field, type Hit, isPointer, type Task, type Value } from "./point.ts";
import { commOf, idOf, parentOf } from "./tasks.ts";

export type Member = Pick<Field, "type"> & { read(hit: Hit, pointer: Value): Value };
export type Members = [name: string, member: Member][];

const printed = (type: Type, names: string): Members =>
  names.split(" ").map((name) => [name, { type, read: (hit, pointer) => readMember(hit, pointer, name) }]);

export const TASK_POINTER = pointer({ kind: "struct", name: "task_struct" });
export const pointerTo = (task: Task | undefined): Value => task && { shown: new Arg("..."), skip: 0, task };

const ofTask = (name: string, type: Type, read: (hit: Hit, task: Task) => Value): Members[0] => [name, {
  type,
  read: (hit, pointer) => isPointer(pointer) && pointer.task ? read(hit, pointer.task) : readMember(hit, pointer, name),
}];

const LIMIT = printed(UINT64, "rlim_cur rlim_max");

const MEMBERS: Record<string, Members> = {
  task_struct: [
    ofTask("pid", INT32, (hit, task) => idOf(hit, task, "tid")),
    ofTask("tgid", INT32, (hit, task) => idOf(hit, task, "tgid")),
    ofTask("comm", STRING, commOf),
    ofTask("real_parent", TASK_POINTER, (hit, task) => pointerTo(parentOf(hit, task))),
    ofTask("parent", TASK_POINTER, (hit, task) => pointerTo(parentOf(hit, task))),
    ofTask("group_leader", TASK_POINTER, (hit, task) => pointerTo(hit.world.tasks.get(task.tgid))),
  ],
  timespec: printed(INT64, "tv_sec tv_nsec"),
  timeval: printed(INT64, "tv_sec tv_usec"),
  stat: [
    ...printed(UINT32, "st_mode st_uid st_gid"),
    ...printed(INT64, "st_ino st_nlink st_size st_blksize st_blocks"),
  ],
  statx: [...printed(UINT32, "stx_mask stx_mode stx_uid stx_gid stx_nlink"), ...printed(UINT64, "stx_ino stx_size")],
  open_how: printed(UINT64, "flags mode resolve"),
  clone_args: printed(UINT64, "flags exit_signal stack stack_size"),
  rlimit: LIMIT,
  rlimit64: LIMIT,
  ...ADDRESS_STRUCTS,
  iovec: [...printed(pointer(integer(8, true)), "iov_base"), ...printed(UINT64, "iov_len")],
};

export const STRUCTS: ReadonlyMap<string, ReadonlyMap<string, Member>> = new Map(
  Object.entries(MEMBERS).map(([name, members]) => [name, new Map(members)]),
);
