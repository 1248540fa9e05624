import process from "node:process";
import { ARCH } from "../../host/try/x86-64.ts";
import { InputError } from "../../io/input-error.ts";

/** Call it before loading the supervisor, which opens glibc as it loads. */
export function mustBeSupported(): void {
  if (process.platform !== "linux" || process.arch !== ARCH.node) {
    throw new InputError(`try needs Linux on ${ARCH.node}, and this is ${process.platform} on ${process.arch}`);
  }
}
