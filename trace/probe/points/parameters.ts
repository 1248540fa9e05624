import { syscallInfo } from "../../../kernel/abi/syscalls.ts";

export const parameterNames = (call: string): string[] | undefined => syscallInfo(call)?.parameters?.map((p) => p.name);
