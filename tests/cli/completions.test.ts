/** Each script is loaded by its real shell, which is then asked to complete a line. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import manifest from "../../package.json" with { type: "json" };
import { scratch, sysreel } from "../support.ts";

/** Types the line and a tab at an interactive shell in a terminal, and shows what the line has become. */
const typing = (shell, setUp) => `
  zmodload zsh/zpty
  zpty shell ${shell}
  zpty -w shell '${setUp}; sysreel() { echo "$*" > line; }; echo re"ad"y'
  zpty -r shell seen '*ready*'
  zpty -w shell "$LINE"$'\\t; echo fini"sh"ed'
  zpty -r shell seen '*finished*'
  cat line`;

/** bash would write its history as it is hung up on, into a folder that is being removed. */
const SHELLS = {
  bash: ["zsh", "-fc", typing("bash --norc", "unset HISTFILE; source ./script")],
  zsh: ["zsh", "-fc", typing("zsh -f", "autoload compinit; compinit -uD; source ./script")],
  fish: ["fish", "-Nc", "source ./script; complete -C $LINE | cut -f 1"],
};

const CASES = [
  ["repl", "replay"],
  ["import --outp", "--output"],
  ["state bu", "build.strace"],
  ["state x --before bu", "build.strace"],
  ["run x --profile man-", "man-pages"],
  ["probe x -f js", "json"],
  ["completions fi", "fish"],
];

for (const [shell, [program, ...args]] of Object.entries(SHELLS)) {
  const ignore = spawnSync("sh", ["-c", `command -v ${program}`]).status !== 0;
  Deno.test(`${shell} completes commands, options, values and files`, { ignore }, async () => {
    using folder = scratch();
    folder.write("script", (await sysreel("completions", shell)).out);
    folder.write("build.strace", "");
    for (const [typed, expected] of CASES) {
      const env = { PATH: Deno.env.get("PATH"), HOME: folder.path, TERM: "xterm", LINE: `sysreel ${typed}` };
      const { stdout } = spawnSync(program, args, { cwd: folder.path, env, encoding: "utf8", timeout: 60_000 });
      assert.equal(stdout.trim().split(" ").at(-1), expected, typed);
    }
  });
}

Deno.test("--version prints the package's version, and a misspelt command gets a suggestion", async () => {
  assert.equal((await sysreel("--version")).out, `${manifest.version}\n`);
  const { code, err } = await sysreel("repaly");
  assert.equal(code, 2);
  assert.match(err, /Did you mean replay/);
});
