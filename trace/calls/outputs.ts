/** Each kind of output argument, from strace's text to a value and back. */

import { type Output, SIG_IGN, signalName, type Stat, TYPE_BITS, typeOfMode } from "../../kernel/mod.ts";
import { fieldAmong, parseNumber, parseStruct, quote, structItems, unquote } from "./values.ts";
import { memoized, parseCapabilities, parseNumbers, printCapabilitySets } from "./codecs.ts";
import { detached } from "./scan.ts";
import { parseFlags, printFileMode } from "./flags.ts";
import { parseAction, parseLimit, printAction, printLimit } from "./process-codecs.ts";

export interface OutputCodec {
  /** Adds what the text shows, if anything, to `output`. */
  parse(arg: string, output: Output): void;
  /** `nth` counts the call's output arguments. */
  print(output: Output, nth: number): string | undefined;
}

const STAT_FIELDS = [["links", "nlink"], ["uid", "uid"], ["gid", "gid"], ["size", "size"]] as const;

function stat(prefix: string): OutputCodec {
  const [MODE, LINKS, UID, GID, SIZE] = ["mode", "nlink", "uid", "gid", "size"].map((name) => prefix + name);
  return {
    parse(arg, output) {
      const fields = structItems(arg);
      if (!fields) return;
      const mode = parseFlags(fieldAmong(fields, MODE));
      output.stat = {
        type: mode ? typeOfMode(mode) : undefined,
        mode: mode && mode & 0o7777,
        links: parseNumber(fieldAmong(fields, LINKS)),
        uid: parseNumber(fieldAmong(fields, UID)),
        gid: parseNumber(fieldAmong(fields, GID)),
        size: parseNumber(fieldAmong(fields, SIZE)),
      };
    },
    print: (output) => output.stat && printStat(prefix, output.stat),
  };
}

const printStatMode = memoized(printFileMode);

function printStat(prefix: string, stat: Stat): string {
  const type = stat.type && stat.type !== "anonymous" ? TYPE_BITS[stat.type] : 0;
  let text = `{${prefix}mode=${printStatMode(type | (stat.mode ?? 0))}`;
  for (const [field, name] of STAT_FIELDS) if (stat[field] !== undefined) text += `, ${prefix}${name}=${stat[field]}`;
  // As it was added up, it would be a tree of twenty strings in a kept log.
  return detached(`${text}, ...}`);
}

function addNumbers(output: Output, numbers: number[] | undefined): void {
  if (numbers) output.numbers = [...output.numbers ?? [], ...numbers];
}

const printStatus = (status: number): string =>
  status & 0x7f
    ? `[{WIFSIGNALED(s) && WTERMSIG(s) == ${signalName(status)}}]`
    : `[{WIFEXITED(s) && WEXITSTATUS(s) == ${status >> 8}}]`;

function parseText(arg: string, output: Output): void {
  const string = unquote(arg);
  if (string && !string.truncated) output.text = string.text;
}

const ignored = (): void => {};
const listed = (arg: string, output: Output): void =>
  addNumbers(output, arg[0] === "[" ? parseNumbers(arg) : undefined);

export const OUTPUT_CODECS: Readonly<Record<string, OutputCodec>> = {
  stat: stat("st_"),
  statx: stat("stx_"),
  text: { parse: parseText, print: ({ text }) => text === undefined ? undefined : quote(text) },
  xattrValue: {
    parse: (arg, output) => parseText(parseStruct(arg)?.value ?? "", output),
    print: ({ text }) => text === undefined ? undefined : `{value=${quote(text)}}`,
  },
  list: { parse: listed, print: ({ numbers }) => numbers && `[${numbers.join(", ")}]` },
  id: { parse: listed, print: ({ numbers }, nth) => numbers && `[${numbers[nth]}]` },
  caps: {
    parse(arg, output) {
      const caps = parseCapabilities(arg);
      addNumbers(output, caps && [caps.effective, caps.permitted, caps.inheritable]);
    },
    print: ({ numbers: [effective = 0, permitted = 0, inheritable = 0] = [] }) =>
      printCapabilitySets({ effective, permitted, inheritable }),
  },
  action: {
    parse(arg, output) {
      const handler = parseAction(arg)?.handler;
      // Of a handler, the model knows only that there is one.
      if (handler !== undefined && handler <= SIG_IGN) addNumbers(output, [handler]);
    },
    print: ({ numbers }) => numbers && printAction({ handler: numbers[0]! }),
  },
  limit: {
    parse(arg, output) {
      const limit = parseLimit(arg);
      addNumbers(output, limit && [limit.soft, limit.hard]);
    },
    print: ({ numbers }) => numbers && printLimit({ soft: numbers[0]!, hard: numbers[1]! }),
  },
  status: { parse: ignored, print: ({ numbers }) => numbers && printStatus(numbers[0] ?? 0) },
  names: {
    parse: ignored,
    print: ({ names }) => names && `[${names.map((name) => `{d_name=${quote(name)}}`).join(", ")}]`,
  },
  data: { parse: ignored, print: () => undefined },
};
