/** A call's arguments as a whole: strace's text to the inputs of `decide`, and back. */

import {
  type Context,
  decide,
  type Decision,
  type Output,
  type Profile,
  type Syscall,
  type SyscallInfo,
  syscallInfo,
  syscallNamed,
} from "../../kernel/mod.ts";
import { unknownName } from "../text/suggest.ts";
import { counted } from "../text/words.ts";
import { type Codec, CODECS, UNREADABLE } from "./codecs.ts";
import { CONSTANTS, unknownConstant } from "./flags.ts";
import { nativeInput } from "./solaris.ts";
import { OUTPUT_CODECS, type OutputCodec } from "./outputs.ts";

interface Input {
  index: number;
  kind: string;
  codec: Codec;
  optional: boolean;
}

/** These name no file, but the kernel copies them in as it does a path. */
const READ_AS_PATH = new Set(["target", "module"]);

export class Signature {
  readonly inputs: Input[] = [];
  private readonly outputs: { index: number; codec: OutputCodec }[] = [];

  /** The usual name: `stat` for `stat64`. */
  readonly name: string;
  /** How many arguments it may be written with. */
  private readonly maxArgs: number;

  constructor({ name, parameters = [] }: SyscallInfo, readonly syscall: Syscall) {
    this.name = name;
    const { onlyMakesDescriptor } = syscall;
    this.maxArgs = onlyMakesDescriptor || name === "clone"
      ? Infinity
      : parameters.filter(({ index }) => index >= 0).length;
    if (onlyMakesDescriptor) this.inputs.push({ index: 0, kind: "cloexec", codec: CODECS.cloexec, optional: true });
    for (const { index, kind, isOutput, isOptional: optional } of onlyMakesDescriptor ? [] : parameters) {
      if (kind && isOutput) this.outputs.push({ index, codec: OUTPUT_CODECS[kind] });
      else if (kind) {
        const input = READ_AS_PATH.has(kind) ? "path" : kind;
        this.inputs.push({ index, kind: input, codec: CODECS[input], optional });
      }
    }
  }

  decide(ctx: Context, inputs: readonly unknown[]): Decision {
    return decide(ctx, this.name, this.syscall, inputs);
  }

  /** Undefined if an argument is missing or unreadable. */
  parse(args: readonly string[], profile?: Profile): unknown[] | undefined {
    const values = new Array<unknown>(this.inputs.length);
    for (let nth = 0; nth < values.length; nth++) {
      const { index, kind, codec, optional } = this.inputs[nth];
      const value = index < args.length ? codec.parse(args[index], args) : optional ? undefined : UNREADABLE;
      if (value === UNREADABLE) return undefined;
      values[nth] = (profile && nativeInput(profile, kind, args[index])) ?? value;
    }
    return values;
  }

  /** Whether an address stands in place of a path. */
  lacksPath(values: readonly unknown[]): boolean {
    for (let nth = 0; nth < values.length; nth++) {
      if (typeof values[nth] === "number" && values[nth] !== 0 && this.inputs[nth].kind === "path") return true;
    }
    return false;
  }

  /** What is wrong with arguments that a person wrote, if anything. */
  mistakeIn(args: readonly string[]): string | undefined {
    for (const { index, codec, optional } of this.inputs) {
      const arg = args[index], which = `argument ${index + 1} of ${this.name}`;
      if (arg === undefined) return optional ? undefined : `${which} is missing; expected ${codec.example}`;
      if (codec.parse(arg, args) === UNREADABLE) return `${which} is ${arg}; expected ${codec.example}`;
      const unknown = codec.strict ? unknownConstant(arg) : undefined;
      if (unknown !== undefined) return `${which}: ${unknownName("constant", unknown, CONSTANTS.keys())}`;
    }
    if (args.length > this.maxArgs) {
      return `${this.name} takes ${counted(this.maxArgs, "argument")}, not ${args.length}`;
    }
  }

  print(values: readonly unknown[]): string[] {
    const args: string[] = [];
    this.inputs.forEach(({ index, codec, optional }, nth) => {
      if (optional && values[nth] === undefined) return;
      while (args.length < index) args.push("...");
      args.push(codec.print(values[nth] as never));
    });
    for (const { index } of this.outputs) while (args.length <= index) args.push("...");
    return args.slice();
  }

  /** What the output arguments show. */
  parseOutput(args: readonly string[]): Output {
    const output: Output = {};
    for (const { index, codec } of this.outputs) if (index < args.length) codec.parse(args[index], output);
    return output;
  }

  withOutput(args: readonly string[], output: Output): string[] {
    const filled = [...args];
    this.outputs.forEach(({ index, codec }, nth) => {
      if (index < args.length && args[index] !== "NULL") filled[index] = codec.print(output, nth) ?? args[index];
    });
    return filled;
  }
}

const signatures = new Map<string, Signature>();

/** Undefined for a call that is outside the model. */
export function signatureOf(name: string): Signature | undefined {
  let signature = signatures.get(name);
  const info = signature ? undefined : syscallInfo(name), syscall = info && syscallNamed(info.name);
  if (syscall) signatures.set(name, signature = new Signature(info, syscall));
  return signature;
}
