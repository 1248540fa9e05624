/** The `%` lines of a scenario. */

import type { Profile } from "../../../kernel/mod.ts";
import { addModule, setBuildOption, setLibc, setSysctl } from "../setup.ts";
import type { Emulator } from "../emulator.ts";
import { fault } from "../faults.ts";
import { InputError } from "../../io/input-error.ts";
import { chosenProfile, unknownName } from "../../text/suggest.ts";

export interface Directive {
  /** Takes effect before the first line, wherever it stands. */
  profile?: Profile;
  run?(emulator: Emulator, text: string, line?: number): void;
}

const settingUp = (setUp: Parameters<Emulator["setUp"]>[2]): Directive => ({
  run: (emulator, text, line) => emulator.setUp(text, line, setUp),
});

function assignment(word: string | undefined, form: string): [key: string, value: string] {
  const match = /^([^=]+)=(.+)$/.exec(word ?? "");
  if (!match) throw new InputError(`expected ${form}${word ? `, not ${JSON.stringify(word)}` : ""}`);
  return [match[1], match[2]];
}

function yesOrNo(key: string, value: string): boolean {
  if (!/^(y|n|yes|no)$/.test(value)) throw new InputError(`${key} takes yes or no, not ${JSON.stringify(value)}`);
  return value[0] === "y";
}

const MICROSECONDS: Readonly<Record<string, number>> = { us: 1, ms: 1e3, s: 1e6, min: 60e6 };

function duration(text: string): number {
  const [, amount, unit] = /^(\d{1,9}(?:\.\d+)?)(us|ms|s|min)$/.exec(text) ?? [];
  if (!unit) throw new InputError(`expected a time such as 500ms or 3s, not ${JSON.stringify(text)}`);
  return Math.round(Number(amount) * MICROSECONDS[unit]);
}

function options(words: string[], valid: string[]): Record<string, string | undefined> {
  const pairs = words.map((word) => assignment(word, "OPTION=VALUE"));
  for (const [key] of pairs) if (!valid.includes(key)) throw new InputError(unknownName("option", key, valid));
  return Object.fromEntries(pairs);
}

function only(words: string[], form: string): string {
  if (words.length !== 1) throw new InputError(`expected ${form}`);
  return words[0];
}

const DIRECTIVES: Readonly<Record<string, (words: string[]) => Directive>> = {
  "%profile": (words) => ({ profile: chosenProfile(only(words, "%profile NAME")) }),

  "%sysctl"(words) {
    const [key, value] = assignment(only(words, "%sysctl KEY=VALUE"), "KEY=VALUE");
    return settingUp((tx) => setSysctl(tx, key, Number(value)));
  },

  "%config"(words) {
    const [key, value] = assignment(only(words, "%config KEY=y|n"), "KEY=y or KEY=n"), on = yesOrNo(key, value);
    return settingUp((tx) => setBuildOption(tx, key, on));
  },

  "%module"([name, ...rest]) {
    if (name === undefined) throw new InputError("expected %module NAME [OPTION=VALUE]...");
    const given = options(rest, [
      "depends",
      "exit",
      "device",
      "init-time",
      "exit-time",
      "init-error",
      "parameters",
      "autoclean",
    ]);
    const module = {
      depends: given.depends?.split(","),
      exit: yesOrNo("exit", given.exit ?? "yes"),
      device: given.device,
      initTime: duration(given["init-time"] ?? "0s") || undefined,
      exitTime: duration(given["exit-time"] ?? "0s") || undefined,
      initError: given["init-error"],
      parameters: given.parameters?.split(","),
      autoclean: yesOrNo("autoclean", given.autoclean ?? "no") || undefined,
    };
    return {
      run(emulator, text, line) {
        for (const path of [`/lib/modules/${name}.ko`, module.device ?? "/"]) emulator.lookUp(path);
        emulator.setUp(text, line, (tx) => addModule(tx, name, module));
      },
    };
  },

  "%libc"(words) {
    const version = only(words, "%libc VERSION, such as 2.36 or none");
    return settingUp((tx) => setLibc(tx, version));
  },

  "%fail"([call, errno, ...rest]) {
    if (errno === undefined) throw new InputError("expected %fail CALL ERRNO [path=PATH] [nth=N]");
    const { path, nth } = options(rest, ["path", "nth"]);
    const interceptor = fault(call, errno, { path, nth: nth === undefined ? undefined : Number(nth) });
    return { run: (emulator, text, line) => emulator.setUp(text, line, () => emulator.intercept(interceptor)) };
  },

  "%wait"(words) {
    const time = duration(only(words, "%wait TIME, such as 3s"));
    return { run: (emulator) => emulator.wait(time) };
  },
};

export function parseDirective(text: string): Directive {
  const [name, ...words] = text.replace(/\s+#.*/, "").split(/\s+/);
  if (!Object.hasOwn(DIRECTIVES, name)) throw new InputError(unknownName("directive", name, Object.keys(DIRECTIVES)));
  return DIRECTIVES[name](words);
}
